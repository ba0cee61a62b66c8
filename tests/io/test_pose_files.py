import pickle
from pathlib import Path

import h5py
import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from fishtrack.core.errors import InputError
from fishtrack.core.tracks import Tracks
from fishtrack.io.tracks import load_tracks, save_tracks

FRAMES = np.arange(40)
# A fish 20 long that swims round a circle, as x + iy.
DIRECTION = np.exp(0.1j * FRAMES)
CENTRE = 300 + 300j - 200j * DIRECTION
FISH = {"snout": CENTRE + 10 * DIRECTION, "fin": CENTRE, "tail": CENTRE - 10 * DIRECTION}


def tabulate(animals, likelihoods=None):
    labels, columns = [], []
    for animal, parts in animals.items():
        for part, points in parts.items():
            labels += [("net", *filter(None, [animal]), part, c) for c in ("x", "y", "likelihood")]
            points = np.broadcast_to(points, FRAMES.shape)
            columns += [points.real, points.imag, (likelihoods or {}).get(part, np.ones(40))]
    return labels, np.column_stack(columns)


def write_csv(path, labels, values):
    levels = ["scorer", *["individuals"] * (len(labels[0]) - 3), "bodyparts", "coords"]
    rows = [*zip(levels, *labels, strict=True), *([n, *row] for n, row in enumerate(values))]
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    return path


def write_appendable(path, labels, values):
    rows = np.zeros(len(values), [("index", "i8"), ("values_block_0", "f8", values.shape[1:])])
    rows["index"], rows["values_block_0"] = FRAMES, values
    with h5py.File(path, "w") as file:
        file["df/table"] = rows
        file["df"].attrs["pandas_type"] = np.bytes_(b"frame_table")
        file["df/table"].attrs["values_block_0_kind"] = np.bytes_(pickle.dumps(labels, 0))
    return path


def write_fixed(path, labels, values):
    with h5py.File(path, "w") as file:
        group = file.create_group("df")
        group.attrs.update(pandas_type="frame", nblocks=1, block0_items_nlevels=len(labels[0]))
        group["axis1"], group["block0_values"] = FRAMES, values
        for level, names in enumerate(np.array(labels, "S").T):
            known, codes = np.unique(names, return_inverse=True)
            group[f"block0_items_level{level}"], group[f"block0_items_label{level}"] = known, codes
    return path


def locate(tracks, number=1):
    return tracks.points[tracks.ids == number] @ [1, 1j]


@pytest.mark.parametrize("write", [write_csv, write_appendable, write_fixed])
def test_deeplabcut_gives_each_animal_a_position_and_a_heading(tmp_path, write):
    other = {part: points + 50 for part, points in FISH.items()}
    animals = {"fish2": FISH, "fish7": other, "single": {"stone": 5 + 5j}}
    tracks = load_tracks(write(tmp_path / "poses", *tabulate(animals)))
    assert tracks.table["name"].unique().sort().to_list() == ["fish2", "fish7"]
    assert locate(tracks, 7) == pytest.approx(CENTRE + 50)
    assert tracks.table["heading"][1::2].to_numpy() == pytest.approx(np.degrees(0.1 * FRAMES))
    assert (tracks.body_length, tracks.fps) == (pytest.approx(20), None)


def test_doubtful_and_misplaced_parts_and_corners_do_not_pull_the_position(tmp_path):
    parts = {name: points.copy() for name, points in FISH.items()} | {"tl": 0j, "br": 600 + 600j}
    parts["tail"][5:9] += 7
    parts["snout"][12] += 250
    doubts = {part: np.where(FRAMES == 20, 0.1, 1) for part in FISH}
    doubts["tail"][5:9] = 0.3
    tracks = load_tracks(write_csv(tmp_path / "maze.csv", *tabulate({"": parts}, doubts)))
    assert locate(tracks) == pytest.approx(np.delete(CENTRE, 20))
    assert tracks.table.filter(pl.col("heading").is_null())["frame"].to_list() == [5, 6, 7, 8, 12]


def test_the_still_front_of_a_held_fish_is_no_landmark(tmp_path):
    beat = 1j * np.sin(FRAMES)
    parts = {"a": 0j, "b": 10 + 0j, "c": 20 + 2 * beat, "d": 30 + 4 * beat}
    tracks = load_tracks(write_csv(tmp_path / "held.csv", *tabulate({"": parts})))
    assert tracks.points[:, 0] == pytest.approx(15)
    assert "heading" not in tracks.table.columns


def test_a_pickled_attribute_is_never_run(tmp_path):
    class Trap:
        def __reduce__(self):
            return Path.touch, (tmp_path / "sprung",)

    with pytest.raises(InputError, match="would run"):
        load_tracks(write_appendable(tmp_path / "trap.h5", [Trap()], np.zeros((40, 1))))
    assert not (tmp_path / "sprung").exists()


def test_damaged_and_unknown_hdf5_files_are_refused(tmp_path):
    path = write_fixed(tmp_path / "poses.h5", *tabulate({"": FISH}))
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(InputError, match="damaged"):
        load_tracks(path)
    with h5py.File(tmp_path / "other.h5", "w") as file:
        file["weights"] = [1]
    with pytest.raises(InputError, match="not from DeepLabCut"):
        load_tracks(tmp_path / "other.h5")


@given(
    st.dictionaries(
        st.tuples(st.integers(0, 60), st.integers(0, 4)),
        st.tuples(*[st.floats(-1e4, 1e4)] * 2),
        min_size=1,
    )
)
def test_positions_come_back_from_deeplabcut_csv(tmp_path_factory, places):
    rows = [(*key, *place) for key, place in places.items()]
    table = Tracks(pl.DataFrame(rows, ["frame", "id", "x", "y"], orient="row")).table
    path = tmp_path_factory.getbasetemp() / "round trip.csv"
    save_tracks(Tracks(table), path, format="deeplabcut")
    kept = ["frame", "x", "y", *["id"] * (table["id"].n_unique() > 1)]
    assert_frame_equal(load_tracks(path).table[kept], table[kept])


def test_names_stay_text_in_deeplabcut_csv(tmp_path):
    table = pl.DataFrame({"frame": 0, "id": [1, 2], "x": 1, "y": 2, "name": ["=1+1", "é, 2"]})
    save_tracks(Tracks(table), path := tmp_path / "names.csv", format="deeplabcut")
    assert ",=" not in path.read_text(encoding="utf-8")
    assert load_tracks(path).table["name"].to_list() == ["=1+1", "é, 2"]


@pytest.mark.parametrize("names", [[], [b"Nemo"]])
def test_sleap_hdf5_is_track_xy_node_frame(tmp_path, names):
    points = np.array(list(FISH.values()))
    points[:, 3] = np.nan
    with h5py.File(path := tmp_path / "analysis.h5", "w") as file:
        file["tracks"] = [[points.real, points.imag]]
        file["node_names"], file["track_names"] = np.array(list(FISH), "S"), names
    tracks = load_tracks(path)
    assert locate(tracks) == pytest.approx(np.delete(CENTRE, 3))
    assert ("name" in tracks.table.columns) == bool(names)


def test_sleap_csv_needs_tracks_to_tell_animals_apart(tmp_path, caplog):
    header = "track,frame_idx,instance.score,A.x,A.y,A.score,B.x,B.y,B.score\n"
    path = tmp_path / "analysis.csv"
    path.write_text(header + "t1,4,1,0,0,1,2,2,1\nt2,4,1,5,5,1,7,7,1\n,4,1,9,9,1,8,8,1\n")
    assert load_tracks(path).table["frame", "id", "x"].rows() == [(4, 1, 1), (4, 2, 6)]
    assert "without a track" in caplog.text
    path.write_text(header + ",4,1,0,0,1,2,2,1\n" * 2)
    with pytest.raises(InputError, match=r"line 3.*run SLEAP's tracking"):
        load_tracks(path)


def test_a_column_of_notes_in_deeplabcut_csv_is_ignored(tmp_path):
    path = write_csv(tmp_path / "notes.csv", *tabulate({"": FISH}))
    path.write_text(path.read_text().replace("\n", ",checked\n"))
    assert locate(load_tracks(path)) == pytest.approx(CENTRE)
