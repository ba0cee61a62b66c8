from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scenes import put_boxes

from fishtrack.synthetic import TankSettings, film_paths
from fishtrack.tracking.appearance import HogLbp
from fishtrack.tracking.assignment import match_best
from fishtrack.tracking.crops import cut_crops
from fishtrack.tracking.kalman import BoxKalman
from fishtrack.tracking.swim_direction import SwimDirection, measure_flow


@given(arrays(float, (3, 4), elements=st.floats(-1, 1)))
def test_matching_is_the_best_among_positive_pairs(similarity):
    best = max(similarity[range(3), p].clip(0).sum() for p in permutations(range(4), 3))
    chosen = similarity[match_best(similarity)]
    assert (chosen > 0).all()
    assert chosen.sum() == pytest.approx(best)


@given(st.lists(st.tuples(st.floats(0.01, 1), st.floats(-50, 50)), min_size=1, max_size=6))
def test_kalman_equals_the_matrix_form(steps):
    kalman = BoxKalman(jitter=0.05, agility=3, first_speed=2)
    states = kalman.start(put_boxes([0, 0]))
    mean, covariance = np.zeros(2), np.diag([0.05**2, 4])
    for dt, x in steps:
        states = kalman.correct(kalman.predict(states, dt), put_boxes([x, 0]))
        move = np.array([[1, dt], [0, 1]])
        noise = 9 * np.array([[dt**3 / 3, dt**2 / 2], [dt**2 / 2, dt]])
        mean, covariance = move @ mean, move @ covariance @ move.T + noise
        gain = covariance[0] / (covariance[0, 0] + 0.05**2)
        mean, covariance = mean + gain * (x - mean[0]), covariance - np.outer(gain, covariance[0])
    np.testing.assert_allclose([states["value"][0, 0], states["rate"][0, 0]], mean, atol=1e-6)
    np.testing.assert_allclose(states["covariance"][0], covariance.ravel()[[0, 1, 3]], atol=1e-9)


@pytest.mark.parametrize("step", [(3, 0), (-3, 0), (0, 3), (-2, -2)])
def test_flow_tells_all_directions_apart(step):
    tank = film_paths(100 + np.arange(4)[:, None, None] * step, TankSettings(size=(200, 200)))
    previous, current = (tank.render(index)[..., 1].copy() for index in (2, 3))
    (flow,) = measure_flow(previous, current, tank.truth.boxes[3:])
    assert flow @ step / np.linalg.norm(flow) / np.linalg.norm(step) > 0.7


def test_direction_is_a_cosine_and_a_still_fish_agrees_with_all():
    now = np.array([[5, 0], [0, 5], [-5, 0], [-0.5, 0]])
    agreement = SwimDirection(still_speed=1).compute_agreement(np.array([2.0, 0]), now)
    assert agreement.tolist() == [1, 0, -1, 1]


def test_hog_lbp_prefers_the_same_pattern():
    stripes = np.tile(np.arange(34)[:, None, None] // 4 % 2 * 200, (1, 34, 3)).astype(np.uint8)
    model = HogLbp()
    looks = model.describe(np.stack([stripes, stripes // 2 + 20, stripes.transpose(1, 0, 2)]))
    dimmer, turned = model.compare(looks[[0, 0]], looks[1:])
    assert dimmer == pytest.approx(1)
    assert turned < 0.6


def test_boxes_outside_the_picture_still_give_crops():
    boxes = np.array([[-30, -30, -5, -5], [5, 5, 5, 5], [0, 0, 900, 900.0]])
    crops = cut_crops(np.full((100, 100, 3), 7, np.uint8), boxes, 16)
    assert crops.shape == (3, 16, 16, 3)
    assert (crops == 7).all()
