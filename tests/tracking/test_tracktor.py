import numpy as np
import pytest
from scenes import put_boxes, stream_boxes, swim_in_lanes

from fishtrack.core.detections import Detections
from fishtrack.core.frames import Frame, Picture
from fishtrack.tracking import NO_ID, TracktorTracker


def follow(tracker, *frames):
    """The ids of the last of several frames, each a list of (x, score) in one lane."""
    for index, seen in enumerate(frames):
        x, scores = np.reshape(seen, (-1, 2)).T
        ids = tracker.update(put_boxes(np.c_[x, 0 * x + 40]), scores, time_s=index / 30)
    return ids.tolist()


def count_ids(paths, **settings):
    return len(set(TracktorTracker(**settings).track(stream_boxes(paths)).tracks.ids))


def test_a_track_moves_to_the_sure_box_and_not_to_a_faint_double_that_is_nearer():
    assert follow(TracktorTracker(), [(50, 0.9)], [(50, 0.15), (58, 0.9)]) == [NO_ID, 1]


def test_two_tracks_that_reach_one_box_leave_it_to_the_nearer_and_there_is_no_assignment():
    frames = [(50, 0.9), (72, 0.9)], [(64, 0.95), (86, 0.6)]
    assert follow(TracktorTracker(patience_s=0), *frames) == [2, 3]


@pytest.mark.parametrize(("score", "expected"), [(0.5, 1), (0.4, NO_ID)])
def test_a_track_lives_by_its_score(score, expected):
    assert follow(TracktorTracker(), [(50, 0.9)], [(52, score)]) == [expected]


def test_raw_candidates_start_one_track_for_each_fish():
    candidates = [(48, 0.7), (50, 0.9), (53, 0.8), (150, 0.6), (151, 0.55)]
    assert follow(TracktorTracker(), candidates, candidates) == [NO_ID, 1, NO_ID, 2, NO_ID]


@pytest.mark.parametrize(("gap", "patience_s", "ids"), [(4, 0.35, 1), (4, 0, 2), (4, 0.1, 2)])
def test_a_lost_track_is_resumed_while_it_waits(gap, patience_s, ids):
    paths = swim_in_lanes(fish=1)
    paths[20 : 20 + gap] = np.nan
    assert count_ids(paths, patience_s=patience_s) == ids


def test_constant_velocity_keeps_up_with_a_fish_that_gathers_speed():
    paths = np.c_[2.0 * np.arange(15) ** 2, np.zeros(15)][:, None]
    assert count_ids(paths, constant_velocity=True) == 1 < count_ids(paths)


@pytest.mark.parametrize(("turns", "expected"), [(0, 1), (1, 2)])
def test_only_a_fish_that_looks_the_same_resumes_a_track(turns, expected):
    stripes = np.tile(np.repeat(np.uint8([40, 220]), 4), (80, 10))
    tracker, found = TracktorTracker(), Detections(put_boxes([40, 40]), np.ones(1))
    for index, (pixels, count) in enumerate(
        [(stripes, 1), (stripes, 0), (np.rot90(stripes, turns), 1)]
    ):
        ids = tracker.update(found[:count], Frame(index, index / 30, Picture(pixels.copy())))
    assert ids.tolist() == [expected]
