from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from fishtrack.analyses import Recording, StartleAnalysis
from fishtrack.core.frames import Frame
from fishtrack.core.setup import Event, Setup
from fishtrack.core.tracks import Tracks
from fishtrack.io.tracks import load_tracks
from fishtrack.startle import DartDetector, Startle, name_fish, tabulate
from fishtrack.startle.recent import RecentTracks
from fishtrack.synthetic import Plate

BODY, FPS = 20, 30


def swim(darts=(), fps=FPS, speed=1.5):
    """Four fish swim to the right for 8 s. A dart is (fish from 0, onset, degrees, peak)."""
    times = np.arange(8 * fps) / fps
    paths = np.dstack(np.broadcast_arrays(speed * times[:, None] + 9, 3.0 * np.arange(4) + 9))
    for fish, onset, degrees, peak in darts:
        reach = -peak * 0.2 * np.expm1(-(times - onset).clip(0) / 0.2)
        angle = np.radians(degrees)
        paths[:, fish] += reach[:, None] * [np.cos(angle), np.sin(angle)]
    return BODY * (paths + np.random.default_rng(0).normal(0, 0.01, paths.shape))


def as_tracks(paths, fps=FPS):
    return Tracks.from_array(paths, fps=fps, body_length=BODY)


def find(tracks):
    return DartDetector().find(tracks).filter(pl.col("doubt").is_null())


@pytest.mark.parametrize("fps", [10, 30, 300])
def test_a_dart_has_its_onset_speed_and_turn_at_any_frame_rate(fps):
    [dart] = find(as_tracks(swim([(2, 3, 90, 15)], fps), fps)).rows(named=True)
    assert dart["id"] == 3
    assert dart["time_s"] == pytest.approx(3, abs=1 / fps + 0.01)
    assert dart["peak_speed"] == pytest.approx(14, rel=0.2)
    assert dart["turn"] == pytest.approx(79, abs=8)


def test_a_dart_with_one_fast_step_is_told_from_a_jump_by_its_tail():
    for tail, count in (-3.0, 1), (0.0, 0):
        paths = swim(fps=10, speed=3)
        paths[30:, 0, 0] -= 1.3 * BODY
        paths[31:, 0, 0] += 2 * tail / 10 * BODY
        assert len(find(as_tracks(paths, 10))) == count


def spoil(paths, fault):
    ramp = np.clip((np.arange(len(paths)) - 90) / 6, 0, 1)[:, None]
    if fault == "jump":
        paths[90:, 0] += BODY
    elif fault == "jump in two frames":
        paths[90:, 0] += 0.6 * BODY
        paths[91:, 0] += 0.6 * BODY
    elif fault == "flicker":
        paths[90:92, 0] += BODY
    elif fault == "slow swap":
        paths[:, :2] += ramp[..., None] * (paths[:, 1::-1] - paths[:, :2])
    elif fault == "filled gap":
        paths[96:, 0] += 2 * BODY
        paths[90:97, 0] = np.linspace(paths[90, 0], paths[96, 0], 7)
    elif fault == "nudge":
        paths += ramp[..., None] * 2 * BODY
    return paths


@pytest.mark.parametrize(
    "fault", ["jump", "jump in two frames", "flicker", "slow swap", "filled gap", "nudge"]
)
def test_a_fault_neither_makes_a_dart_nor_hides_one(fault):
    darts = find(as_tracks(spoil(swim([(3, 6, 0, 15)]), fault)))
    assert darts.select("id", "onset_frame").rows() == [(4, 181)]


def test_filled_in_rows_are_no_evidence_but_a_short_gap_loses_no_dart():
    tracks = as_tracks(swim([(0, 3, 40, 15)]))
    for last, count in (94, 1), (110, 0):
        filled = (pl.col("id") == 1) & pl.col("frame").is_between(91 + 2 * count, last)
        marked = replace(tracks, table=tracks.table.with_columns(interpolated=filled))
        assert len(find(marked)) == count


def test_a_group_is_one_event_with_an_order_and_latencies():
    tracks = as_tracks(swim([(2, 3, 0, 12), (0, 3.1, 200, 20), (1, 3.2, 40, 14), (3, 6, 90, 14)]))
    found = StartleAnalysis()(tracks, setup=Setup(events=[Event("tap", 2.9)]))
    assert found["startles"].select("onset_frame", "id").rows() == [(91, 1), (181, 4)]
    fish = found["startled_fish"]
    assert fish["startle", "id", "order"].rows() == [(1, 3, 1), (1, 1, 2), (1, 2, 3), (2, 4, 1)]
    assert fish["latency_s"].to_list() == [0.1333, 0.2333, 0.3333, None]
    assert found["startle_responses"]["responded"].to_list() == [True, True, True, False]
    counts = StartleAnalysis.summarise_fish(found.tables, pl.Series([1, 2, 3, 4, 5]))
    assert counts["startles"].to_list() == [1, 1, 1, 1, 0]


def test_a_group_is_of_one_arena():
    tracks = as_tracks(swim([(0, 3, 0, 14), (1, 3, 200, 14), (2, 3, 90, 14)]))
    table = tracks.table.with_columns(arena=pl.format("A{}", (pl.col("id") + 1) // 2))
    found = StartleAnalysis()(replace(tracks, table=table))
    assert found["startles"]["arena"].to_list() == ["A1", "A2"]
    assert found["startled_fish"]["startle"].to_list() == [1, 1, 2]


@pytest.mark.parametrize(
    ("kind", "events", "count"), [("nudge", 0, 0), ("nudge", 1, 1), ("intrusion", 1, 0)]
)
def test_a_disturbance_puts_a_dart_in_doubt_unless_it_is_the_named_tap(kind, events, count):
    listed = pl.DataFrame({"kind": [kind], "first_frame": 88, "last_frame": 90, "start_s": 2.93})
    setup = Setup(events=[Event("tap", 2.9)] * events)
    recording = Recording(as_tracks(swim([(0, 3, 0, 14)])), None, setup, disturbances=listed)
    found = StartleAnalysis().analyse(recording)
    assert len(found["startles"]) == count
    assert found["startle_candidates"]["doubt"].to_list() == ["disturbance"] * (1 - count)


def test_larvae_s_bouts_are_no_startles_but_an_escape_is():
    assert find(Plate(seconds=6).truth).is_empty()
    steps = np.zeros((240, 4, 2))
    for fish in range(4):
        for first in range(10 + 9 * fish, 230, 50):
            steps[first : first + 5, fish, 0] = np.array([6, 10, 8, 5, 2]) * BODY / FPS
    steps[110:115, 0] *= 3
    assert find(as_tracks(swim(speed=0) + steps.cumsum(axis=0)))["onset_frame"].to_list() == [110]


def test_a_live_startle_names_the_fastest_fish_and_not_the_nearest():
    paths = swim([(1, 3, -90, 16), (3, 3.1, 0, 14)])
    boxes = np.concatenate([paths - [8, 6], paths + np.array([8, 6])], axis=2)
    recent = RecentTracks(DartDetector())
    for index in range(130):
        recent.add(Frame(index, index / FPS), np.arange(1, 5), boxes[index])
    startle = Startle(91, 99, 91 / FPS, 3.0, *paths[91, 0])
    assert recent.name(startle) == (2, [2, 4])
    assert name_fish(tabulate([startle]), as_tracks(paths)).to_list() == [2]
    assert RecentTracks(DartDetector()).name(startle) == (None, [])


@settings(max_examples=40, deadline=None)
@given(
    arrays(
        float,
        st.tuples(st.integers(1, 40), st.integers(1, 3), st.just(2)),
        elements=st.floats(-30, 30),
    ),
    st.sampled_from([1, 10, 30, 300]),
    st.integers(2, 50),
)
def test_any_track_gives_well_formed_darts(steps, fps, gap_every):
    paths = steps.cumsum(axis=0)
    paths[gap_every::gap_every] = np.nan
    darts = DartDetector().find(as_tracks(paths, fps))
    assert (darts["onset_frame"] <= darts["end_frame"]).all()
    assert darts["peak_speed"].is_finite().all()


def test_a_real_shoal_bolts_once_in_another_tracker_s_file(shared_data):
    path = shared_data / "trajectories/idtrackerai/trajectories_csv/trajectories.csv"
    fish = StartleAnalysis()(load_tracks(path))["startled_fish"]
    group = fish.filter(pl.len().over("startle") > 1)
    assert group["startle"].n_unique() == 1
    assert group["onset_frame"].is_between(469, 474).sum() == 7
