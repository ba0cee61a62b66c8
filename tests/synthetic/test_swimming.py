from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from fishtrack.synthetic import TankSettings, simulate_tank

CALM = TankSettings(seconds=6, rest_rate=0, dart_rate=0)


def simulate_paths(settings):
    """(frames, fish, 2) in body lengths."""
    points = simulate_tank(settings).truth.points
    return points.reshape(-1, settings.fish, 2) / settings.body_length


def simulate_speeds(settings):
    return np.linalg.norm(np.diff(simulate_paths(settings), axis=0), axis=-1) * settings.fps


@pytest.mark.parametrize("fps", [10, 60])
@pytest.mark.parametrize("speed", [1, 3])
def test_fish_keep_the_asked_speed_at_any_frame_rate(fps, speed):
    speeds = simulate_speeds(replace(CALM, fps=fps, speed=speed))
    assert speeds.mean() == pytest.approx(speed, rel=0.2)


def test_fish_rest_and_dart_only_when_asked():
    calm = simulate_speeds(CALM)
    assert (calm < 0.3).mean() < 0.02
    assert calm.max() < 7
    assert (simulate_speeds(replace(CALM, rest_rate=0.5)) < 0.3).mean() > 0.2
    assert simulate_speeds(replace(CALM, dart_rate=0.5)).max() > 10


def test_shoaling_draws_fish_together():
    def measure_spacing(shoaling):
        paths = simulate_paths(replace(CALM, shoaling=shoaling))
        return np.mean([pdist(points) for points in paths[90:]])

    assert measure_spacing(1) < 0.5 * measure_spacing(0)


def test_fish_cross():
    assert min(pdist(points).min() for points in simulate_paths(TankSettings())) < 0.15


def test_fish_swim_head_first():
    headings = np.radians(simulate_tank(CALM).truth.table["heading"].to_numpy())
    headings = headings.reshape(-1, CALM.fish)[1:]
    right, down = np.diff(simulate_paths(CALM), axis=0).transpose(2, 0, 1)
    assert np.cos(headings - np.arctan2(down, right)).mean() > 0.9


@pytest.mark.parametrize(
    ("view", "arena"), [("top", "rectangle"), ("top", "round"), ("side", "rectangle")]
)
def test_darting_fish_stay_inside_the_walls(view, arena):
    settings = replace(CALM, view=view, arena=arena, dart_rate=1)
    truth = simulate_tank(settings).truth
    assert len(truth) == settings.fish * settings.frame_count
    assert (truth.boxes[:, :2] > 20).all()
    assert (truth.boxes[:, 2:] < np.subtract(settings.size, 20)).all()
    if arena == "round":
        assert np.hypot(*(truth.points - (320, 240)).T).max() < 200


def test_fish_leave_an_open_scene():
    truth = simulate_tank(replace(CALM, arena="open", size=(320, 240))).truth
    assert 0 < len(truth) < 0.9 * CALM.fish * CALM.frame_count
    assert truth.boxes.min() == 0
