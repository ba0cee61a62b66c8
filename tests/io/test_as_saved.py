"""Tables, maps, playlists and labels as spreadsheets, Windows and people save them."""

import numpy as np
import pytest
from workbooks import write_workbook

from fishtrack.agents.maps import parse_map
from fishtrack.core.errors import InputError
from fishtrack.io.labels.yolo_layout import load_description
from fishtrack.io.stored.camera import load_camera
from fishtrack.io.tables import delimited
from fishtrack.io.tables.treatments import load_treatments
from fishtrack.io.tracks import idtrackerai, load_tracks
from fishtrack.io.video.playlist import load_playlist

PLAN = [{"recording": "a", "id": "1", "dose": "low"}, {"recording": "b", "id": "2", "dose": "high"}]


def write(path, text, encoding="utf-8"):
    path.write_bytes(text.encode(encoding))
    return path


@pytest.mark.parametrize("save", [write, write_workbook])
@pytest.mark.parametrize(
    "text",
    [
        "Recording plan 2024\n\nrecording,id,dose\na,1,low\nb,2,high",
        "Recording\nFile,plan\nVideo , Fish ID ,dose \na,1.0,low\n,,\nb,02,high",
        "dose,id,recording,\nlow,1,a,\nhigh,2,b,",
    ],
)
def test_treatments_are_found_below_titles_and_notes(tmp_path, save, text):
    assert load_treatments(save(tmp_path / "plan", text)).to_dicts() == PLAN


@pytest.mark.parametrize("delimiter", ";\t ")
def test_treatments_may_have_any_delimiter(tmp_path, delimiter):
    text = "recording,id,dose\r\na,1,low\r\nb,2,high\r\n".replace(",", delimiter)
    assert load_treatments(write(tmp_path / "plan", text, "utf-16")).to_dicts() == PLAN


@pytest.mark.parametrize("save", [write, write_workbook])
@pytest.mark.parametrize(
    ("text", "row"),
    [
        ("recording\ntank 1", {"recording": "tank 1"}),
        ("name,recording\nAnna,a", {"recording": "a", "name": "Anna"}),
        ("recording,id,note\na,,=1+1", {"recording": "a", "note": "=1+1"}),
    ],
)
def test_the_columns_of_treatments(tmp_path, save, text, row):
    assert load_treatments(save(tmp_path / "plan", text)).to_dicts() == [row]


@pytest.mark.parametrize("save", [write, write_workbook])
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Plan\nrecording,id\na,1\na,Anna", "line 4: id is 'Anna'"),
        ("\nrecording,id\na,1\nb,", "line 4: id is empty"),
        ("recording,id\na,1\na,1.0", "line 3: repeats"),
        ("Recording,recording\na,b", "more than one column"),
        ("recording,dose\na,1\nTotal,1", "line 3.*totals"),
        ("Recording plan\ntank,dose\na,1", "named recording"),
    ],
)
def test_doubtful_treatments_are_refused(tmp_path, save, text, cause):
    with pytest.raises(InputError, match=cause):
        load_treatments(save(tmp_path / "plan", text))


@pytest.mark.parametrize(
    ("text", "cause"),
    [("recording,dose\na,0,5", "line 2: has more cells"), ('video,dose\n"a,1', "quotation")],
)
def test_treatments_name_the_real_fault(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        load_treatments(write(tmp_path / "plan", text))


@pytest.mark.parametrize(
    "text",
    [
        "track,frame_idx,instance.score,head.x,head.y\na,1,1,2,3\nTotal,1,1,2,3",
        "frame,id,x,y\n1,a,2,3\n1,Sum,2,3",
    ],
)
def test_a_row_of_totals_is_no_animal(tmp_path, text):
    with pytest.raises(InputError, match=r"line 3.*totals"):
        load_tracks(write(tmp_path / "a.csv", text))


def test_wide_files_read_in_blocks_give_each_row_once(tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "_CELLS_AT_ONCE", 10_000)
    monkeypatch.setattr(idtrackerai, "_POSITIONS_AT_ONCE", 1000)
    count = 110
    points = np.full((count, count, 2), np.nan)
    points[range(count), range(count)] = 1.5, 2.5
    np.save(tmp_path / "a.npy", points)
    header = ",".join(f"x{n + 1},y{n + 1}" for n in range(count))
    np.savetxt(tmp_path / "a.csv", points.reshape(count, -1), "%g", ",", header=header)
    for name in ("a.npy", "a.csv"):
        rows = load_tracks(tmp_path / name).table.select("frame", "id", "x", "y").rows()
        assert rows == [(n, n + 1, 1.5, 2.5) for n in range(count)]
    with (tmp_path / "a.csv").open("a") as file:
        file.write("oops,1")
    with pytest.raises(InputError, match="line 112: x1 is 'oops'"):
        load_tracks(tmp_path / "a.csv")


def test_a_map_may_have_quoted_cells():
    quoted = parse_map('"cell: 2,5";;\n"w";"w";"b"\n')
    assert (quoted.rows, quoted.cell) == (("wwb",), 2.5)


def test_a_playlist_may_come_from_windows_or_a_player(tmp_path):
    video = tmp_path / "day 1" / "é.mp4"
    video.parent.mkdir()
    video.touch()
    text = f"#EXTM3U\r\nday 1\\é.mp4\r\n{video.as_uri()}\r\nday%201/%C3%A9.mp4\r\n"
    assert load_playlist(write(tmp_path / "a.m3u", text, "utf-8-sig")) == [video] * 3


def test_class_names_stay_text(tmp_path):
    write(tmp_path / "DATA.YAML", "names: [no, 007, 2024-13-01]")
    assert load_description(tmp_path).names == {0: "no", 1: "007", 2: "2024-13-01"}
    write(tmp_path / "DATA.YAML", "names:\n  0:\n")
    with pytest.raises(InputError, match="name for each class"):
        load_description(tmp_path)


def test_a_camera_may_have_pasted_spaces(tmp_path):
    text = "%YAML:1.0\nimage_width:\xa064\nimage_height: 48\nK: [5,0,3,0,6,2,0,0,1]\nD: [0,0,0,0]"
    assert load_camera(write(tmp_path / "a.yml", text)).size == (64, 48)
