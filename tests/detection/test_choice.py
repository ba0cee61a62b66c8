from types import SimpleNamespace

import numpy as np
import pytest
from scenes import film, put_boxes, score_points, swim_in_lanes

import fishtrack
from fishtrack.core.detections import Detections
from fishtrack.detection.choice import choose_detector
from fishtrack.io.video import open_video


def finding(count, **facts):
    found = Detections(put_boxes(np.zeros((count, 2))), np.full(count, 0.9))
    return SimpleNamespace(detect=lambda frames: ((frame, found) for frame in frames), **facts)


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scene") / "tank"
    return folder, film(swim_in_lanes(30), folder)


@pytest.mark.parametrize(
    ("noise", "steady_count", "moving", "by_network", "taken"),
    [
        (10, 4, 4, None, "background"),
        (10, None, 0, None, "background"),
        (10, None, 10, 4, "background"),
        (10, None, 10, 6, "yolo"),
        (60, 4, 10, 1, "yolo"),
        (60, None, 10, 0, "background"),
    ],
)
def test_the_choice(scene, noise, steady_count, moving, by_network, taken):
    background = finding(
        moving,
        scene=SimpleNamespace(noise_floor=noise),
        moving_fish=steady_count,
        sees_nothing=not moving,
    )

    def load_network():
        assert by_network is not None, "a plain case must not pay for loading the network"
        return finding(by_network)

    choice = choose_detector(open_video(scene[0]), background, load_network)
    assert (choice.maker, choice.detector is background) == (taken, taken == "background")


def test_the_shipped_detector_finds_simulated_fish(scene, cli, tmp_path):
    folder, truth = scene
    assert cli("track", folder, "--out", tmp_path, "detector=yolo").code == 0
    tracks = fishtrack.load_tracks(tmp_path / "tank/tracks.parquet")
    assert score_points(truth, tracks)["IDF1"] > 0.9
