import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist
from sklearn.metrics import silhouette_score

from fishtrack import FishtrackError, load_tracks
from fishtrack.behaviour import AlertRules, ContinualGmm, Kinematics, Monitor
from fishtrack.behaviour.monitor import resample
from fishtrack.behaviour.silhouette import measure_silhouette
from fishtrack.pipeline.config import build, load_config
from fishtrack.synthetic.streams import Gait

RATE = 5


def draw(*phases, fish=10, seed=0):
    random = np.random.default_rng(seed)
    return np.vstack([gait.draw(seconds, fish, RATE, random) for gait, seconds in phases])


def watch(points, model=None):
    frames, fish = np.divmod(np.arange(points.size // 2), points.shape[1])
    monitor = Monitor(model or ContinualGmm(), AlertRules())
    return monitor.update(frames / RATE, fish, points.reshape(-1, 2)), monitor


def list_kind(alerts, kind):
    return [alert for alert in alerts if alert.kind == kind]


@pytest.mark.parametrize("fish", [1, 10])
def test_a_change_is_reported_once_within_ten_seconds(fish):
    timely = 0
    for seed in range(20):
        alerts, _ = watch(draw((Gait(1), 60), (Gait(4), 40), fish=fish, seed=seed))
        timely += [60 <= alert.time_s <= 70 for alert in list_kind(alerts, "new_mode")] == [True]
    assert timely >= 19


def test_one_fish_of_ten_is_enough_to_found_a_mode():
    points = draw((Gait(2), 100))
    points[300:, :1] = draw((Gait(0.03), 40), fish=1)
    alerts, monitor = watch(points)
    assert [(alert.kind, alert.id, alert.mode) for alert in alerts] == [
        ("new_mode", None, 2),
        ("still", 0, 2),
    ]
    assert monitor.model.describe()["description"].to_list() == ["moderate, any direction", "still"]


@pytest.mark.parametrize("fish", [1, 10])
def test_an_unchanged_hour_with_rests_and_darts_founds_nothing_and_takes_no_memory(fish):
    points, random = draw((Gait(1.5), 3600), fish=fish), np.random.default_rng(1)
    for start, who in zip(
        random.integers(0, 17_900, 60 * fish), random.integers(0, fish, 60 * fish), strict=True
    ):
        points[start : start + 10, who, 0], points[start + 10 : start + 12, who, 0] = 0.05, 12
    alerts, monitor = watch(points)
    assert alerts == []
    assert len(pickle.dumps(monitor)) < 1.2 * len(pickle.dumps(watch(points[:600])[1]))


@settings(max_examples=8)
@given(
    st.sampled_from([(180, "left"), (-178, "left"), (0, "right"), (-90, "up")]), st.integers(0, 99)
)
def test_a_heading_stays_one_mode_along_the_wrap_too(way, seed):
    model = watch(draw((Gait(1, way[0]), 120), seed=seed))[1].model
    assert model.describe()["description"].to_list() == [f"slow, heading {way[1]}"]


def test_the_silhouette_parts_speeds_and_directions_but_not_a_ring():
    gaits = Gait(0.03), Gait(1), Gait(5, 0), Gait(5, 180)
    points = np.hstack([draw((gait, 20), fish=4, seed=seed) for seed, gait in enumerate(gaits)])
    model = ContinualGmm().fit(points.reshape(-1, 2), times=np.repeat(np.arange(100) / RATE, 16))
    names = np.array(["", *model.describe()["description"]])
    assert len(names) == 5
    found = names[
        model.predict([[0.03, 1], [1, 2], [5, 0], [5, np.pi], [5, np.pi / 2], [np.nan, 0]])
    ]
    assert found.tolist() == [
        "still",
        "slow, any direction",
        "fast, heading right",
        "fast, heading left",
        "",
        "",
    ]


@given(st.integers(0, 999), st.integers(5, 40))
def test_the_silhouette_is_scikit_learns(seed, count):
    random = np.random.default_rng(seed)
    values, labels = (
        random.integers(0, 3, (count, 2)),
        np.r_[0, 5, random.integers(0, 3, count - 2)],
    )
    assert measure_silhouette(cdist(values, values), labels) == pytest.approx(
        silhouette_score(values, labels)
    )


def test_real_fish_found_a_mode_only_when_they_stop(shared_data):
    tracks = load_tracks(shared_data / "trajectories/idtracker/ring1.txt", fps=15, body_length=36)
    movement = Kinematics().measure(tracks)
    rows = (movement.rows[name].to_numpy() for name in ("time_s", "id"))
    times, ids, points = resample(*rows, movement.features, 1 / RATE)
    points[times > 1800, 0] *= 0.02
    alerts = Monitor(ContinualGmm(), AlertRules()).update(times, ids, points)
    assert [1800 < alert.time_s < 1810 for alert in list_kind(alerts, "new_mode")] == [True]


def test_a_saved_model_carries_on_with_its_numbers(tmp_path):
    watch(draw((Gait(1), 40), (Gait(0.03), 20)))[1].model.save(tmp_path / "model.json")
    tomorrow = draw((Gait(0.03), 20), (Gait(1), 20), (Gait(6), 20), seed=1)
    alerts, monitor = watch(tomorrow, ContinualGmm.load(tmp_path / "model.json"))
    assert [(alert.mode, 40 < alert.time_s < 50) for alert in list_kind(alerts, "new_mode")] == [
        (3, True)
    ]
    assert monitor.model.predict([[1, 0], [0.03, 0], [6, 0]]).tolist() == [1, 2, 3]


def test_points_without_times_in_any_chunks_give_the_same_modes():
    points = draw((Gait(1), 40), (Gait(5), 40), fish=1)[:, 0]
    model = ContinualGmm()
    for chunk in np.array_split(points, 37):
        model.partial_fit(chunk)
    assert model.describe()["description"].equals(
        ContinualGmm().fit(points).describe()["description"]
    )
    assert len(model.components_) == 2
    with pytest.raises(FishtrackError, match=r"\(n, 2\)"):
        model.partial_fit([1, 2, 3])


def test_each_episode_gives_one_alert():
    calm, frantic, still = Gait(1), Gait(9), Gait(0.03)
    phases = (calm, 40), (frantic, 10), (calm, 5), (frantic, 10), (calm, 40), (frantic, 5)
    assert [int(alert.time_s) for alert in list_kind(watch(draw(*phases))[0], "frantic")] == [
        41,
        106,
    ]
    phases = (still, 50), (calm, 1), (still, 50), (calm, 10), (still, 20), (calm, 10), (still, 35)
    assert [int(alert.time_s) for alert in list_kind(watch(draw(*phases, fish=1))[0], "still")] == [
        29,
        170,
    ]


def test_python_and_the_command_line_have_the_same_defaults():
    config = load_config("analysis").behaviour
    assert (build(config.kinematics), build(config.alerts)) == (Kinematics(), AlertRules())
    assert build(config.modes).get_params() == ContinualGmm().get_params()
