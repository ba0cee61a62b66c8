from dataclasses import replace

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scenes import BODY, make_points, swim_in_lanes

from fishtrack.core.paths import make_paths


def test_runs_end_at_gaps_jumps_and_other_fish():
    lanes = swim_in_lanes(30, 2)
    lanes[10:12, 0], lanes[20:, 1] = np.nan, lanes[20:, 1] + 9 * BODY
    assert np.bincount(make_paths(make_points(lanes)).runs).tolist() == [10, 18, 20, 10]


@given(st.integers(0, 999), st.floats(0.01, 0.5))
def test_smoothing_leaves_steady_motion_alone_at_any_times(seed, seconds):
    times = np.cumsum(np.random.default_rng(seed).uniform(0.01, 0.06, 40))[:, None]
    lanes = times[..., None] * [[BODY, 0], [0, -2 * BODY]]
    paths = make_paths(make_points(lanes, time_s=times))
    velocities = paths.differentiate(paths.smooth(paths.points, seconds))[paths.continues]
    np.testing.assert_allclose(velocities, np.repeat([[1, 0], [0, -2]], 39, axis=0), atol=1e-6)


def test_a_tags_millimetres_are_used_at_the_scale_of_its_pixels():
    lanes = swim_in_lanes(10, 2)
    tracks = make_points(lanes, x_mm=lanes[..., 0] / 4, y_mm=lanes[..., 1] / 4, z_mm=500.0)
    np.testing.assert_allclose(make_paths(tracks).points[0], [50 / BODY, 60 / BODY, 2000 / BODY])
    assert make_paths(replace(tracks), in_depth=False).points.shape == (20, 2)
