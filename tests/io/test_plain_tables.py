import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fishtrack.core.errors import InputError
from fishtrack.io.tracks import load_tracks
from fishtrack.io.tracks.parsing.clock import count_frames


@pytest.fixture
def read(tmp_path):
    def run(text):
        (tmp_path / "table.dat").write_text(text)
        return load_tracks(tmp_path / "table.dat")

    return run


@pytest.mark.parametrize(
    "text",
    [
        "nan nan 3.5 4.5\n1.5 2.5 5.5 6.5\n",
        "x1 y1 x2 y2\nnan nan 3.5 4.5\n1.5 2.5 5.5 6.5\n",
        "Two fish\nX_1;Y_1;X_2;Y_2\n;;3,5;4,5\n\n1,5;2,5;5,5;6,5\n",
        "frame,fish 1 x,fish 1 y,fish 2 x,fish 2 y\n1,1.5,2.5,5.5,6.5\n0,,,3.5,4.5\n",
        ",b_pose_x,b_pose_y,a_pose_x,a_pose_y,a_pose_t\n0,3.5,4.5,,,9\n1,5.5,6.5,1.5,2.5,9.1\n",
        "time,id,x,y\n5,2,3.5,4.5\n5.1,1,1.5,2.5\n5.1,2,5.5,6.5\n",
    ],
)
def test_many_shapes_of_one_table(read, text):
    rows = read(text).table["frame", "id", "x", "y"].rows()
    assert rows == [(0, 2, 3.5, 4.5), (1, 1, 1.5, 2.5), (1, 2, 5.5, 6.5)]


@given(st.integers(2, 10), st.integers(3, 30), st.integers(0, 99))
def test_bare_columns_of_any_number_of_animals_come_back(tmp_path_factory, animals, frames, seed):
    points = np.random.default_rng(seed).uniform(0, 900, (frames, animals * 2))
    np.savetxt(path := tmp_path_factory.getbasetemp() / "bare.txt", points)
    assert load_tracks(path).points.tolist() == points.reshape(-1, 2).tolist()


def test_units_depth_and_further_columns_are_kept(read):
    tracks = read("time_ms,a_x (cm),a_y (cm),a_z (cm),a_alpha,light\n0,1,2,3,4,on\n40,1,2,3,5,off")
    assert (tracks.units, tracks.fps) == ("cm", 25)
    assert tracks.table["time_s", "name", "z", "alpha", "light"].row(1) == (0.04, "a", 3, 5, "off")
    tracks = read("frame,id,x,y,Z,x_mm,alpha\n0,1,2,3,4,5,6")
    assert (tracks.units, tracks.table.columns[-3:]) == ("px", ["z", "x_mm", "alpha"])
    assert read("t,X (mm),Y (mm)\n0,1,2\n0.5,3,4").units == "mm"


def test_a_row_of_empty_cells_is_a_frame_with_nobody_seen(read):
    assert read("x,y\n1,2\n,\n\n3,4").frames.tolist() == [0, 2]


def test_a_head_and_a_tail_are_one_animal(read):
    tracks = read("time,head_x,head_y,tail_x,tail_y\n0,0,4,0,0\n0.1,1,4,1,0")
    assert tracks.table["time_s", "x", "y", "heading"].rows() == [(0, 0, 2, 90), (0.1, 1, 2, 90)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x1,y1,x2\n1,2,3", "x2 without its other coordinate"),
        ("x1,y1,x2,y2\n1,2,3,4\n1,2,oops,4", "line 3: x2 is 'oops'"),
        ("frame,x1,y1\n0,1,2\n0,3,4", "line 3.*one recording"),
        ("frame,x,y\n0,1,2\n0,3,4", "no column id"),
        ("id,x,y\n1,2,3", "no column frame or time"),
        ("time,id,x,y\n0,1,2,3\n,1,2,3", "line 3"),
        ("0.0 1 5.5 6.5\n0.1 1 5.6 6.6", "add a header"),
        ("0.0 4.5 5.5 6.5\n0.1 4.2 5.6 6.6\n0.2 4.1 5.6 6.6", "add a header"),
        (",,3.5,4.5\n1.5,2.5,3.5,4.5", "add a header"),
    ],
)
def test_doubtful_tables_are_refused(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def test_a_steady_clock_shows_skipped_frames_though_its_times_are_rounded():
    frames = np.r_[0:200, 201:300, 900:1000]
    counted, fps = count_frames(np.round(frames / 30, 3) + 1.7e9)
    assert (counted.tolist(), fps) == (frames.tolist(), pytest.approx(30, abs=1e-3))


def test_an_unsteady_clock_skips_frames_only_in_pauses():
    steps = np.random.default_rng(0).uniform(0.01, 0.09, 100)
    steps[50] = 3
    assert np.flatnonzero(np.diff(count_frames(np.cumsum(steps))[0]) != 1).tolist() == [49]


def test_animals_timed_a_little_apart_share_their_frames():
    times = np.arange(5)[:, None] / 10 + [0, 0.002]
    frames, fps = count_frames(times.ravel(), np.tile([1, 2], 5))
    assert (frames.tolist(), fps) == (np.repeat(range(5), 2).tolist(), 10)


def test_a_time_beside_the_frames_counts_only_if_it_can_be_seconds(read):
    assert read("frame,time,id,x,y\n0,0,1,2,3\n1,0.04,1,2,3").fps == 25
    tracks = read("frame,time,id,x,y\n0,0,1,2,3\n1,40,1,2,3")
    assert (tracks.fps, tracks.table["time"].to_list()) == (None, [0, 40])


def test_mot_rows_with_names_for_ids_are_not_positions(read):
    assert read("1,fish3,0.5,0.5,4,4\n").table["id", "width"].rows() == [(3, 4)]
