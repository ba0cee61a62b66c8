"""Tables that state no format: what is guessed, what is doubted, and `--from` and `--columns`."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from workbooks import write_workbook

from fishtrack import load_tracks
from fishtrack.core.errors import FishtrackError

ROWS = [(f, i, 200.5 + 3 * f, 150.25 * i) for f in range(1, 9) for i in (1, 2)]


def write(path, row, header=""):
    path.write_text(header + "".join(",".join(map(str, row(*each))) + "\n" for each in ROWS))
    return path


def list_rows(tracks):
    return tracks.table.select("frame", "id", "x", "y").rows()


def test_a_guess_is_said_unless_the_format_is_named(cli, tmp_path):
    path = write(tmp_path / "a.txt", lambda *row: (*row, 40, 12))
    assert "is read as MOTChallenge" in cli("convert", path, tmp_path / "b.csv").err
    named = cli("convert", path, tmp_path / "b.csv", "--from", "mot")
    assert (named.err, "read as mot" in named.out) == ("", True)


@pytest.mark.parametrize(
    ("row", "doubt", "columns"),
    [
        (
            lambda f, i, x, y: (f, i, x - 20, y - 6, x + 20, y + 6),
            "far corners",
            "frame,id,left,top,right,bottom",
        ),
        (
            lambda f, i, x, y: (i, f, x - 20, y - 6, 40, 12),
            "looks like the id",
            "id,frame,left,top,width,height",
        ),
        (lambda f, i, x, y: (f, i, x, y, 800, 0.9), "thin lines", "frame,id,x,y,_,score"),
    ],
)
def test_implausible_boxes_are_refused_until_they_are_explained(tmp_path, row, doubt, columns):
    path = write(tmp_path / "a.txt", row)
    with pytest.raises(FishtrackError, match=f"{doubt}.*--columns.*--from mot"):
        load_tracks(path)
    assert list_rows(load_tracks(path, columns=columns)) == ROWS
    assert len(load_tracks(path, format="mot")) == len(ROWS)


@pytest.mark.parametrize("header", ["", "frame,id,x,y,width,height,confidence\n"])
def test_a_size_of_minus_one_is_a_point(tmp_path, caplog, header):
    tracks = load_tracks(
        write(tmp_path / "a.txt", lambda f, *rest: (f + 1, *rest, -1.0, -1.0, 1), header)
    )
    assert (list_rows(tracks), tracks.has_boxes, "corner" in caplog.text) == (ROWS, False, False)


@pytest.mark.parametrize(
    ("header", "ends", "first"),
    [
        ("frame,id,keypoint,y,x,confidence", (0, 1), 0),
        ("frame,id,bodypart,y,x,score", ("head", "tail"), 1),
    ],
)
def test_a_row_for_each_keypoint_is_a_skeleton(tmp_path, header, ends, first):
    rows = [
        f"{f},{i},{end},{y + dy},{x},1"
        for f, i, x, y in ROWS
        for end, dy in zip(ends, (9, -9), strict=True)
    ]
    (path := tmp_path / "a.csv").write_text("\n".join([header, *rows]))
    tracks = load_tracks(path)
    np.testing.assert_allclose(list_rows(tracks), [(f - 1 + first, *rest) for f, *rest in ROWS])
    assert tracks.body_length == pytest.approx(18)
    assert ("heading" in tracks.table.columns) == ("head" in ends)


def test_an_id_in_two_arenas_at_once_is_two_animals(tmp_path):
    path = write(tmp_path / "a.csv", lambda f, i, x, y: (f, 1, i, x, y), "frame,id,arena,x,y\n")
    assert list_rows(tracks := load_tracks(path)) == ROWS
    assert tracks.table["arena"].to_list() == ["1", "2"] * 8


@pytest.mark.parametrize(
    "header", ["Bild,Tier,Rechts,Unten", "frame,Tier,x,y", "Bild,id,x,y", "frame,id,cx,cy"]
)
def test_a_refused_table_is_told_of_columns(cli, tmp_path, header):
    path, out = write(tmp_path / "a.csv", lambda *row: row, f"{header}\n"), tmp_path / "b.csv"
    refusal = cli("convert", path, out)
    assert (refusal.code, "--columns" in refusal.err) == (2, True)
    by_name = "frame={},id={},x={},y={}".format(*header.split(","))
    for columns in by_name, "frame=1,id=2,x=3,y=4", "frame,id,x,y":
        assert cli("convert", path, out, "--columns", columns).code == 0
        assert list_rows(load_tracks(out)) == ROWS


def test_rows_taken_for_frames_are_doubted_beside_a_column_that_counts(tmp_path, caplog):
    load_tracks(write(tmp_path / "a.csv", lambda *row: row, "Bild,Tier,centre_x,centre_y\n"))
    assert "Bild looks like the frame" in caplog.text


@given(st.permutations(range(4)))
def test_described_columns_overrule_the_names_that_they_have(tmp_path_factory, order):
    names = ["frame", "id", "x", "y"]
    path = tmp_path_factory.getbasetemp() / "described.csv"
    write(path, lambda *row: [row[at] for at in order], "frame,id,x,y\n")
    columns = {names[at]: name for at, name in zip(order, names, strict=True)}
    assert list_rows(load_tracks(path, columns=columns)) == ROWS


def test_parquet_and_workbooks_take_columns_too(tmp_path):
    text = write(tmp_path / "a.csv", lambda f, i, x, y: (f, i, x, y, 0), "frame,Tier,cx,cy,x\n")
    pl.read_csv(text).write_parquet(tmp_path / "a.parquet")
    for path in tmp_path / "a.parquet", write_workbook(tmp_path / "a.xlsx", text.read_text()):
        tracks = load_tracks(path, columns="id=tier,x=cx,y=cy")
        assert (list_rows(tracks), "other_x" in tracks.table.columns) == (ROWS, True)


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ("x=3,y=4,speed=1", "cannot use 'speed'"),
        ("x=3,y=3", "two meanings"),
        ("x=3,y=4,id=9", "no 9"),
        ("x=c,y=d,id=e", "no column 'e', only a, b, c, d"),
        ("frame,id,left,top", "needs right or width"),
    ],
)
def test_a_wrong_description_is_refused(tmp_path, columns, cause):
    with pytest.raises(FishtrackError, match=cause):
        load_tracks(write(tmp_path / "a.csv", lambda *row: row, "a,b,c,d\n"), columns=columns)


@pytest.mark.parametrize(
    "command", ["analyze", "behaviour", "patterns", "pairs encode", "pairs cluster"]
)
def test_every_command_passes_on_the_format_and_the_columns(cli, tmp_path, command):
    words = *command.split(), write(tmp_path / "a.log", lambda *row: row), "--out", tmp_path / "out"
    assert "and no 9" in cli(*words, "--columns", "frame=1,id=9,x=3,y=4").err
    assert "is not ToxTrac's" in cli(*words, "--from", "toxtrac").err


WALKS = np.cumsum(np.random.default_rng(0).normal(1, 2, (99, 2, 2)), axis=0) + np.eye(2) * 40


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (WALKS.swapaxes(0, 1), "first axis looks like the animals"),
        (WALKS.swapaxes(0, 1)[:1], "first axis looks like the animals"),
        (np.c_[np.arange(99), WALKS[:, 0]], "first column looks like the frame"),
    ],
)
def test_an_array_with_other_axes_is_refused_unless_named(tmp_path, array, cause):
    np.save(path := tmp_path / "a.npy", array)
    with pytest.raises(FishtrackError, match=cause):
        load_tracks(path)
    assert load_tracks(path, format="idtrackerai").frame_count == len(array)


@pytest.mark.parametrize("is_box", [True, False])
def test_the_corners_of_a_box_are_doubted_as_two_animals(tmp_path, caplog, is_box):
    rows = np.c_[WALKS[:, 0], WALKS[:, 0] + (30, 9) if is_box else WALKS[:, 1]]
    np.savetxt(tmp_path / "a.csv", rows, delimiter=",", header="x1,y1,x2,y2")
    load_tracks(tmp_path / "a.csv")
    assert ("corners of a box" in caplog.text) == is_box
