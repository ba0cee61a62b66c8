from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scenes import BODY, FPS, make_points, swim_in_lanes

from fishtrack.behaviour import Kinematics, Places

TIME = np.arange(4 * FPS) / FPS
SQUARE = np.array([[0, 0], [400, 0], [400, 400], [0, 400.0]])


def circle(times, radius=3, rate=1.0):
    return BODY * radius * np.stack([np.cos(rate * times), np.sin(rate * times)], axis=-1)[:, None]


@given(st.floats(1, 5), st.floats(0.5, 1.5), st.sampled_from([-1, 1]))
def test_a_circle_has_its_speed_turning_and_length(radius, rate, way):
    movement = Kinematics().measure(make_points(circle(TIME, radius, way * rate)))
    middle = movement.rows[10:-10]
    np.testing.assert_allclose(middle["speed"], radius * rate, rtol=0.01)
    np.testing.assert_allclose(middle["turning"], np.degrees(way * rate), rtol=0.01)
    np.testing.assert_allclose(middle["acceleration"], 0, atol=0.01)
    assert movement.fish["distance"][0] == pytest.approx(radius * rate * TIME[-1], rel=0.01)


def test_speed_and_acceleration_come_from_the_true_times():
    times = np.cumsum(np.where(np.arange(120) < 60, 0.02, 0.04))
    paths = np.stack([0 * times, BODY * times**2], axis=-1)[:, None]
    rows = (
        Kinematics().measure(make_points(paths, time_s=times[:, None])).rows[np.r_[20:40, 80:100]]
    )
    np.testing.assert_allclose(rows["speed"], 2 * rows["time_s"], rtol=0.02)
    np.testing.assert_allclose(rows.select("acceleration", "heading"), [[2, 90]] * 40, rtol=0.05)


@pytest.mark.parametrize("cause", ["gap", "interpolated", "confidence", "continuity"])
def test_a_gap_or_a_doubtful_join_is_never_speed(cause):
    paths, during = np.zeros((90, 1, 2)), (np.abs(np.arange(90) - 45) <= 5)[:, None]
    paths[:, 0, 0] = BODY * np.clip(np.arange(90) - 40, 0, 10) / 2
    columns = {"interpolated": during, "confidence": np.where(during, 0.5, 1)}
    columns["continuity"] = columns["confidence"]
    if cause == "gap":
        paths[during] = np.nan
    fish = (
        Kinematics()
        .measure(make_points(paths, **{k: v for k, v in columns.items() if k == cause}))
        .fish
    )
    assert fish.select("distance", "max_speed").row(0) == pytest.approx((0, 0), abs=1e-9)
    assert fish["still_s"][0] == pytest.approx(79 / FPS)


def test_jitter_is_stillness_and_covers_no_distance():
    paths = np.random.default_rng(0).normal(0, 0.4, (300, 1, 2))
    fish = Kinematics().measure(make_points(paths)).fish
    assert fish["distance"][0] < 0.05
    assert fish["still_s"][0] > 9.8


def test_time_near_the_wall_the_surface_and_in_a_zone():
    paths = np.stack([np.full(400, 200), np.arange(400) + 0.5], axis=-1)[:, None]
    ring = [SQUARE / 2 + 100, SQUARE / 4 + 150]
    fish = Kinematics().measure(make_points(paths), Places([SQUARE], 0, {"ring": ring})).fish
    seconds = fish.select("near_wall_s", "near_surface_s", "in_ring_s").row(0)
    assert np.multiply(seconds, FPS) == pytest.approx((2 * BODY, BODY, 100))


def test_the_groups_spacing_and_polarisation():
    together = Kinematics().measure(make_points(swim_in_lanes())).group.row(30, named=True)
    assert (together["neighbour_distance"], together["polarisation"]) == pytest.approx((1.5, 1))
    assert together["spread"] == pytest.approx(1.5 * (2 / 3) ** 0.5)
    opposed = np.concatenate([circle(TIME), -circle(TIME)], axis=1)
    assert Kinematics().measure(make_points(opposed)).group["polarisation"].max() < 1e-6


def test_a_scale_or_metric_tracks_give_centimetres():
    tracks, speed = make_points(circle(TIME)), pl.col("speed").median()
    scaled, metric = (
        Kinematics().measure(tracks, px_per_cm=10),
        Kinematics().measure(replace(tracks, units="mm")),
    )
    for movement in scaled, metric:
        assert (movement.unit, movement.rows.select(speed).item()) == (
            "cm",
            pytest.approx(12, rel=0.01),
        )
        assert np.median(movement.features[:, 0]) == pytest.approx(3, rel=0.01)


def test_a_fish_of_doubtful_identity_keeps_its_speed():
    paths = np.linspace([[0, 0]], [[BODY, 0]], FPS + 1)
    fish = Kinematics().measure(make_points(paths, confidence=0.3, continuity=1.0)).fish
    assert fish["mean_speed"][0] == pytest.approx(1)
