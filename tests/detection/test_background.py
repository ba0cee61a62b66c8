import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scenes import BODY, film, swim_in_lanes

from fishtrack.core.boxes import compute_centres, compute_iou
from fishtrack.detection import BackgroundDetector
from fishtrack.detection.background.blobs import find_blobs, measure_fish, share_out
from fishtrack.detection.background.lighting import Lighting
from fishtrack.detection.background.scene import sort_pixelwise
from fishtrack.detection.background.splitting import split_blob
from fishtrack.io.video import open_video


def detect(path, fish=None):
    video = open_video(path)
    detector = BackgroundDetector().fit(video, fish)
    return [found[found.scores > 0.4] for _, found in detector.detect(video.frames())]


def measure_recall(paths, found, radius):
    gaps = [
        np.linalg.norm(points[:, None] - compute_centres(d.boxes), axis=2).min(1, initial=np.inf)
        for points, d in zip(paths, found, strict=True)
    ]
    return np.mean(np.array(gaps)[~np.isnan(paths[..., 0])] < radius)


def draw_fish(*poses):
    contrast = np.zeros((120, 120), np.uint8)
    for x, y, degrees in poses:
        cv2.ellipse(contrast, (x, y), (24, 4), degrees, 0, 360, 100, cv2.FILLED)
    return find_blobs(contrast, 30, 60)


@pytest.mark.parametrize(
    "settings", [{}, {"light_fish": True}, {"light_change": 0.3}, {"ground": "sand", "noise": 5}]
)
def test_finds_polarity_threshold_and_size_itself(tmp_path, settings):
    paths = swim_in_lanes()
    film(paths, tmp_path, **settings)
    found = detect(tmp_path)
    assert {len(d) for d in found} == {3}
    assert measure_recall(paths, found, BODY / 4) == 1


@pytest.mark.parametrize("light_fish", [False, True])
def test_a_lone_fish_that_mostly_rests_is_not_taken_for_its_ghost(tmp_path, light_fish):
    paths = np.concatenate([swim_in_lanes(15, 1)[:1].repeat(75, axis=0), swim_in_lanes(15, 1)])
    film(paths, tmp_path, light_fish=light_fish)
    found = detect(tmp_path)
    assert {len(d) for d in found} == {1}
    assert measure_recall(paths, found, BODY / 4) == 1


def test_the_count_finds_a_fish_that_never_moves(tmp_path):
    paths = swim_in_lanes()
    paths[:, 1] = paths[30, 1]
    film(paths, tmp_path)
    assert measure_recall(paths, detect(tmp_path, fish=3), BODY / 4) == 1


@pytest.mark.parametrize(
    "poses",
    [
        [(60, 56, 0), (66, 63, 0)],
        [(36, 60, 0), (82, 60, 10)],
        [(60, 60, 20), (64, 60, 100)],
        [(40, 50, 0), (62, 62, 90), (84, 76, 0)],
    ],
    ids=["side by side", "nose to tail", "across", "three"],
)
def test_touching_fish_get_their_own_boxes(poses):
    shape = measure_fish([draw_fish((60, 60, 30))], None)
    (blob,) = draw_fish(*poses)
    assert share_out([blob], shape, len(poses)).tolist() == [len(poses)]
    alone = np.array([draw_fish(pose)[0].box for pose in poses], float)
    assert compute_iou(alone, split_blob(blob, len(poses), shape)).max(axis=1).min() > 0.6


def test_a_single_fish_is_not_split_to_make_up_the_count():
    blobs = draw_fish((60, 60, 30))
    assert share_out(blobs, measure_fish([blobs], None), 3).tolist() == [1]


def test_gain_follows_the_light_and_not_a_large_fish():
    reference = np.full((120, 160), 120, np.uint8)
    slope = np.linspace(0.8, 1.2, 160)
    picture = (reference * slope).astype(np.uint8)
    picture[40:80, 50:110] = 20
    gain = Lighting(reference).measure_gain(picture)
    np.testing.assert_allclose(gain, np.broadcast_to(slope, gain.shape), atol=0.02)


@given(arrays(np.uint8, st.tuples(st.integers(1, 9), st.just(5), st.just(6))))
def test_pixelwise_sort_equals_numpy(stack):
    np.testing.assert_array_equal(sort_pixelwise(list(stack)), np.sort(stack, axis=0))


def test_real_zebrafish_are_where_idtrackerai_puts_them(shared_data):
    table = shared_data / "trajectories/idtrackerai/trajectories_csv/trajectories.csv"
    paths = np.genfromtxt(table, delimiter=",", skip_header=1)[:, 1:].reshape(-1, 8, 2)
    found = detect(shared_data / "videos/zebrafish8_B.avi", fish=8)
    assert measure_recall(paths, found, 29) >= 0.97
