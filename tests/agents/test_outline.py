import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from fishtrack.agents import fit_environment
from fishtrack.pipeline.config import load_config


def make_ring(inner, count=20_000):
    random = np.random.default_rng(0)
    places = np.sqrt(random.uniform(inner**2, 1, count)) * np.exp(7j * random.random(count) * np.pi)
    return np.c_[places.real, places.imag]


def holds(world, *points):
    return world.holds(world.to_places(np.array(points, float))).tolist()


def test_the_middle_of_a_ring_is_outside_despite_a_trackers_errors():
    points = make_ring(0.65)
    points[::400] *= np.linspace(0, 1, 50)[:, None]
    assert holds(fit_environment(points, 40), (0, 0), (0.5, 0), (0.7, 0)) == [False, False, True]
    assert holds(fit_environment(points, 40, convex=True), (0, 0)) == [True]
    assert load_config("analysis", ["patterns=paper"]).analyses.patterns.convex


@pytest.mark.parametrize("kind", ["crossed once", "two dishes"])
def test_ground_is_kept_if_it_was_explored_or_joins_the_rest(kind):
    points = make_ring(0.65)
    if kind == "crossed once":
        points[:2000] = make_ring(0, 2000) * 0.65
    else:
        points = make_ring(0) + np.array([[3, 0], [-3, 0]] * 10_000)
    assert holds(fit_environment(points, 40), (0, 0)) == [True]


@given(st.integers(0, 999), st.integers(1, 300), st.integers(1, 50), st.booleans())
def test_any_walk_gets_one_area_that_holds_most_of_it(seed, count, cells, is_flat):
    points = np.random.default_rng(seed).normal(size=(count, 2)).cumsum(axis=0) * [1, not is_flat]
    world = fit_environment(points, cells)
    assert np.mean(holds(world, *points)) > 0.9
    assert ndimage.label(world.legal, np.ones((3, 3)))[1] == 1
