import cv2
import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scenes import BODY, FPS, score_points, swim_in_lanes

import fishtrack
from fishtrack.behaviour import Kinematics
from fishtrack.core.frames import Frame
from fishtrack.detection.changes.registration import AT_REST, CameraPose
from fishtrack.detection.changes.scene_log import SceneLog
from fishtrack.detection.changes.survey import survey
from fishtrack.io.video import open_video, write_video
from fishtrack.synthetic import TankSettings, film_paths

SIZE = (320, 240)


def shoot(paths, **settings):
    settings = {"ground": "gravel", "contrast": 0.9} | settings
    tank = film_paths(paths, TankSettings(size=SIZE, body_length=BODY, **settings))
    return list(tank.images()), tank.truth


def move(image, pose):
    return cv2.warpAffine(image, pose.matrix, SIZE, borderMode=cv2.BORDER_REFLECT)


def track(images, folder, *overrides):
    write_video(folder / "tank.mp4", images, FPS)
    settings = ["detector=background", *overrides]
    tracks = fishtrack.track_video(folder / "tank.mp4", folder, fish=3, overrides=settings)
    return tracks, pl.read_csv(folder / "tank/disturbances.csv")


def swim_to_and_fro(laps=2):
    return np.concatenate([swim_in_lanes(), swim_in_lanes()[::-1]] * laps)


@pytest.fixture(scope="module")
def gravel():
    return shoot(swim_to_and_fro(1))


@pytest.fixture(scope="module")
def plain():
    return shoot(swim_to_and_fro(), ground="plain")


def test_a_nudge_is_followed_named_and_not_counted_as_swimming(gravel, tmp_path):
    (images, truth), pose = gravel, CameraPose(9, -6, 0.01)
    knocked = images[:70] + [move(image, pose) for image in images[70:]]
    tracks, disturbances = track(knocked, tmp_path, "block_s=1.5")
    assert disturbances.select("kind", "first_frame").rows() == [("nudge", 70)]
    filmed = np.where(truth.frames[:, None] < 70, truth.points, pose.apply(truth.points))
    assert len(tracks) == len(truth)
    apart = np.linalg.norm(tracks.points[:, None] - filmed, axis=2)
    apart[tracks.frames[:, None] != truth.frames] = np.inf
    assert np.median(apart.min(axis=1)[tracks.frames >= 70]) < 3
    calm, _ = track(images, tmp_path / "calm")
    speeds, calm_speeds = (
        Kinematics().measure(each).rows.filter(pl.col("frame").is_between(68, 72))["speed"].sort()
        for each in (tracks, calm)
    )
    np.testing.assert_allclose(speeds, calm_speeds, rtol=0.08)


def test_a_slow_drift_is_followed(gravel, tmp_path):
    images, truth = gravel
    drifting = [move(image, CameraPose(0.1 * k, 0.05 * k)) for k, image in enumerate(images)]
    tracks, disturbances = track(drifting, tmp_path)
    assert disturbances["kind"].to_list() == ["drift"]
    assert len(tracks) == len(truth)
    shifts = tracks.table.group_by("frame").agg(pl.mean("camera_x")).sort("frame")["camera_x"]
    assert shifts[-1] - shifts[0] == pytest.approx(11.9, abs=1)


def test_a_school_over_bare_ground_is_not_taken_for_a_moving_camera(tmp_path):
    x, y = np.meshgrid(np.arange(40, 260, 55), np.arange(30, 230, 45))
    paths = np.c_[x.ravel(), y.ravel()] + np.arange(40)[:, None, None] * (1.0, 0)
    write_video(tmp_path / "school.mp4", shoot(paths, ground="plain", arena="open")[0], FPS)
    (stretch,) = survey(video := open_video(tmp_path / "school.mp4"), 40)
    assert {stretch.steadier.find_pose(frame) for frame in video.frames()} == {AT_REST}


def test_the_ground_is_learnt_again_after_a_lasting_change(plain, tmp_path):
    images, truth = plain
    images = [image.copy() for image in images]
    for image in images[130:]:
        image[198:224, 60:260] = 60
    tracks, disturbances = track(images, tmp_path)
    assert disturbances.select("kind", "first_frame").rows() == [("change", 130)]
    assert score_points(truth, tracks)["IDF1"] > 0.99


def test_a_hand_and_a_blackout_are_named_and_are_neither_fish_nor_startles(plain, tmp_path, cli):
    images, truth = plain
    images = [image.copy() for image in images]
    for step, image in enumerate(images[50:62]):
        image[: 45 + 3 * step, :60] = 70
    images[150:160] = [np.full_like(images[0], 3)] * 10
    tracks, disturbances = track(images, tmp_path)
    expected = [("intrusion", 50, 61), ("blackout", 150, 159)]
    assert disturbances.select("kind", "first_frame", "last_frame").rows() == expected
    assert score_points(truth, tracks)["Precision"] > 0.99
    assert tracks.table.filter(pl.col("frame").is_between(150, 159))["interpolated"].all()
    for out in tmp_path, tmp_path / "untracked":
        assert cli("startle", tmp_path / "tank.mp4", "--out", out).code == 0
        onsets = pl.read_csv(out / "tank/startles.csv")["onset_frame"].cast(int)
        assert not (onsets.is_between(40, 70) | onsets.is_between(140, 170)).any()


def test_a_still_camera_adds_no_column(plain, tmp_path):
    tracks, disturbances = track(plain[0][:60], tmp_path)
    assert disturbances.is_empty()
    assert "camera_x" not in tracks.table.columns


poses = st.builds(CameraPose, st.floats(-50, 50), st.floats(-50, 50), st.floats(-0.2, 0.2))


@given(poses, poses)
def test_restoring_applies_each_frames_pose_and_says_by_how_much(first, second):
    scene_log = SceneLog([])
    for frame, pose in enumerate([first, first, second, CameraPose(1, 1)]):
        scene_log.note(Frame(frame, frame / FPS), pose, "", 0, 100)
    point = np.array([[30.0, 70.0]])
    table = scene_log.restore(pl.DataFrame({"frame": [1, 2], "x": [30.0] * 2, "y": [70.0] * 2}))
    expected = np.r_[first.apply(point), second.apply(point)]
    np.testing.assert_allclose(table["x", "y"].to_numpy(), expected, atol=1e-9)
    np.testing.assert_allclose(
        table["camera_x", "camera_y"].to_numpy(), expected - point, atol=1e-9
    )


@pytest.mark.parametrize(
    ("name", "fish", "moment"), [("plate-nudged", 24, "nudge"), ("late-start", 8, "intrusion")]
)
def test_reported_videos(shared_data, tmp_path, name, fish, moment):
    video = shared_data / f"reported/video/{name}.mp4"
    tracks = fishtrack.track_video(video, tmp_path, fish=fish)
    truth = fishtrack.load_tracks(video.with_suffix(".csv"))
    scores = fishtrack.evaluate_tracks(truth, tracks, max_distance=tracks.body_length / 2).as_dict()
    assert min(scores["Recall"], scores["Precision"]) > 0.97
    assert pl.read_csv(tmp_path / name / "disturbances.csv")["kind"].to_list() == [moment]
