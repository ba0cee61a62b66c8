import numpy as np
import pytest
from scenes import make_tracker, make_truth, put_boxes, score_points, stream_boxes, swim_in_lanes

from fishtrack.core.detections import Detections
from fishtrack.core.frames import Frame, Picture
from fishtrack.tracking.paper import PaperTracker, apply_kernel
from fishtrack.tracking.tracker import NO_ID

NAMES = ["paper", "iou", "deepsort", "tracktor"]


@pytest.mark.parametrize("name", NAMES)
def test_fish_in_lanes_keep_their_ids_run_after_run(name):
    paths, tracker = swim_in_lanes(), make_tracker(f"tracker={name}")
    first, second = (tracker.track(stream_boxes(paths)).tracks for _ in range(2))
    assert set(first.ids) == {1, 2, 3}
    assert score_points(make_truth(paths), first)["IDF1"] > 0.98
    assert first.table.equals(second.table)


@pytest.mark.parametrize("name", NAMES)
def test_empty_frames_and_faint_boxes_give_no_tracks(name):
    tracker = make_tracker(f"tracker={name}")
    picture = Picture(np.zeros((50, 50), np.uint8))
    for index in range(4):
        found = Detections(put_boxes([20, 20]), np.array([0.05]))[: index % 2]
        assert tracker.update(found, Frame(index, index / 30, picture)).tolist() == [NO_ID] * len(
            found
        )


@pytest.mark.parametrize(("name", "ids"), [("paper", 2), ("iou", 2), ("deepsort", 1)])
def test_only_deepsort_bridges_a_gap(name, ids):
    paths = swim_in_lanes(fish=1)
    paths[20:32] = np.nan
    assert len(set(make_tracker(f"tracker={name}").track(stream_boxes(paths)).tracks.ids)) == ids


def test_kernel_is_equation_one():
    assert apply_kernel(np.array(1 - 0.19), 0.9) == pytest.approx(np.exp(-0.5))


def test_swim_direction_carries_two_fish_through_a_head_on_crossing():
    x = 10.0 * np.arange(-10, 10) + 7
    paths = np.stack([np.c_[200 + x, np.full(20, 100)], np.c_[200 - x, np.full(20, 100)]], axis=1)

    def count_switches(*overrides):
        tracker = make_tracker("tracker=paper", "tracker.motion=null", *overrides)
        ids = tracker.track(stream_boxes(paths)).tracks.table.filter(id=1)
        return int((ids["x"].diff() <= 0).sum())

    assert count_switches() == 0
    assert count_switches("tracker.direction=null") > 0


class Brightness:
    """Alike if equally bright. It counts the pairs that it is asked about."""

    crop_side = 4
    asked = 0

    def describe(self, crops):
        return crops[:, 1:3, 1:3].mean(axis=(1, 2, 3))

    def compare(self, first, second):
        self.asked += len(first)
        return 1.0 * np.isclose(first, second)


@pytest.mark.parametrize(("alpha", "expected"), [(0.9, [2, 1, 3]), (0.0, [1, 2, 3])])
def test_alpha_weighs_looks_against_place_and_far_pairs_are_not_scored(alpha, expected):
    model = Brightness()
    tracker = PaperTracker(
        appearance=model,
        motion=make_tracker("tracker=paper")._motion,
        overlap=True,
        direction=None,
        kernel_width=0.3,
        alpha=alpha,
        min_score=0,
        patience_s=0,
    )
    found = Detections(put_boxes([(40, 40), (60, 40), (160, 40)], (36, 16)), np.ones(3))
    for index, shades in enumerate([(50, 200), (200, 50)]):
        pixels = np.zeros((80, 200), np.uint8)
        pixels[:, :50], pixels[:, 50:100] = shades
        ids = tracker.update(found, Frame(index, index / 30, Picture(pixels)))
    assert ids.tolist() == expected
    assert model.asked == 5


@pytest.mark.parametrize(
    "switch",
    ["appearance=null", "motion=null", "overlap=false", "direction=null", "kernel_width=null"],
)
def test_each_cue_can_be_switched_off(switch):
    paths = swim_in_lanes()
    tracks = make_tracker("tracker=paper", f"tracker.{switch}").track(stream_boxes(paths)).tracks
    assert score_points(make_truth(paths), tracks)["IDF1"] == 1
