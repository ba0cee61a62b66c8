"""The gallery's arithmetic, each part against a slow and plain way to the same answer."""

from itertools import product

import cv2
import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scenes import put_boxes
from scipy.special import softmax
from tadpoles import ALIKE, draw

from fishtrack.core.frames import Picture
from fishtrack.tracking.calibration import USUAL_CHANNELS
from fishtrack.tracking.motion import MotionModel
from fishtrack.tracking.reidentification.alignment import HEADING, LENGTH, align_crops
from fishtrack.tracking.reidentification.discriminant import Moments
from fishtrack.tracking.reidentification.headings import learn_headings
from fishtrack.tracking.reidentification.posterior import compute_posterior
from fishtrack.tracking.reidentification.search import assign_identities
from fishtrack.tracking.reidentification.tracklets import make_tracklets, rate_link
from fishtrack.tracking.whole_video.chains import Chains
from fishtrack.tracking.whole_video.confidence import follow_doubts

seeds = st.integers(0, 10_000)


def scatter_tracklets(random, fish, frames):
    """Fish that jostle in one spot, with a tracklet for each detection."""
    steps, tracks = np.divmod(np.arange(fish * frames), fish)
    sightings = np.c_[random.normal(100, 4, (len(steps), 2)), [(40, 20)] * len(steps), steps / 10]
    chains, each = Chains.from_labels(tracks), np.arange(len(steps))
    headings = learn_headings(np.full(len(steps), np.nan), tracks, steps / 10)
    links, motion = (chains.previous, chains.following), MotionModel(USUAL_CHANNELS, 45.0)
    return make_tracklets((each, each), links, steps, sightings, motion, headings, 0.1)


def list_labellings(tracklets, evidence, worth):
    """Every allowed labelling, with its nats."""
    count, fish = evidence.shape
    links = np.array(
        [
            [rate_link(tracklets, a, b) if a < b - b % fish else 0 for b in range(count)]
            for a in [*range(count), -1]
        ]
    )
    for labels in product(range(-1, fish), repeat=count):
        last, nats = [-1] * fish, 0.0
        for tracklet, label in enumerate(labels):
            if label < 0:
                nats -= worth[tracklet]
            elif last[label] >= 0 and tracklets.ends[last[label]] >= tracklets.begins[tracklet]:
                break
            else:
                nats += evidence[tracklet, label] + links[last[label], tracklet]
                last[label] = tracklet
        else:
            yield labels, nats


@given(seeds, st.sampled_from([(2, 3), (3, 2)]))
def test_the_search_finds_the_best_labelling(seed, shape):
    random = np.random.default_rng(seed)
    tracklets = scatter_tracklets(random, *shape)
    evidence, worth = random.normal(0, 3, (6, shape[0])), random.uniform(0, 8, 6)
    every = dict(list_labellings(tracklets, evidence, worth))
    found = tuple(assign_identities(tracklets, evidence, worth))
    assert every[found] == pytest.approx(max(every.values()))


@given(seeds)
def test_the_posterior_of_two_fish_sums_over_every_labelling(seed):
    random = np.random.default_rng(seed)
    tracklets, worth = scatter_tracklets(random, 2, 3), np.full(6, 1e3)
    evidence = random.normal(0, 0.05, (6, 2))
    labels = assign_identities(tracklets, evidence, worth)
    evidence[np.arange(6), labels] += random.uniform(0, 1, 6)
    every = dict(list_labellings(tracklets, evidence, worth))
    expected = softmax(list(every.values())) @ (np.array(list(every)) == 1)
    np.testing.assert_allclose(
        compute_posterior(tracklets, evidence, labels)[:, 1], expected, atol=0.03
    )


@given(seeds)
def test_moments_add_up_and_score_as_gaussians_do(seed):
    random = np.random.default_rng(seed)
    labels, weights = np.arange(90) % 3, random.uniform(0.5, 2, 90)
    features = (random.normal(5, 1, (3, 4))[labels] + random.normal(size=(90, 4))).astype("f4")
    moments = Moments.gather(features[:40], labels[:40], weights[:40], 3) + Moments.gather(
        features[40:], labels[40:], weights[40:], 3
    )
    means = np.array([np.average(features, 0, weights * (labels == k)) for k in range(3)])
    within = np.cov((features - means[labels]).T, aweights=weights, ddof=0)
    within += 0.3 * within.trace() / 4 * np.eye(4)
    misses = features[:, None] - means
    expected = -(misses @ np.linalg.inv(within) * misses).sum(axis=2) / 2
    np.testing.assert_allclose(softmax(moments.score(features), 1), softmax(expected, 1), atol=0.01)


@given(st.floats(0, 360), st.floats(1, 4))
def test_a_crop_is_the_same_however_the_fish_is_turned_and_scaled(degrees, scale):
    point = np.array([[160.0, 130.0]])
    picture = draw(point, ALIKE, [1], np.random.default_rng(0))
    (plain,), (measures,) = align_crops(picture, put_boxes(point))
    turn = cv2.getRotationMatrix2D((160, 130), -degrees, scale)
    turned = Picture(cv2.warpAffine(picture.bgr, turn, (320, 260), borderValue=(203,) * 3))
    (crop,), (other,) = align_crops(turned, put_boxes(point, (38 * scale, 38 * scale)))
    assert np.abs(crop - plain.astype(float)).mean() < 10
    assert crop[:, :18].mean() < crop[:, 18:].mean() - 5
    assert np.cos(other[HEADING] - np.radians(degrees)) > 0.99
    assert other[LENGTH] == pytest.approx(scale * measures[LENGTH], rel=0.08)


@given(st.lists(st.floats(-400, 700), min_size=4, max_size=4))
def test_any_box_gives_a_crop_or_no_measures(corners):
    picture = draw(np.array([[160.0, 130.0]]), ALIKE, [1], np.random.default_rng(0))
    _, measures = align_crops(picture, np.array([corners]))
    assert np.isnan(measures).all() or (np.isfinite(measures).all() and measures[0, LENGTH] > 0)


@pytest.mark.parametrize(("time_s", "expected"), [(2, [0.75, 1]), (8, [1, 0.75])])
def test_a_swap_in_doubt_costs_the_shorter_side(time_s, expected):
    doubts = pl.DataFrame({"kind": "swap", "id": 1, "other_id": 2, "time_s": time_s, "doubt": 0.25})
    spans = pl.DataFrame({"id": [1, 2, 3], "first_s": 0.0, "last_s": 10.0})
    chances = follow_doubts(doubts, spans, is_closed=True)
    assert [chances.filter(id=each)["chance"].to_list() for each in (1, 2, 3)] == [expected] * 2 + [
        [1]
    ]
