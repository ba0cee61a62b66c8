import tracemalloc

import numpy as np
import polars as pl
import pytest
from scenes import make_points, swim_in_lanes

from fishtrack.core.errors import FishtrackError
from fishtrack.core.tracks import Tracks
from fishtrack.metrics import combine_scores, evaluate_tracks
from fishtrack.metrics.frame_offset import detect_frame_offset, shift_frames


def points(*rows, **columns):
    table = pl.DataFrame(rows, ["frame", "id", "x"], orient="row")
    return Tracks(table.with_columns(y=0, **{k: pl.Series(v) for k, v in columns.items()}))


def test_every_switch_is_listed_even_across_a_gap():
    truth = points(*[(frame, fish, 100 * fish) for frame in range(4) for fish in (1, 2)])
    tracks = points((0, 7, 100), (0, 8, 200), (1, 8, 100), (3, 7, 200), (3, 8, 100))
    switches = evaluate_tracks(truth, tracks, max_distance=5).switches
    assert switches.columns == ["frame", "true_id", "old_id", "new_id"]
    assert switches.rows() == [(1, 1, 7, 8), (3, 2, 8, 7)]


@pytest.mark.parametrize(("distance", "hits"), [(5.0, 1), (5.001, 0)])
def test_a_point_hits_up_to_the_max_distance(distance, hits):
    scores = evaluate_tracks(points((0, 1, 0)), points((0, 1, distance)), max_distance=5)
    assert scores.as_dict()["TP"] == hits


def test_a_score_of_zero_flags_truth_but_not_tracks_or_interpolation():
    rows = points(
        (0, 1, 0), (1, 1, 0), (2, 1, 0), score=[1, 0, 0], interpolated=[False, False, True]
    )
    figures = evaluate_tracks(rows, rows, max_distance=1).as_dict()
    assert (figures["TP"], figures["FP"], figures["FN"]) == (2, 1, 0)


def test_misuse_is_refused():
    one, twice = points((0, 1, 0)), points((3, 1, 0), (3, 1, 9))
    with pytest.raises(ValueError, match="pass max_distance"):
        evaluate_tracks(one, one)
    with pytest.raises(ValueError, match="above 0"):
        evaluate_tracks(one, one, max_distance=0)
    with pytest.raises(ValueError, match="id 1 stands twice in frame 3"):
        evaluate_tracks(one, twice, max_distance=1)
    with pytest.raises(ValueError, match="no scores"):
        combine_scores([])


def test_memory_follows_the_rows_not_frames_or_ids():
    frames = np.arange(100_000)
    boxes = np.tile([0.0, 0, 10, 10], (len(frames), 1))
    truth = Tracks.from_boxes(frames, frames // 20, boxes)
    tracks = Tracks.from_boxes(frames, frames // 10, boxes)
    tracemalloc.start()
    figures = evaluate_tracks(truth, tracks).as_dict()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (figures["IDSW"], figures["IDF1"], figures["AssA"]) == (5000, 0.5, 0.5)
    assert peak < 80e6  # one matrix of true ids by tracked ids would take 400 MB


@pytest.mark.parametrize("shift", [-1, 0, 1])
def test_an_offset_of_one_frame_is_found_under_noise(shift):
    noise = np.random.default_rng(0).normal(0, 1, 200)
    truth = points(*[(frame, 1, 3.0 * frame) for frame in range(1, 200)])
    tracks = points(*[(frame, 1, 3 * frame + noise[frame]) for frame in range(9, 190)])
    assert detect_frame_offset(truth, shift_frames(tracks, shift), 10) == shift


@pytest.mark.parametrize("seed", range(5))
def test_jitter_around_a_resting_fish_is_no_offset(seed):
    truth, tracks = (
        points(*[(frame, 1, x) for frame, x in enumerate(jitter)])
        for jitter in np.random.default_rng(seed).normal(size=(2, 30))
    )
    assert detect_frame_offset(truth, tracks, 10) == 0


def test_a_point_ahead_of_the_centre_is_no_frame_offset():
    centres = swim_in_lanes()
    heads = centres + 1.6 * (centres[1] - centres[0])
    assert detect_frame_offset(make_points(heads), make_points(centres), 20) == 0


@pytest.mark.parametrize(("lead", "shift"), [(4, 0), (0, 1), (0, -1)])
def test_a_point_one_step_ahead_moves_with_its_own_frame(lead, shift):
    places = np.cumsum(np.random.default_rng(0).uniform(2, 6, 200))
    truth, tracks = (points(*[(f, 1, x + by) for f, x in enumerate(places, 1)]) for by in (0, lead))
    assert detect_frame_offset(truth, shift_frames(tracks, shift), 20) == shift


@pytest.mark.parametrize("shift", [-1, 0, 1])
def test_an_offset_is_found_between_a_head_and_a_centre(shift):
    random = np.random.default_rng(0)
    headings = np.exp(1j * np.cumsum(random.normal(0, 0.05, (300, 1)), axis=0))
    centres = np.cumsum(headings * random.uniform(1, 5, (300, 1)), axis=0)
    truth, tracks = (
        make_points(np.stack([each.real, each.imag], axis=-1))
        for each in (centres + 15 * headings, centres)
    )
    assert detect_frame_offset(truth, shift_frames(tracks, shift), 20) == shift


def test_points_are_matched_within_half_a_body_length():
    truth = Tracks.from_boxes([0, 1], [1, 1], [[-15, -20, 15, 20]] * 2)
    assert evaluate_tracks(truth, points((0, 1, 25), (1, 1, 26))).as_dict()["TP"] == 1
    for kind in FishtrackError, ValueError:
        with pytest.raises(kind, match="pass max_distance"):
            evaluate_tracks(points((0, 1, 0)), points((0, 1, 0)))
