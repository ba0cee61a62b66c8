import json

import cv2
import numpy as np
import pytest
from scenes import FPS, film, score_points, swim_in_lanes

import fishtrack
from fishtrack.detection import BackgroundDetector
from fishtrack.io.video import open_video, write_video


def find_flaw(path, fish=None):
    return BackgroundDetector().fit(open_video(path), fish).flaw


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scene") / "tank"
    return folder, film(swim_in_lanes(30), folder)


@pytest.fixture(scope="module")
def weed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scene") / "weed"
    film(np.full((40, 1, 2), np.nan), folder, weed=0.4, markings=0.4, ripples=0.3)
    return folder


def test_a_plain_tank_proves_the_background_model_and_a_wrong_count_does_not(scene):
    assert find_flaw(scene[0]) is None
    assert find_flaw(scene[0], 3) is None
    assert "not the number of fish" in find_flaw(scene[0], 6)


def test_fish_that_hide_at_times_leave_the_background_model_proven(tmp_path):
    paths = swim_in_lanes(60, 3)
    paths[15:40, 0] = np.nan
    film(paths, tmp_path)
    assert find_flaw(tmp_path, 3) is None


def test_a_mark_that_flickers_in_its_place_proves_nothing(tmp_path):
    def draw(step):
        image = np.full((240, 320, 3), 190, np.uint8)
        shade = (40,) * 3 if step % 5 else (190,) * 3
        return cv2.ellipse(image, (160, 120), (30, 5), 20, 0, 360, shade, -1)

    write_video(tmp_path / "mark.mp4", map(draw, range(40)), FPS)
    assert find_flaw(tmp_path / "mark.mp4") == "what moves stays in its place"


def test_a_plain_tank_is_not_taught_and_passes(scene, cli, tmp_path):
    outcome = cli("track", scene[0], "--out", tmp_path)
    run = json.loads((tmp_path / "tank/run.json").read_text())
    assert (run["detector"], run["verdict"]["faults"]) == ("background", [])
    assert "warning" not in outcome.err
    assert not (tmp_path / "tank/detector.pt").exists()
    assert cv2.imread(str(tmp_path / "tank/sheet.jpg"))[..., 1].max() > 200


def test_the_shipped_detector_finds_simulated_fish(scene, cli, tmp_path):
    folder, truth = scene
    outcome = cli("track", folder, "--out", tmp_path, "detector=yolo")
    assert (outcome.code, "doubtful" in outcome.err) == (0, False)
    tracks = fishtrack.load_tracks(tmp_path / "tank/tracks.parquet")
    assert score_points(truth, tracks)["IDF1"] > 0.9


def test_weed_and_ripples_are_not_fish(weed):
    assert len(fishtrack.track_video(weed)) == 0


def test_tracks_of_weed_get_a_warning_with_the_next_step_each_time(weed, cli, tmp_path):
    for _ in range(2):
        outcome = cli("analyze", weed, "--out", tmp_path, "detector=background")
        (warning,) = [line for line in outcome.err.splitlines() if "tracks are doubtful" in line]
        assert all(step in warning for step in ("warning: ", "--roi", "--fish", "fishtrack teach"))
    page = (tmp_path / "weed/report.html").read_text()
    assert "These tracks are doubtful" in page
    assert "followed throughout" not in page


def test_a_mistyped_kind_is_refused(scene, cli, tmp_path):
    outcome = cli("track", scene[0], "--out", tmp_path, "detector.kind=yoloo")
    assert (outcome.code, "There is no detector 'yoloo'" in outcome.err) == (2, True)
