import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scenes import put_boxes

from fishtrack.core.detections import Detections
from fishtrack.core.frames import Frame, Picture
from fishtrack.detection.evidence.change import Change
from fishtrack.detection.evidence.fusion import fuse_sizes
from fishtrack.detection.evidence.paths import discount_haunts, weigh_paths
from fishtrack.detection.evidence.sorting import calibrate_chances
from fishtrack.detection.evidence.spot_check import SpotCheck
from fishtrack.detection.evidence.verdict import check_tracks
from fishtrack.detection.yolo.letterbox import Letterbox
from fishtrack.detection.yolo.view import learn_view
from fishtrack.detection.yolo.windows import find_windows
from fishtrack.io.stored.parts import Parts


def seeing(*rows):
    """Rows of x, y and score."""
    rows = np.reshape(rows, (-1, 3)).astype(float)
    return Detections(put_boxes(rows[:, :2]), rows[:, 2])


def test_what_two_sizes_agree_on_beats_what_one_is_sure_of():
    fused = fuse_sizes([seeing((50, 50, 0.5), (150, 50, 0.8)), seeing((52, 50, 0.5)), seeing()])
    np.testing.assert_allclose(fused.scores, [0.4, 0.5])
    np.testing.assert_allclose(fused.boxes[1], put_boxes((51, 50))[0])


def test_a_swimmer_gains_a_flicker_loses_and_a_clear_view_helps_a_poor_one():
    burst = [
        seeing((50, 50, 0.4), (50, 200, 0.8)),
        seeing((62, 50, 0.4), (50, 200, 0.2), (250, 120, 0.4)),
        seeing((74, 50, 0.4), (50, 200, 0.8)),
    ]
    swimmer, poor_view, flicker = weigh_paths(burst)[1].scores
    assert flicker < 0.35 < 0.45 < swimmer
    assert poor_view > 0.35


def test_only_what_keeps_to_its_place_is_discounted():
    found = [seeing((300, 200, 0.6), (20 + 45 * k, 50, 0.6)) for k in range(12)]
    odds = discount_haunts(found, [np.full(2, 2.0)] * 12, range(12), (640, 480))
    assert all(weed < 0.3 and fish == 2 for weed, fish in odds)


@pytest.mark.parametrize("colour", [(40, 40, 40), (250, 250, 250), (60, 150, 195)])
def test_change_favours_a_newcomer_of_any_colour_over_a_fixed_mark(colour):
    frames = []
    for index in range(9):
        image = np.full((160, 480, 3), 150, np.uint8)
        for place in (40 + 45 * index, 40), (200, 120):
            cv2.ellipse(image, place, (16, 5), 0, 0, 360, colour, -1)
        frames.append(Frame(index, index, Picture(image)))
    change = Change(frames, learn_view(frames, Letterbox((480, 160), (480, 160))))
    newcomer, mark = change.weigh(2, put_boxes([(130, 40), (200, 120)]))
    assert mark < 0.3 < 2 < newcomer
    (blob,) = change.find_blobs(2, 35, np.empty((0, 4)))
    np.testing.assert_allclose(blob, (114, 35, 147, 46), atol=2)


@given(
    arrays(float, st.integers(1, 12), elements=st.floats(0.01, 1), unique=True), st.integers(1, 5)
)
def test_calibration_keeps_the_order_and_never_believes_in_more_than_the_count(scores, fish):
    (found,) = calibrate_chances([Detections(np.zeros((len(scores), 4)), scores)], fish)
    assert (np.diff(found.scores[np.argsort(scores)]) >= 0).all()
    assert (found.scores > 0.5 + 1e-9).sum() <= fish


def test_faint_candidates_are_fish_only_where_a_count_says_that_there_are_some():
    frames = [seeing((50, 50, 0.12), (150, 50, 0.03))] * 5
    assert (calibrate_chances(frames, 1)[0].scores > 0.5).tolist() == [True, False]
    assert (calibrate_chances(frames, None)[0].scores < 0.5).all()


@given(st.lists(st.tuples(st.integers(0, 628), st.integers(0, 376)), max_size=6))
def test_windows_are_apart_and_hold_everything_that_changed(corners):
    stacked = np.full((384, 640, 7), 150, np.uint8)
    stacked[..., 3] = 1
    for x, y in corners:
        stacked[y : y + 8, x : x + 12, :3] = 90
    covered = np.zeros((384, 640), int)
    for window in find_windows(stacked, put_boxes((600, 30))):
        covered[window] += 1
        assert not np.remainder(covered[window].shape, 32).any()
    assert covered.max() == covered[30, 600] == 1
    assert covered[stacked[..., 0] == 90].all()
    assert len(corners) > 3 or covered.mean() < 0.7


FISH = [(40 + 60 * k, 50) for k in range(4)]


def make_witness(score=0.9):
    frames = [Frame(k, k, Picture(np.zeros((24, 32), np.uint8))) for k in range(3)]
    return SpotCheck.of(frames, [seeing(*[(*at, score) for at in FISH], (99, 200, 0.04))] * 3, None)


@pytest.mark.parametrize(
    ("tracked", "fault"),
    [
        (FISH, None),
        (FISH[:1], "of the fish may have no track"),
        ([*FISH, (99, 200), (200, 200), (300, 200)], "of the tracked boxes may not be fish"),
        ([], "have no track"),
    ],
)
def test_the_verdict(tracked, fault):
    verdict = check_tracks(dict.fromkeys(range(3), put_boxes(tracked)), make_witness())
    assert [fault in each for each in verdict.faults] == ([True] if fault else [])


def test_a_witness_is_stored_whole(tmp_path):
    spot_check = make_witness()
    spot_check.save(Parts(tmp_path, "a"))
    again = SpotCheck.load(Parts(tmp_path, "a"))
    assert (again.clarity, again.pictures) == (spot_check.clarity, spot_check.pictures)
    np.testing.assert_array_equal(again.chances[2].scores, spot_check.chances[2].scores)
    assert SpotCheck.load(Parts(tmp_path, "b")) is None
