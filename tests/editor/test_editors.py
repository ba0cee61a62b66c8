"""What the editors keep on the disk."""

import numpy as np
import pytest

from fishtrack.core.errors import FishtrackError
from fishtrack.core.frames import Frame, Picture
from fishtrack.core.outlines import find_middle
from fishtrack.editor.variety import choose_varied
from fishtrack.io.stored.setup import load_setup
from fishtrack.pipeline.editing import open_label_editor, open_setup_editor
from fishtrack.pipeline.options import Options, TrackOptions


def test_found_wells_show_their_larvae_and_follow_a_nudged_plate(plate, tmp_path):
    (plate, video), out = plate, tmp_path / "setup.json"
    editor = open_setup_editor(video, out, TrackOptions())
    arenas = editor.actions["find"]({})["arenas"]
    editor.store({"arenas": arenas, "fish": 1, "ruler": [20, 20, 120, 20, 5], "px_per_cm": 20})
    boxes = np.reshape(editor.actions["detect"]({"index": 9})["boxes"], (-1, 2, 2))
    larvae = plate.truth.to_array()[9]
    assert len(boxes) == 6
    assert np.linalg.norm(boxes.mean(axis=1)[:, None] - larvae, axis=2).min(axis=0).max() < 3

    saved = out.read_bytes()
    nudged = open_setup_editor(video.with_name("nudged.mp4"), out, TrackOptions())
    shown = nudged.describe()
    middles = [find_middle(each["outline"]) for each in shown["arenas"]]
    assert middles == pytest.approx(plate.centres + np.array([6, 0]), abs=1.5)
    assert shown["ruler"] == pytest.approx((26, 20, 126, 20, 5), abs=1)
    assert "is moved" in nudged.notices[0]
    nudged.conclude()
    assert out.read_bytes() == saved

    nudged.store(shown)
    with pytest.raises(FishtrackError, match="changed by another program"):
        editor.store({})
    assert len(load_setup(out).setup.arenas) == 6


@pytest.mark.parametrize(
    ("document", "zones", "notice"),
    [
        ({"assay": "novel-tank"}, ["top", "bottom"], "until you draw the wall"),
        ({"assay": "social-preference"}, [], "Choose the side"),
        ({"assay": "light-dark"}, [], "No dark half"),
        ({"end_s": 60}, [], "is past its end"),
        ({"zones": {"far": [[[900, 0], [990, 0], [990, 90]]]}}, [], "'far' lies outside"),
        ({"events": [{"name": "tap", "time_s": 9}]}, [], "'tap' comes after the end"),
    ],
)
def test_the_review_says_what_analyze_would(document, zones, notice, tank, tmp_path):
    editor = open_setup_editor(tank, tmp_path / "setup.json", TrackOptions())
    editor.store(document)
    review = editor.actions["review"]({})
    assert list(review["zones"]) == zones
    assert notice in review["notices"][0]


def test_labelling_carries_on_and_only_confirmed_frames_count(tank, plate, tmp_path):
    def label(video, count=None):
        with open_label_editor(video, tmp_path, Options(), count) as editor:
            return editor

    first = label(tank, 3)
    frames = first.describe()["frames"]
    frames[0] |= {"confirmed": True, "boxes": [[-5, 30, 40, 60]]}
    frames[1] |= {"boxes": [[1, 2, 30, 40]]}
    first.store({"frames": frames})
    (labels,) = tmp_path.glob("labels/*")
    assert np.loadtxt(labels).tolist() == [0, 0.125, 0.375, 0.25, 0.25]
    assert label(tank).describe() == first.describe()

    other = label(plate[1], 1)
    other.store({"frames": [each | {"confirmed": True} for each in other.describe()["frames"]]})
    labels.write_text("0 0.5 0.5 0.5 0.5\n")  # as another tool might
    again = label(tank, 4)
    frames = again.describe()["frames"]
    assert len(frames) == 4
    assert [each["boxes"] for each in frames if each["confirmed"]] == [[[40, 30, 120, 90]]]

    with pytest.raises(FishtrackError, match="has no frame 99"):
        again.store({"frames": [{"index": 99, "boxes": [], "confirmed": True}]})
    assert labels.exists()
    again.store({"frames": [each | {"confirmed": False} for each in frames]})
    assert [path.name[:5] for path in tmp_path.glob("[il]*/*")] == ["plate"] * 2


def test_frames_with_fish_in_new_places_are_chosen():
    images = np.full((20, 60, 80), 200, np.uint8)
    images[3:7, 10:14, 10:24] = images[11, 40:44, 50:62] = images[17, 30:34, 5:15] = 40
    images[14] //= 2  # only the light changes
    frames = [Frame(index, 0, Picture(image)) for index, image in enumerate(images)]
    assert choose_varied(frames, 3) == [3, 11, 17]
    assert choose_varied(frames, 2, taken=[5]) == [11, 17]
    assert choose_varied(frames[:3], 9, taken=[1]) == [0, 2]
