"""Each measure, on paths whose answer is known."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fishtrack import FishtrackError, Setup, Tracks
from fishtrack.analyses import BehaviourAnalysis, PairsAnalysis
from fishtrack.behaviour import Kinematics, Places
from fishtrack.behaviour.measures import BinTotals
from fishtrack.core.clock import parse_time, spell_time
from fishtrack.core.outlines import is_inside, make_rectangle, measure_area
from fishtrack.core.setup import Arena, Event, Period

FPS, BODY = 50, 10


def swim(*legs, start=(0.0, 0.0)):
    """One fish, from legs of (seconds, body lengths a second, degrees)."""
    steps = [
        np.tile(
            speed * BODY / FPS * np.array([np.cos(a := np.radians(way)), np.sin(a)]),
            (round(s * FPS), 1),
        )
        for s, speed, way in legs
    ]
    path = np.cumsum(np.vstack([[start], *steps]), axis=0)[:-1]
    return Tracks.from_array(path[:, None], fps=FPS, body_length=BODY)


def box(left, top, right, bottom):
    return make_rectangle(np.array([left, top]), np.array([right, bottom]))


def measure(tracks, **places):
    return Kinematics().measure(tracks, Places(**places)).fish.row(0, named=True)


def test_a_pause_is_freezing_only_if_it_is_long():
    fish = measure(swim((2, 2, 0), (1, 0, 0), (2, 2, 0), (4, 0, 0), (1, 2, 0), (3, 0, 0)))
    assert (fish["freezing_bouts"], fish["erratic_bursts"]) == (2, 0)
    assert fish["freezing_s"] == pytest.approx(7, abs=0.4)
    assert fish["moving_s"] == pytest.approx(5, abs=0.6)
    assert fish["moving_s"] + fish["still_s"] == pytest.approx(fish["measured_s"])
    assert fish["distance"] == pytest.approx(10, rel=0.02)


def test_a_fast_zigzag_is_erratic_but_a_straight_dart_and_a_slow_zigzag_are_not():
    def zigzag(speed):
        return [(0.3, speed, way) for way in (60, -60) * 2]

    calm = (2, 1, 0)
    fish = measure(
        swim(calm, *zigzag(8), calm, (1, 8, 0), calm, *zigzag(1.5), calm, *zigzag(8), calm)
    )
    assert fish["erratic_bursts"] == 2
    assert fish["erratic_s"] == pytest.approx(2.4, abs=0.3)


@pytest.mark.parametrize("rest_s", [0.25, 1.0])
def test_each_bout_of_a_larva_counts_once(rest_s):
    fish = measure(swim((1, 0, 0), *[(0.16, 4, 30), (rest_s, 0, 0)] * 7, (1, 0, 0)))
    assert fish["swim_bouts"] == 7
    assert measure(swim((5, 2, 0)))["swim_bouts"] == 0


def test_a_circle_meanders_by_its_radius_and_keeps_to_the_wall():
    angles = np.linspace(0, 4 * np.pi, 1000)
    tracks = Tracks.from_array(
        45 * np.c_[np.cos(angles), np.sin(angles)][:, None], fps=FPS, body_length=BODY
    )
    ring = np.c_[np.cos(angles[:500]), np.sin(angles[:500])]
    assert measure(tracks)["meander"] == pytest.approx(np.degrees(1 / 4.5), rel=0.01)
    assert [measure(tracks, wall=[r * ring])["thigmotaxis"] for r in (50, 60)] == [1, 0]


def test_a_zone_has_its_time_entries_latency_and_distance():
    zones = {"a": [box(20, -5, 50, 5)], "never": [box(0, 50, 9, 60)]}
    fish = measure(swim((8, 1, 0), (4, 2, 180), start=(0.05, 0)), zones=zones)
    known = {"s": 4.5, "share": 0.375, "entries": 2, "latency_s": 2, "distance": 6}
    assert {key: fish[f"in_a_{key}"] for key in known} == pytest.approx(known, abs=0.06)
    assert (fish["in_never_entries"], fish["in_never_latency_s"]) == (0, None)


def test_a_frozen_fish_on_a_zones_edge_does_not_enter_again_and_again():
    points = np.c_[20 + 0.02 * (-1.0) ** np.arange(200), np.zeros(200)]
    tracks = Tracks.from_array(points[:, None], fps=FPS, body_length=BODY)
    assert measure(tracks, zones={"a": [box(20, -5, 50, 5)]})["in_a_entries"] == 1


@given(st.integers(0, 99), st.floats(0.3, 12))
def test_bins_add_up_to_the_totals(seed, bin_s):
    random = np.random.default_rng(seed)
    legs = zip(
        random.choice([0.2, 0.3, 2.5], 14),
        random.choice([0, 1, 8], 14),
        random.uniform(0, 360, 14),
        strict=True,
    )
    tracks = swim(*legs)
    tracks = Tracks(tracks.table.filter(~pl.col("frame").is_between(60, 110)), FPS, BODY)
    movement = Kinematics().measure(tracks, Places(zones={"a": [box(-30, -30, 10, 10)]}))
    totals = BinTotals(["a"], movement.span, bin_s)
    totals.add(movement.steps)
    bins = totals.summarise()
    additive = pl.col(
        "^(tracked|measured|still|moving|freezing|erratic|near_wall|in_a)_s$",
        "^.*_(bouts|bursts|entries)$",
        "distance",
        "in_a_distance",
    )
    assert bins.select(additive.sum()).row(0) == pytest.approx(
        movement.fish.select(additive).row(0)
    )
    np.testing.assert_allclose(bins["start_s"][1:], bins["end_s"][:-1])


def test_a_window_periods_and_an_event_each_get_their_own_time(caplog):
    setup = Setup(
        start_s=2,
        end_s=9,
        bin_s=3,
        periods=[Period("dark", 5, 20), Period("late", 30, 40)],
        events=[Event("tap", 5)],
        zones={"far": [box(70, -5, 999, 5)]},
    )
    found = BehaviourAnalysis(event_s=2)(swim((5, 1, 0), (5, 3, 0)), setup=setup)
    assert found["bins"].select("start_s", "end_s").rows() == [(2, 5), (5, 8), (8, 9)]
    assert found["fish"]["in_far_latency_s"][0] == pytest.approx(3 + 2 / 3, abs=0.03)
    periods = found["periods"].select("period", "start_s", "end_s", pl.col("mean_speed").round(0))
    assert periods.rows() == [("before tap", 3, 5, 1), ("dark", 5, 9, 3), ("after tap", 5, 7, 3)]
    assert "'late' lies outside" in caplog.text


@pytest.mark.parametrize(
    ("assay", "known"),
    [
        ({"assay": "open-field"}, {"in_centre_s": 5.7, "in_periphery_s": 2.3}),
        ({"assay": "novel-tank", "surface_y": 40}, {"in_top_s": 5.6, "in_top_latency_s": 0}),
        ({"assay": "light-dark", "side": "left"}, {"in_dark_s": 4, "in_light_latency_s": 4}),
        ({"assay": "social-preference", "side": "right"}, {"in_social_s": 8 / 3, "preference": 0}),
    ],
)
def test_an_assay_lays_out_its_zones_in_the_tank(assay, known):
    diagonal = swim((8, 200**0.5 / 8, 45))
    fish = BehaviourAnalysis()(diagonal, setup=Setup(wall=[box(0, 0, 100, 100)], **assay))["fish"]
    assert fish.select(*known).row(0) == pytest.approx(tuple(known.values()), abs=0.06)


def test_the_top_is_up_also_where_y_grows_upwards():
    rising = replace(swim((8, 200**0.5 / 8, 45)), y_up=True)
    setup = Setup(wall=[box(0, 0, 100, 100)], assay="novel-tank", surface_y=60)
    fish = BehaviourAnalysis()(rising, setup=setup)["fish"]
    assert fish.select("in_top_s", "in_top_latency_s").row(0) == pytest.approx((5.6, 2.4), abs=0.06)


def test_fish_on_either_side_of_a_wall_are_no_neighbours():
    one = swim((6, 1, 0), start=(10, 48)).to_array()
    tracks = Tracks.from_array(
        np.hstack([one, one + np.array([0, 4]), one + np.array([0, 14])]), fps=FPS, body_length=BODY
    )
    setup = Setup(arenas=[Arena("A1", box(0, 0, 100, 50)), Arena("B1", box(0, 50, 100, 100))])
    found = BehaviourAnalysis()(tracks, setup=setup)
    fish = found["fish"].select("arena", "mean_neighbour_distance", "thigmotaxis")
    assert fish.rows() == [("A1", None, 1), ("B1", 1, 1), ("B1", 1, 0)]
    assert set(found["group"].select("arena", "fish").rows()) == {("A1", 1), ("B1", 2)}
    assert set(found["modes"]["arena"]) == {"A1", "B1"}
    pairs = PairsAnalysis()(tracks, setup=setup)["interactions"]
    assert pairs.select("id_a", "id_b", "arena").rows() == [(2, 3, "B1")]


def test_real_zone_times_and_entries_agree_with_the_mazes_own_boxes(shared_data):
    maze = pl.read_csv(shared_data / "trajectories/t-maze/zebra01.csv", infer_schema_length=None)
    corners = maze.group_by("box").agg(
        pl.min("x", "y") - 0.5, right=pl.max("x") + 0.5, bottom=pl.max("y") + 0.5
    )
    tracks = Tracks(maze.select("frame", "x", "y", id=1), 60, 30)
    fish = measure(tracks, zones={name: [box(*sides)] for name, *sides in corners.rows()})
    visits = (
        maze["box"]
        .rle()
        .struct.unnest()
        .group_by("value")
        .agg(pl.len().alias("entries"), pl.sum("len"))
    )
    for name, entries, frames in visits.rows():
        assert fish[f"in_{name}_entries"] == entries
        assert fish[f"in_{name}_s"] == pytest.approx(frames / 60, abs=0.01)


@given(st.lists(st.tuples(st.integers(0, 8), st.integers(0, 4)), min_size=1))
def test_a_point_on_a_shared_side_is_in_one_zone(points):
    halves = box(-1, -1, 4, 5), box(4, -1, 9, 5)
    assert (sum(is_inside([half], np.array(points, float)) * 1 for half in halves) == 1).all()
    assert measure_area(halves[0]) == 30


@given(st.integers(0, 10**6))
def test_a_time_is_read_as_it_is_spelt(tenths):
    assert parse_time(spell_time(tenths / 10)) == pytest.approx(tenths / 10)


@pytest.mark.parametrize(
    "text", ["", "-1", "1:5", "1:75", "nan", "5 min", "1e3", "1,200", "1:2:3:4"]
)
def test_a_time_that_could_be_misread_is_refused(text):
    with pytest.raises(FishtrackError, match="not seconds"):
        parse_time(text)
