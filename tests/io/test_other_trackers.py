"""ToxTrac, AnimalTA, FastTrack, Tracktor, TrackMate, VIAME, CVAT, idtracker.ai and TRex."""

import json
import sqlite3
from contextlib import closing
from dataclasses import replace
from xml.etree import ElementTree
from zipfile import ZipFile

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fishtrack import Tracks, load_tracks, save_tracks
from fishtrack.core.errors import InputError
from fishtrack.io.tracks.registry import could_hold_tracks
from fishtrack.plots.places import draw_places

ROWS = [(f, i, 10.5 + 3 * f + 40 * i, 20.25 + 2 * f * i) for f in range(3, 9) for i in (1, 2)]
PLACES = [(f, x, y) for f, _, x, y in ROWS]
REAL_SPACE = "Time (sec)\tArena\tTrack\tPos. X (mm)\tPos. Y (mm)\tLabel\n"
STATS = "Video FrameRate :\t\n25\nArena Size:\t\n[491 x 487]\n[{}]\nArena Center:\t\n[2, 2]\n"


def write(path, header, row, rows=ROWS, footer=""):
    path.write_text(header + "".join(row(*each) + "\n" for each in rows) + footer, "utf-8")
    return path


def list_places(tracks):
    assert tracks.table["id"].n_unique() == 2
    return tracks.table.select("frame", "x", "y").rows()


@pytest.mark.parametrize("box", ["", "\t45\t1\t2\t30\t8"])
@pytest.mark.parametrize("name", ["Tracking_0.txt", "renamed.txt"])
def test_toxtrac_has_points_and_not_boxes(tmp_path, caplog, name, box):
    caplog.set_level("INFO")
    (tmp_path / "Stats_1.txt").write_text(STATS.format("491 x 487"))
    path = write(tmp_path / name, "", lambda f, i, x, y: f"{f}\t0\t{i}\t{x}\t{y}{box}\t{+(f != 4)}")
    tracks = load_tracks(path)
    assert (list_places(tracks), tracks.has_boxes, tracks.fps) == (PLACES, False, 25)
    assert tracks.table.filter("interpolated")["frame"].to_list() == [4, 4]
    assert set(tracks.table["arena"]) == {"1"}
    assert "read as ToxTrac" in caplog.text


@pytest.mark.parametrize(
    ("size", "units"), [("491 x 487", "px"), ("98.2 x 97.4", "mm"), ("", "mm")]
)
def test_a_toxtrac_folder_keeps_its_arenas_apart(tmp_path, caplog, size, units):
    for arena in 1, 2:
        path = tmp_path / f"Tracking_RealSpace_{arena}.txt"
        write(
            path,
            REAL_SPACE,
            lambda f, i, x, y: f"{f / 25}\t{i}\t1\t{x}\t{y}\t1",
            ROWS[arena - 1 :: 2],
        )
        if size:
            (tmp_path / f"Stats_{arena}.txt").write_text(STATS.format(size))
    tracks = load_tracks(tmp_path)
    assert (list_places(tracks), tracks.fps, tracks.units) == (PLACES, 25, units)
    assert tracks.table["arena"].to_list() == ["1", "2"] * 6
    assert ("unless ToxTrac was calibrated" in caplog.text) == (not size)
    save_tracks(tracks, tmp_path / "saved.parquet")
    assert not load_tracks(tmp_path / "saved.parquet").is_y_up


def test_a_calibration_does_not_turn_the_picture_over(tmp_path):
    header = "TRACK_ID,POSITION_X,POSITION_Y,FRAME\n,(mm),(mm),\n"
    tracks = load_tracks(write(tmp_path / "a.csv", header, lambda f, i, x, y: f"{i},{x},{y},{f}"))
    tracks = replace(tracks, fps=25, body_length=10)
    assert draw_places(tracks).axes[0].yaxis_inverted()
    assert replace(tracks, y_up=None).is_y_up


@pytest.mark.parametrize(
    ("name", "header", "row", "cause"),
    [
        ("Transitions_1.txt", REAL_SPACE, "{0}\t1\t{1}\t{2}\t{3}\t1", "appear and vanish"),
        ("a.txt", f"Video Seq.\t{REAL_SPACE}", "{1}\t{0}\t1\t{1}\t{2}\t{3}\t1", "several videos"),
        ("viame.csv", "", "{1},{1}.mp4,{0},1,2,{2},{3},1,-1", "several videos"),
    ],
)
def test_what_is_not_the_tracks_of_one_video_is_refused(tmp_path, name, header, row, cause):
    with pytest.raises(InputError, match=cause):
        load_tracks(write(tmp_path / name, header, row.format))


def test_a_zipped_export_is_to_be_unpacked(tmp_path):
    with ZipFile(tmp_path / "task.zip", "w") as archive:
        archive.writestr("annotations.xml", "<annotations/>")
    with pytest.raises(InputError, match="unpack it"):
        load_tracks(tmp_path / "task.zip")


@pytest.mark.parametrize(
    ("name", "header", "rows"),
    [
        ("a.csv", "frame,id,keypoint,y,x,confidence\n", "{0},1,0,{2},{1},1\n{0},1,1,{2},{1},1"),
        ("a.csv", "frame,id,node,x,y\n", "{0},1,a,{1},{2}\n{0},1,b,{1},{2}"),
        ("a.csv", "frame,id,x,y,width,height\n", "{0},1,{1},{2},-1,-1"),
        ("a.txt", "", "{0},1,{1},{2},-1,-1,1"),
    ],
)
def test_a_point_at_minus_one_is_unseen(tmp_path, name, header, rows):
    path = write(tmp_path / name, header, rows.format, [(1, 5, 6), (2, -1, -1), (3, -1, 8)])
    assert load_tracks(path).points.tolist() == [[5, 6], [-1, 8]]


def test_early_animalta_has_no_times(tmp_path):
    header = "Frame;X_Arena0_Ind0;Y_Arena0_Ind0\n"
    path = write(tmp_path / "a.csv", header, "{0};{2};{3}".format, ROWS[::2])
    assert load_tracks(path).table.select("frame", "x", "y").rows() == PLACES[::2]


def test_animalta_has_columns_or_a_row_for_each_animal(tmp_path):
    rows = write(
        tmp_path / "rows.csv",
        "Frame;Time;Arena;Ind;X;Y\n",
        lambda f, i, x, y: f"0{f}.00;{f / 30:.2f};{i - 1};0;{x};{y}",
    )
    ends = [f"{axis}_Arena1_Ind0_{end}" for end in ("Head", "Tail") for axis in "XY"]
    columns = write(
        tmp_path / "columns.csv",
        f"Frame;Time;X_Arena0_Ind0;Y_Arena0_Ind0;{';'.join(ends)}\n2;0.07{';NA' * 6}\n",
        lambda f, _, x, y: f"{f};{f / 30:.2f};{x};{y};{x + 45};{y + 2 * f};{x + 35};{y + 2 * f}",
        ROWS[::2],
    )
    for tracks in map(load_tracks, (rows, columns)):
        assert (list_places(tracks), tracks.fps) == (PLACES, 30)
        assert tracks.table["arena"].to_list() == ["0", "1"] * 6


def test_animalta_times_that_a_spreadsheet_spoilt_are_redone(tmp_path, caplog):
    times = {3: "00.01", 6: "00.02"}  # for 0.1 and 0.2
    path = write(
        tmp_path / "a.csv",
        "Frame;Time;Arena;Ind;X;Y\n",
        lambda f, i, x, y: f"{f};{times.get(f, round(f / 30, 2))};0;{i};{x};{y}",
    )
    assert load_tracks(path).table["time_s"].to_list() == pytest.approx([f / 30 for f, *_ in ROWS])
    assert "4 times do not fit 30" in caplog.text


def test_fasttrack_gives_the_body_and_its_heading(tmp_path):
    names = [
        "xHead",
        "yHead",
        "xBody",
        "yBody",
        "tBody",
        "bodyMajorAxisLength",
        "imageNumber",
        "id",
    ]
    rows = [(x, y - 8, x, y, np.pi / 2, 15, f, i) for f, i, x, y in ROWS]
    text = write(
        tmp_path / "tracking.txt", "\t".join(names) + "\n", lambda *r: "\t".join(map(str, r)), rows
    )
    with closing(sqlite3.connect(tmp_path / "tracking.db")) as database, database:
        database.execute(f"CREATE TABLE tracking ({', '.join(names)})")
        database.executemany("INSERT INTO tracking VALUES (?, ?, ?, ?, ?, ?, ?, ?)", rows)
    for tracks in map(load_tracks, (text, tmp_path / "tracking.db", tmp_path)):
        assert (list_places(tracks), tracks.body_length) == (PLACES, 30)
        assert set(tracks.table["heading"]) == {270}  # the head is above the body


def test_a_view_in_a_database_is_not_run(tmp_path):
    with closing(sqlite3.connect(tmp_path / "a.db")) as database:
        database.execute("CREATE VIEW tracking AS SELECT 1 AS id")
    with pytest.raises(InputError, match="not FastTrack's"):
        load_tracks(tmp_path / "a.db")


def test_tracktor_counts_frames_from_one(tmp_path):
    path = write(
        tmp_path / "a.csv",
        ",frame,pos_x,pos_y,id\n",
        lambda f, i, x, y: f"{2 * f + i},{f + 1}.0,{x},{y},{'_AB'[i]}",
    )
    assert list_places(tracks := load_tracks(path)) == PLACES
    assert set(tracks.table["name"]) == {"A", "B"}
    write(path, ",frame,pos_x,pos_y\n", lambda f, _, x, y: f"{f},{f + 1}.0,{x},{y}", ROWS[::2])
    assert load_tracks(path).table.select("frame", "x", "y").rows() == PLACES[::2]


@pytest.mark.parametrize(
    ("units", "interval", "facts"),
    [
        (",,(micron),(micron),(ms),\n", 40, ("µm", 25)),
        (",,(pixel),(pixel),(frame),\n", 1, ("px", None)),
        (",,(pixel),(pixel),(sec),\n", 1, ("px", None)),
        ("", 0.04, ("px", 25)),
    ],
)
def test_trackmate_ids_are_those_of_tracks_and_not_of_spots(tmp_path, units, interval, facts):
    header = "ID,TRACK_ID,POSITION_X,POSITION_Y,POSITION_T,FRAME\n"
    header += units and "Spot ID,Track ID,X,Y,T,Frame\n" * 2 + units
    path = write(
        tmp_path / "spots.csv",
        header,
        lambda f, i, x, y: f"{2 * f + i},{i},{x},{y},{f * interval},{f}",
        footer=f"99,{'' if units else None},5,5,0,0\n",
    )
    assert list_places(tracks := load_tracks(path)) == PLACES
    assert (tracks.units, tracks.fps) == facts


def test_trackmate_xml_is_read_as_exported_and_as_saved(tmp_path):
    particles = "".join(
        "<particle>"
        + "".join(f'<detection t="{f}" x="{x}" y="{y}" z="0"/>' for f, _, x, y in ROWS[at::2])
        + "</particle>"
        for at in (0, 1)
    )
    exported = (
        f'<Tracks spaceUnits="pixels" frameInterval="0.04" timeUnits="sec">{particles}</Tracks>'
    )
    spots = [*ROWS, (3, 9, 1, 1), (4, 9, 2, 2)]
    edge = '<Edge SPOT_SOURCE_ID="{0}{1}" SPOT_TARGET_ID="{0}{2}"/>'
    saved = (
        '<TrackMate><Model spatialunits="pixel" timeunits="sec"><AllSpots><SpotsInFrame>'
        + "".join(
            f'<Spot ID="{i}{f}" FRAME="{f}" POSITION_X="{x}" POSITION_Y="{y}"/>'
            for f, i, x, y in spots
        )
        + "</SpotsInFrame></AllSpots><AllTracks>"
        + "".join(
            f'<Track TRACK_ID="{i}">'
            + "".join(edge.format(i, f, f + 1) for f in range(3, 8))
            + "</Track>"
            for i in (1, 2, 9)
        )
        + '</AllTracks><FilteredTracks><TrackID TRACK_ID="1"/><TrackID TRACK_ID="2"/>'
        '</FilteredTracks></Model><Settings><ImageData timeinterval="0.04"/></Settings></TrackMate>'
    )
    for text in exported, saved:
        (path := tmp_path / "a.xml").write_text(text)
        assert list_places(tracks := load_tracks(path)) == PLACES
        assert (tracks.units, tracks.fps) == ("px", 25)
    path.write_text(exported.replace('t="4"', 't="3"'))
    with pytest.raises(InputError, match="without splitting"):
        load_tracks(path)


@pytest.mark.parametrize("picture", ["a.png", "00:00:01.5", ""])
@pytest.mark.parametrize(
    "header", ['# 1: Detection or Track-id,2: Video\n# metadata,fps: 12.5,"by: ""a"""\n', ""]
)
def test_viame_rows_have_corners_and_any_length(tmp_path, header, picture):
    more = ",pike,0.1,(kp) head 1 2,(poly) 1 2 3 4 5 6"
    path = write(
        tmp_path / "a.csv",
        header,
        lambda f, i, x, y: (
            f"{i},{picture},{f},{x - 6},{y - 3},{x + 6},{y + 3},0.9,-1,carp,0.9{more * (f == 5)}"
        ),
    )
    assert (list_places(tracks := load_tracks(path)), tracks.fps) == (
        PLACES,
        12.5 if header else None,
    )
    assert tracks.table.select("width", "height", "species").unique().rows() == [(12, 6, "carp")]


def test_cvat_shapes_that_are_outside_are_not_there(tmp_path):
    box = '<box frame="{}" xtl="0" ytl="10" xbr="40" ybr="20" {}/>'
    (tmp_path / "annotations.xml").write_text(
        '<annotations><track id="3" label="fish">'
        + box.format(0, 'outside="0"')
        + box.format(1, 'outside="1"')
        + box.format(5, 'rotation="90"')
        + '</track><track id="4" label="crab"><polygon frame="5" points="1,2;9,3;5,8"/></track>'
        "</annotations>"
    )
    rows = load_tracks(tmp_path).table.select("frame", "id", "x", "y", "width", "height")
    np.testing.assert_allclose(
        rows, [(0, 3, 20, 15, 40, 10), (5, 3, 20, 15, 10, 40), (5, 4, 5, 5, 8, 6)]
    )


@given(st.sets(st.tuples(st.integers(0, 5), st.integers(0, 2)), min_size=1), st.booleans())
def test_cvat_shows_what_we_write_in_just_our_frames(tmp_path_factory, keys, has_boxes):
    frames, ids = np.array(sorted(keys)).T
    tracks = Tracks.from_boxes(frames, ids, np.c_[frames, ids, frames + 20.5, ids + 9])
    table = tracks.table if has_boxes else tracks.table.drop("width", "height")
    tracks = replace(tracks, table=table, frame_count=6)
    save_tracks(tracks, path := tmp_path_factory.getbasetemp() / "written.xml")
    assert load_tracks(path).table.drop("label").equals(tracks.table)
    shown = set()
    for track in ElementTree.parse(path).findall("track"):
        starts = [int(shape.get("frame")) for shape in track]
        assert max(starts) < 6
        for shape, start, end in zip(track, starts, [*starts[1:], 6], strict=True):
            if shape.get("outside") == "0":
                shown |= {(frame, int(track.get("id"))) for frame in range(start, end)}
    assert shown == keys


def test_other_xml_and_databases_in_a_folder_are_not_tracks(tmp_path):
    (tmp_path / "Thumbs.db").write_bytes(b"\xd0\xcf\x11\xe0")
    (tmp_path / "camera.xml").write_text("<NonRealTimeMeta/>")
    (tmp_path / "cvat.xml").write_text("<!-- <a> --><annotations/>")
    assert [path.name for path in tmp_path.iterdir() if could_hold_tracks(path)] == ["cvat.xml"]


def test_idtrackerai_names_the_x_and_y_of_one_animal_as_if_two(tmp_path):
    (tmp_path / "attributes.json").write_text('{"frames_per_second": 30.0, "body_length": 40}')
    (tmp_path / "trajectories.csv").write_text(
        "time,trajectories1,trajectories2\n0.000,1.5,2.5\n0.033,nan,nan\n0.067,3.5,4.5\n"
    )
    tracks = load_tracks(tmp_path)
    assert tracks.table.select("frame", "id", "x", "y").rows() == [
        (0, 1, 1.5, 2.5),
        (2, 1, 3.5, 4.5),
    ]
    assert (tracks.fps, tracks.body_length) == (30, 40)


def test_an_idtrackerai_session_gives_its_most_corrected_tracks(tmp_path):
    (folder := tmp_path / "trajectories").mkdir()
    for value, name in enumerate(["with_gaps", "without_gaps", "validated"]):
        np.save(folder / name, np.array({"trajectories": np.full((2, 1, 2), float(value))}))
        assert set(load_tracks(tmp_path).table["x"]) == {value}


def test_idtrackerai_tidy_files_keep_the_frame_rate(tmp_path):
    facts = json.dumps({"frames_per_second": 28, "identities_labels": ["anna", "bob"]})
    rows = [(f, f / 28, i - 1, x, y, 0.9) for f, i, x, y in ROWS]
    table = pl.DataFrame(
        rows, ["frame", "time", "individual", "x", "y", "probability"], orient="row"
    )
    table.write_parquet(
        tmp_path / "trajectories.parquet", metadata={"idtrackerai_attributes": facts}
    )
    table.write_csv(tmp_path / "trajectories_tidy.csv")
    (tmp_path / "attributes_tidy.json").write_text(facts)
    for tracks in map(load_tracks, (tmp_path, tmp_path / "trajectories_tidy.csv")):
        assert (list_places(tracks), tracks.fps) == (PLACES, 28)
        assert tracks.table.select("id", "name").row(0) == (1, "anna")


@pytest.mark.parametrize(
    ("facts", "units", "warning"),
    [
        ({"cm_per_pixel": [30 / 600], "video_size": [600, 400]}, "px", "default scale"),
        ({"cm_per_pixel": np.float32([30 / 2304])}, "px", "default scale"),
        ({"cm_per_pixel": [30 / 600], "video_size": [800, 600]}, "cm", ""),
        ({"cm_per_pixel": [0.05]}, "cm", ""),
        ({}, "cm", "does not state its scale"),
    ],
)
def test_the_default_scale_of_trex_is_not_centimetres(tmp_path, caplog, facts, units, warning):
    np.savez(path := tmp_path / "a_fish0.npz", frame=[0, 1, 2], X=[3.0] * 3, Y=[6.0] * 3, **facts)
    tracks = load_tracks(path)
    x = 3 / facts["cm_per_pixel"][0] if units == "px" else 3
    assert (tracks.units, tracks.table["x"][0]) == (units, pytest.approx(x))
    assert warning in caplog.text if warning else not caplog.text


@pytest.mark.parametrize(
    ("name", "animals", "rows", "fps"),
    [
        ("toxtrac", 1, 17811, 29.8568),
        ("toxtrac/Tracking_0.txt", 1, 17811, 29.8568),
        ("animalta/single_individual_multi_arena.csv", 9, 171, 29.884),
        ("animalta/variable_individuals_single_arena.csv", 1, 19, 30),
        ("fasttrack.txt", 14, 2475, None),
        ("tracktor.csv", 8, 4057, None),
        ("viame.csv", 68, 6936, 30),
        ("cvat-video.xml", 68, 6936, None),
        ("idtrackerai-one-animal", 1, 199, 30),
    ],
)
def test_real_files_are_read(shared_data, name, animals, rows, fps):
    tracks = load_tracks(shared_data / "reported/tracks" / name)
    assert (len(set(tracks.ids)), len(tracks), tracks.fps) == (animals, rows, fps)
    if tracks.has_boxes:
        truth = load_tracks(shared_data / "tracking/carp-val/gt/gt.txt")
        np.testing.assert_allclose(tracks.boxes, truth.boxes, atol=0.011)
        assert tracks.table.select("frame", "id").equals(truth.table.select("frame", "id"))
