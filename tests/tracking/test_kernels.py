"""The compiled kernels, each against a slow and plain way to the same answer."""

from itertools import product

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm
from scipy.stats import multivariate_t

from fishtrack.tracking import motion as model
from fishtrack.tracking.assignment import match_best
from fishtrack.tracking.calibration import USUAL_CHANNELS, calibrate_motion
from fishtrack.tracking.online.kernels import measure_margins
from fishtrack.tracking.whole_video.chains import Chains
from fishtrack.tracking.whole_video.flow import solve_flow

seeds = st.integers(0, 10_000)
MOTION = model.MotionModel(USUAL_CHANNELS, 50.0)


def discretise(channel, seconds):
    """The transition and noise of (course, rate, wobble), by Van Loan's matrix exponential."""
    _, speed, memory, wobble, wobble_memory = channel
    drift = np.array([[0, 1, 0], [0, -1 / memory, 0], [0, 0, -1 / wobble_memory]])
    noise = np.diag([0, 2 * speed**2 / memory, 2 * wobble**2 / wobble_memory])
    blocks = expm(np.block([[-drift, noise], [np.zeros((3, 3)), drift.T]]) * seconds)
    return blocks[3:, 3:].T, blocks[3:, 3:].T @ blocks[:3, 3:]


@given(seeds, st.floats(0.02, 0.3))
def test_the_filter_equals_a_matrix_kalman_filter(seed, seconds):
    first = np.array([100, 100, 40, 30, 0.0])
    second = first + np.r_[np.random.default_rng(seed).uniform(-2, 2, 4), seconds]
    state, view, variances, expected = np.empty(model.STATE_SIZE), np.array([1, 0, 1]), [], []
    model.start(state, first, MOTION)
    for index, channel in enumerate(USUAL_CHANNELS):
        jitter, speed, _, wobble, _ = channel**2
        spread = np.array([[wobble + jitter, 0, -wobble], [0, speed, 0], [-wobble, 0, wobble]])
        transition, noise = discretise(channel, seconds)
        spread = transition @ spread @ transition.T + noise
        variances.append(view @ spread @ view + jitter)
        expected.append(first[index] + (1 - jitter / variances[-1]) * (second - first)[index])
    density = multivariate_t(first[:4] / 50, np.diag(variances), df=4).logpdf(second[:4] / 50)
    np.testing.assert_allclose(model.observe(state, second, MOTION), density, rtol=1e-6)
    np.testing.assert_allclose(state[:4], expected, rtol=1e-6)


def test_calibration_learns_how_noisy_the_boxes_are():
    def learn_jitter(pixels):
        times = np.arange(600) / 30
        boxes = np.c_[20 * times, 20 * times, np.full((600, 2), (40, 30))]
        sightings = np.c_[boxes + np.random.default_rng(0).normal(0, pixels, (600, 4)), times]
        return calibrate_motion(sightings, np.zeros(600, int), MOTION, 0.6).channels[
            0, model.JITTER
        ]

    assert learn_jitter(2.0) > 3 * learn_jitter(0.2)


@given(seeds, st.integers(1, 3))
def test_the_flow_is_as_cheap_as_any(seed, most):
    random = np.random.default_rng(seed)
    extra = np.sort([random.choice(5, 2, replace=False) for _ in range(5)])
    tails, heads = np.r_[:4, extra[:, 0]], np.r_[1:5, extra[:, 1]]
    costs = random.normal(0, 1, 9)
    incidence = np.eye(5)[heads] - np.eye(5)[tails]

    def is_allowed(flows):
        balance = flows @ incidence
        return ~balance[..., 1:4].any(axis=-1) & (balance[..., 4] <= most)

    every = np.array(list(product((0, 1), repeat=9)))
    flow = solve_flow(tails, heads, costs, np.ones(9, int), most)
    assert is_allowed(flow)
    np.testing.assert_allclose(flow @ costs, (every[is_allowed(every)] @ costs).min(), atol=1e-5)


@given(seeds)
def test_with_two_tracks_a_margin_is_the_loss_from_forbidding_the_match(seed):
    gains = np.random.default_rng(seed).uniform(5, 9, (2, 2))
    rows, columns = match_best(gains)
    row_of = rows[np.argsort(columns)]
    loss = gains[rows, columns].sum() - gains[rows, 1 - columns].sum()
    margins = measure_margins(gains, row_of, columns[np.argsort(rows)])
    np.testing.assert_allclose(margins, np.minimum(loss, gains[row_of, [0, 1]]))


@given(st.lists(st.integers(-1, 3), min_size=1, max_size=20))
def test_chains_part_the_detections_as_their_labels_do(labels):
    labels = np.array(labels)
    chains = Chains.from_labels(labels)
    together = (labels[:, None] == labels) & (labels >= 0) | np.eye(len(labels), dtype=bool)
    np.testing.assert_array_equal(chains.labels[:, None] == chains.labels, together)
    assert (chains.labels[chains.firsts] == chains.labels[chains.lasts]).all()
