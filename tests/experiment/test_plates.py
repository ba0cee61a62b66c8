import json
from dataclasses import replace
from itertools import islice

import numpy as np
import polars as pl
import pytest
from scenes import film, swim_in_lanes

import fishtrack
from fishtrack import FishtrackError, Setup
from fishtrack.arenas import find_arenas, learn_backdrop
from fishtrack.arenas.placing import find_placement, move_setup
from fishtrack.core.frames import Frame, Picture
from fishtrack.core.outlines import find_middle, make_rectangle, measure_area
from fishtrack.core.setup import Arena, Event, Period
from fishtrack.detection.changes.light import find_light_periods
from fishtrack.io.stored.setup import (
    SavedSetup,
    describe_setup,
    load_setup,
    save_setup,
    shrink_reference,
)
from fishtrack.io.tables.periods import load_periods
from fishtrack.io.video import write_video
from fishtrack.io.video.excerpt import cut_video
from fishtrack.results.blocks import BlockStore
from fishtrack.synthetic import Plate

PLATE = Plate(3, 4, (320, 250), seconds=6, fps=15, empty=[1], still=[6], turn=3, dark_s=[(3, 6)])


def look_at(plate):
    return learn_backdrop([Frame(0, 0, Picture(each)) for each in islice(plate.images(), 0, 30, 6)])


@pytest.fixture(scope="module")
def video(tmp_path_factory):
    write_video(path := tmp_path_factory.mktemp("plate") / "plate.mp4", PLATE.images(), PLATE.fps)
    return path


@pytest.mark.parametrize(
    "plate",
    [
        Plate(plastic="clear", turn=-6, vignette=0.5),
        Plate(6, 8, plastic="black", is_round=False, turn=4),
        Plate(1, 3, plastic="clear", is_round=False),
    ],
)
def test_wells_are_found_and_named_by_row_and_column(plate):
    arenas = find_arenas(look_at(plate))
    assert [each.name for each in arenas] == plate.truth.table["arena"][
        : len(plate.centres)
    ].to_list()
    assert np.abs([find_middle(each.outline) for each in arenas] - plate.centres).max() < 1
    radius = (measure_area(arenas[0].outline) / (np.pi if plate.is_round else 4)) ** 0.5
    assert radius == pytest.approx(plate.radius, abs=1.5)


def test_a_hidden_well_keeps_its_place_and_a_blank_picture_has_none():
    backdrop = look_at(Plate())
    backdrop.grey[90:170, :90] = 150
    assert len(find_arenas(backdrop)) == 24
    backdrop.grey[:] = 150
    with pytest.raises(FishtrackError, match="No wells"):
        find_arenas(backdrop)
    assert [each.name for each in find_arenas(backdrop, (1, 2))] == ["A1", "A2"]


def test_a_plate_is_tracked_measured_and_reported_well_by_well(cli, video, tmp_path):
    flags = "--arenas", "auto", "--start", "0:01", "--bin", 2, "--assay", "light-dark"
    outcome = cli("analyze", video, "--out", tmp_path, *flags, "block_s=2")
    results = fishtrack.Results(tmp_path / "plate")
    rows = results.tracks.table.join(PLATE.truth.table, on=["frame", "id", "arena"], how="full")
    rows = rows.filter(pl.col("frame_right").fill_null(99) >= 15)
    errors = np.hypot(rows["x"] - rows["x_right"], rows["y"] - rows["y_right"]).fill_null(99)
    assert (outcome.code, len(rows), errors.max() < 3) == (0, 11 * 75, True)
    statuses = results.get_table("arenas").filter(pl.col("status") != "tracked")
    assert statuses.select("arena", "status").rows() == [("A2", "empty"), ("B3", "never moves")]
    assert results.get_table("interactions").is_empty()
    assert results.get_table("bins").filter(id=1)["start_s"].to_list() == [1, 3, 5]
    periods = results.get_table("periods").filter(id=1).select("period", "start_s").rows()
    assert {("light", 1), ("dark", 3), ("after lights off", 3)} <= set(periods)
    assert "mean_speed_during_dark" in results.endpoints
    assert "no fish is seen in A2" in results.report.read_text()

    assert cli("behaviour", results.folder, "--out", tmp_path / "again").code == 0
    assert (tmp_path / "again/plate/fish.csv").read_text() == (
        results.folder / "fish.csv"
    ).read_text()


def test_tanks_side_by_side_keep_their_own_fish_and_survive_a_kill(tmp_path, monkeypatch):
    truth = film(swim_in_lanes(45, 4) - [0, 30], tmp_path / "tanks")
    halves = [
        Arena(name, make_rectangle((0, top), (320, top + 120)))
        for name, top in (("up", 0), ("down", 120))
    ]
    save_setup(SavedSetup(Setup(arenas=halves, fish=2)), tmp_path / "setup.json")
    save, saves = BlockStore.save, iter(range(99))

    def die_between_arenas(*arguments):
        if next(saves) == 3:
            raise KeyboardInterrupt
        save(*arguments)

    def track():
        flags = {"setup": tmp_path / "setup.json", "overrides": ["block_s=0.6"]}
        return fishtrack.track_video(tmp_path / "tanks", tmp_path / "out", **flags)

    monkeypatch.setattr(BlockStore, "save", die_between_arenas)
    with pytest.raises(KeyboardInterrupt):
        track()
    tracks = track()
    homes = tracks.table.select("id", "arena").unique().sort("id").rows()
    assert homes == [(1, "up"), (2, "up"), (3, "down"), (4, "down")]
    assert fishtrack.evaluate_tracks(truth, tracks, max_distance=10).as_dict()["IDF1"] > 0.99


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--arenas", "4x3"], "grid 4x3 does not fit: the picture shows 3 rows of 4"),
        (["--arenas", "many"], "'many' are not auto"),
        (["--start", "1:00"], "start at 1:00.0 is past its end"),
        (["--end", "20"], "end at 0:20.0 is past its end"),
        (["--start", "3", "--end", "2"], "must come after the start"),
        (["--zone", "food=900,0,20,20"], "zone 'food' lies outside the picture"),
        (["--assay", "maze"], "no assay 'maze'"),
        (["--assay", "social-preference"], "--side"),
        (["--bin", "0"], "bin must be above 0"),
    ],
)
def test_a_slip_gets_one_sentence_before_any_tracking(cli, video, tmp_path, flags, cause):
    outcome = cli("analyze", video, "--out", tmp_path / "out", *flags)
    assert (outcome.code, outcome.err.count("\n"), cause in outcome.err) == (2, 1, True)
    assert not (tmp_path / "out").exists()


def test_a_window_has_the_frames_of_its_times_at_an_uneven_rate(tmp_path):
    times = np.r_[np.arange(20) / 20, 1 + np.arange(20) / 5]
    write_video(tmp_path / "a.mp4", [np.zeros((16, 16), np.uint8)] * 40, 10, times_s=times)
    window = cut_video(fishtrack.open_video(tmp_path / "a.mp4"), 0.5, 2)
    assert [frame.index for frame in window.frames()] == list(range(10, 25))
    assert (window.frame_count, [frame.index for frame in window.sample(1)]) == (15, [17])


def test_a_set_up_follows_a_plate_that_is_turned_and_moved(caplog):
    plate, shift = Plate(size=(640, 480), turn=5), np.array([21, -13])
    other = replace(plate, turn=2)
    grey = np.roll(look_at(other).grey, shift[::-1], axis=(0, 1))
    reference, drawn = (
        shrink_reference(look_at(plate).grey),
        Setup(arenas=find_arenas(look_at(plate))),
    )
    moved = move_setup(drawn, find_placement(reference, plate.size, grey, "b"))
    middles = np.array([find_middle(each.outline) for each in moved.arenas])
    # The plate is drawn to fill the picture, so it is a little larger when it is turned less.
    zoom = other.radius / plate.radius
    expected = (other.centres - (320, 240)) / zoom + (320, 240) + shift
    assert np.abs(middles - expected).max() < 0.15 * plate.radius
    find_placement(reference, plate.size, np.full_like(grey, 90), "c")
    assert "c: the scene is unlike" in caplog.text


def test_a_set_up_file_keeps_all_and_refuses_nonsense(tmp_path):
    square = make_rectangle((0, 0), (9, 9))
    setup = Setup(
        2.5,
        [square],
        3,
        {"é": [square]},
        None,
        [Arena("A1", square)],
        2,
        1,
        9,
        2,
        [Period("p", 1, 2)],
        [Event("e", 4)],
        "open-field",
        "top",
    )
    saved = SavedSetup(setup, (20, 10), np.eye(4, 6, dtype=np.uint8), (0, 0, 5, 0, 2))
    save_setup(saved, path := tmp_path / "setup.json")
    assert describe_setup(load_setup(path)) == describe_setup(saved)
    record = json.loads(path.read_text())
    for change, cause in (
        ({"zone": {}}, "no 'zone'"),
        ({"zones": {"a": [[[0, 0], [1, 1]]]}}, "zone 'a'"),
        ({"fish": "8"}, "number of fish"),
    ):
        path.write_text(json.dumps(record | change))
        with pytest.raises(FishtrackError, match=cause):
            load_setup(path)


def test_a_table_gives_periods_and_events(tmp_path):
    (path := tmp_path / "protocol.csv").write_text(
        "Trial 2\nName;Start;End\ndark;1:00;90,5\ntap;2:00;\n"
    )
    assert load_periods(path) == ([Period("dark", 60, 90.5)], [Event("tap", 120)])
    for text, cause in (
        ("name,start,end\na,9,3\n", "line 2"),
        ("name,start,end (min)\na,1,2\n", "needs the columns"),
    ):
        path.write_text(text)
        with pytest.raises(FishtrackError, match=cause):
            load_periods(path)


def test_a_switch_of_the_light_is_found_but_not_dusk_or_a_blink():
    def find(*changes):
        return [(p.name, p.start_s) for p in find_light_periods(*np.array(changes, float).T, 100)]

    assert find((0, 200), (30, 90), (30.1, 80), (70, 200)) == [
        ("light", 0),
        ("dark", 30),
        ("light", 70),
    ]
    assert find(*((second, 200 - second) for second in range(100))) == []
    assert find((0, 200), (50, 20), (50.1, 200)) == []


def test_the_reported_plate_has_each_larva_in_its_well(shared_data):
    tracks = fishtrack.track_video(
        shared_data / "reported/video/plate.mp4", arenas="auto", fish=1, end=4
    )
    truth = pl.read_csv(shared_data / "reported/video/plate.csv")
    rows = tracks.table.join(truth, on=["frame", "id"])
    assert (len(rows), rows["arena"][23]) == (2400, "D6")
    assert np.hypot(rows["x"] - rows["x_right"], rows["y"] - rows["y_right"]).max() < 4
