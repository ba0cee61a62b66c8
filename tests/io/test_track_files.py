import json
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from fishtrack.core.errors import FishtrackError, InputError
from fishtrack.core.tracks import Tracks
from fishtrack.io.tracks import load_tracks, save_tracks
from fishtrack.io.tracks.mot import load_mot_detections


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("tank [1] é")


def write(folder, text, name="table.csv"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


@st.composite
def any_tracks(draw):
    keys = st.tuples(st.integers(0, 10**6), st.integers(0, 10**6))
    values = st.tuples(*[st.floats(-1e4, 1e4)] * 2, *[st.floats(1, 100)] * 2, st.floats(0, 1))
    rows = [(*key, *value) for key, value in draw(st.dictionaries(keys, values)).items()]
    names = ["frame", "id", "x", "y", "width", "height", "score"]
    return Tracks(pl.DataFrame(rows, names, orient="row"), fps=25)


@given(any_tracks(), st.sampled_from([".parquet", ".csv", ".txt"]))
def test_tracks_come_back_whatever_the_file_is_renamed_to(folder, tracks, suffix):
    save_tracks(tracks, folder / f"tracks{suffix}")
    loaded = load_tracks((folder / f"tracks{suffix}").replace(folder / "tracks.dat"), fps=25)
    assert_frame_equal(loaded.table, tracks.table, check_exact=suffix != ".txt", abs_tol=1e-3)


@pytest.mark.parametrize("suffix", [".parquet", ".csv"])
def test_extra_columns_and_the_frame_rate_survive(folder, suffix):
    table = {"frame": [0, 7], "id": [1, 2], "x": [1.5, 2], "y": [0, 0], "interpolated": [0, 1]}
    extras = {"name": ["=1+1", "<b>é</b>"], "Tag": ["007", None], "z": [0.5, None], "n": [1, 2]}
    tracks = Tracks(pl.DataFrame(table | extras), fps=29.97)
    save_tracks(tracks, folder / f"extra{suffix}")
    loaded = load_tracks(folder / f"extra{suffix}")
    assert_frame_equal(loaded.table, tracks.table)
    assert loaded.fps == 29.97


def test_parquet_keeps_the_facts_and_refuses_a_newer_format(folder):
    facts = {"fps": 30, "body_length": 4.5, "units": "cm", "frame_size": (64, 48), "frame_count": 9}
    tracks = replace(load_tracks(write(folder, "frame,id,x,y\n0,1,2,3")), **facts)
    save_tracks(replace(tracks, frame_count=np.int64(9)), path := folder / "facts.parquet")
    assert {name: getattr(load_tracks(path), name) for name in facts} == facts

    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match="damaged"):
        load_tracks(path)
    with path.open("wb") as file:
        tracks.table.write_parquet(file, metadata={"fishtrack": json.dumps({"format_version": 2})})
    with pytest.raises(InputError, match="upgrade fishtrack"):
        load_tracks(path)


def test_a_given_frame_rate_keeps_true_times_unless_it_contradicts_them(folder, caplog):
    path = write(folder, "frame,time_s,id,x,y\n0,0,1,0,0\n1,0.15,1,0,0\n2,0.2,1,0,0")
    assert load_tracks(path, fps=10).table["time_s"].to_list() == [0, 0.15, 0.2]
    assert load_tracks(path, fps=2).table["time_s"].to_list() == [0, 0.5, 1]
    assert "has 10 frames/s" in caplog.text
    with pytest.raises(FishtrackError, match="above 0"):
        load_tracks(path, fps=0)


@pytest.mark.parametrize(
    ("names", "ids"),
    [(["fish3", "fish10"], [3, 10]), (["a9", "a10", "b9"], [1, 2, 3]), (["Dory", "Nemo"], [1, 2])],
)
def test_text_ids_are_numbered_and_kept_as_names(folder, names, ids):
    text = "Frame;Track ID;X;Y\n" + "".join(f"0;{name};1,5;2\n" for name in reversed(names))
    table = load_tracks(write(folder, text)).table
    assert (table["name"].to_list(), table["id"].to_list()) == (names, ids)


def test_rows_without_a_position_are_left_out(folder):
    path = write(folder, "frame,id,x,y\n0,1,NA,NA\n1,1,,\n2,1,inf,0\n3,1,4,5")
    assert load_tracks(path).frames.tolist() == [3]


def test_x_and_y_are_the_centre_unless_the_header_looks_like_mot(folder, caplog):
    assert load_tracks(write(folder, "frame,id,x,y,width,height\n1,1,10,10,4,4")).points[0, 0] == 10
    assert not caplog.text
    assert load_tracks(write(folder, "frame,id,x,y,w,h\n1,1,10,10,4,4")).points[0, 0] == 12
    assert "top left corner" in caplog.text


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("frame,id,x\n0,1,2", "no column y"),
        ("frame,id,x,y,X\n0,1,2,3,4", "more than one column x"),
        ("frame,id,x,y\n0,1,2,3\n\n0,1,4,5", "line 4: id 1 stands twice in frame 0"),
        ("frame,id,x,y\n0.5,1,2,3", "line 2: frame is '0.5'"),
        ("frame,id,x,y\n-1,1,2,3", "cannot be negative"),
        ("frame,id,x,y\n0,,2,3", "needs an id"),
        ("frame,id,x,y\n0,1,2,3\n1,NA,2,3", "line 3: id is 'NA'"),
        ("0,1,2,3\n1,1,2,3", "add a header"),
        ("1,1,0,0,5,5\n1,1,9,9,5,5", "line 2: id 1 stands twice in frame 1"),
        ("1,-1,0,0,5,5\n1,-1,9,9,5,5", "these are detections"),
        ("1,1,0,0,-5,5", "cannot be negative"),
        ("1,1,0,0,5,5\n2,1,0,0", "line 2: column 5 is empty"),
        ("t,animal,cx,cy,vx,vy\n1,1,0,0,4,4", "header of unknown names"),
        ("Dear diary", "holds no table"),
    ],
)
def test_bad_files_are_refused_with_the_cause(folder, text, words):
    with pytest.raises(InputError, match=words):
        load_tracks(write(folder, text))


@pytest.mark.parametrize("protocol", [0, pickle.HIGHEST_PROTOCOL])
def test_a_pickle_is_refused_and_never_run(folder, protocol):
    class Trap:
        def __reduce__(self):
            return Path.touch, (folder / "sprung",)

    (folder / "tracks.pt").write_bytes(pickle.dumps(Trap(), protocol))
    np.save(folder / "tracks.npy", np.array([Trap()]))
    for name in ("tracks.pt", "tracks.npy"):
        with pytest.raises(InputError):
            load_tracks(folder / name)
    assert not (folder / "sprung").exists()


def test_mot_counts_from_one_and_has_no_pixel_offset(folder):
    tracks = Tracks.from_boxes(np.array([0]), np.array([4]), np.array([[10, 20, 15.5, 28]]))
    save_tracks(tracks, path := folder / "one.txt")
    assert np.loadtxt(path, delimiter=",").tolist() == [1, 4, 10, 20, 5.5, 8, 1, -1, -1, -1]
    save_tracks(replace(tracks, table=tracks.table.clear()), path)
    assert path.read_text() == ""
    save_tracks(replace(tracks, table=tracks.table.drop("width", "height")), path)
    assert not load_tracks(path).has_boxes
    assert load_tracks(path).points.tolist() == [[12.75, 24]]


def test_an_unknown_suffix_is_refused(folder):
    with pytest.raises(InputError, match=r"\.parquet, \.csv, \.txt"):
        save_tracks(load_tracks(write(folder, "")), folder / "tracks.xlsx")


@pytest.mark.parametrize(("tail", "score"), [("", 1), (",-1,-1,-1,-1", 1), (",0.25", 0.25)])
def test_detections_are_grouped_by_frame_from_zero(folder, tail, score):
    rows = ["3,-1,0,0,5,5", "1,-1,1,2,3,4", "3,-1,9,9,1,1"]
    found = load_mot_detections(write(folder, "".join(f"{row}{tail}\n" for row in rows)))
    boxes = {frame: each.boxes.tolist() for frame, each in found.items()}
    assert boxes == {0: [[1, 2, 4, 6]], 2: [[0, 0, 5, 5], [9, 9, 10, 10]]}
    assert found[2].scores.tolist() == [score, score]


def test_detections_may_be_none_but_not_scored_in_percent(folder):
    assert load_mot_detections(write(folder, "\n")) == {}
    with pytest.raises(InputError, match=r"line 1: .* scaled to 0\.\.1"):
        load_mot_detections(write(folder, "1,-1,0,0,5,5,87"))
