"""Every layout that sleap-io writes holds the same animals."""

import h5py
import numpy as np
import pytest

from fishtrack import load_tracks
from fishtrack.core.errors import InputError

sio = pytest.importorskip("sleap_io")

SKELETON = sio.Skeleton(["head", "body", "tail"])
TRACKS = [sio.Track("anna"), sio.Track("bob")]
# Bob is not seen in frame 3, and comes first in frame 4.
ORDERS = {1: (0, 1), 2: (0, 1), 3: (0,), 4: (1, 0), 5: (0, 1)}
EXPECTED = sorted((f, i + 1, 50.0 + f, 100.0 * i + 9, 0.0) for f in ORDERS for i in ORDERS[f])


def place(frame, fish):
    return np.array([[along + frame, 100 * fish + 9] for along in (70, 50, 30)], float)


def make_labels():
    video = sio.Video("a.mp4", open_backend=False)
    frames = [
        sio.LabeledFrame(
            video,
            frame,
            [
                sio.PredictedInstance.from_numpy(
                    place(frame, fish), SKELETON, np.full(3, 0.9), score=0.9, track=TRACKS[fish]
                )
                for fish in order
            ],
        )
        for frame, order in ORDERS.items()
    ]
    return sio.Labels(frames)


def read(path):
    return load_tracks(path).table.select("frame", "id", "x", "y", "heading").rows()


@pytest.mark.parametrize(
    "layout",
    [
        {"preset": "matlab"},
        {"preset": "standard"},
        {"frame_dim": 3, "track_dim": 1, "node_dim": 2, "xy_dim": 0},
    ],
)
def test_an_analysis_file_is_read_by_the_axes_that_it_states(tmp_path, layout):
    sio.save_analysis_h5(make_labels(), path := tmp_path / "a.h5", **layout)
    assert read(path) == EXPECTED


def test_axes_that_are_not_stated_must_fit_the_names(tmp_path):
    sio.save_analysis_h5(make_labels(), path := tmp_path / "a.h5", preset="standard")
    with h5py.File(path, "a") as file:
        del file["tracks"].attrs["dims"]
    with pytest.raises(InputError, match="not shaped"):
        load_tracks(path)


@pytest.mark.parametrize("layout", ["sleap", "frames", "instances", "points", "dlc"])
def test_every_table_has_the_same_animals(tmp_path, layout):
    sio.save_csv(make_labels(), path := tmp_path / "a.csv", format=layout)
    assert read(path) == EXPECTED


@pytest.mark.parametrize("name", ["a.slp", "a.csv"])
def test_a_correction_replaces_its_prediction(tmp_path, name):
    labels = make_labels()
    labels[0].instances.append(sio.Instance.from_numpy(place(1, 0) + 4, SKELETON, track=TRACKS[0]))
    (sio.save_slp if name == "a.slp" else sio.save_csv)(labels, tmp_path / name)
    assert read(tmp_path / name) == [(1, 1, 55, 13, 0), *EXPECTED[1:]]


def test_a_project_of_two_videos_is_refused(tmp_path):
    labels = make_labels()
    other = sio.Instance.from_numpy(place(9, 0), SKELETON, track=TRACKS[0])
    labels.append(sio.LabeledFrame(sio.Video("b.mp4", open_backend=False), 9, [other]))
    sio.save_slp(labels, tmp_path / "a.slp")
    with pytest.raises(InputError, match="2 videos"):
        load_tracks(tmp_path / "a.slp")


def test_numbered_parts_of_many_animals_are_not_mixed_up(tmp_path):
    columns = {"frame_idx": 0}
    for slot in 1, 11:
        columns[f"inst{slot}.track"] = f"t{slot}"
        columns |= {f"inst{slot}.{part}.{axis}": slot for part in (1, 11) for axis in "xy"}
    rows = (",".join(map(str, row)) for row in (columns, columns.values()))
    (tmp_path / "a.csv").write_text("\n".join(rows))
    assert load_tracks(tmp_path / "a.csv").points.tolist() == [[1, 1], [11, 11]]


@pytest.mark.parametrize("is_tracked", [True, False])
def test_tracks_that_the_export_made_up_are_doubted(tmp_path, caplog, is_tracked):
    video, labels = sio.Video("a.mp4", open_backend=False), sio.Labels()
    for frame in range(20):
        animals = [
            sio.Instance.from_numpy(place(frame, i), SKELETON, TRACKS[i] if is_tracked else None)
            for i in (frame % 2, 1 - frame % 2)
        ]
        labels.append(sio.LabeledFrame(video, frame, animals))
    sio.save_analysis_h5(labels, tmp_path / "a.h5")
    load_tracks(tmp_path / "a.h5")
    assert ("may not be tracked" in caplog.text) != is_tracked
