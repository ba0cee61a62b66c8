"""The situations that users film, from pixels to tracks with the default settings."""

import numpy as np
import pytest
from scenes import BODY, film, make_tracker, make_truth, score_points, stream_boxes, swim_in_lanes

import fishtrack
from fishtrack.tracking.tracker import Setting


def track_film(paths, folder, *, fish=None, roi=None, **settings):
    truth = film(paths, folder, **settings)
    return truth, fishtrack.track_video(folder / "video.mp4", fish=fish, roi=roi)


@pytest.mark.parametrize("settings", [{"light_fish": True}, {"light_change": 0.3}], ids=str)
def test_polarity_and_changing_light_give_the_plain_tracks(tmp_path, settings):
    _, plain = track_film(swim_in_lanes(), tmp_path / "plain")
    _, tracks = track_film(swim_in_lanes(), tmp_path / "other", **settings)
    assert len(plain) == 180
    assert fishtrack.evaluate_tracks(plain, tracks, max_distance=4).as_dict()["IDF1"] == 1


@pytest.mark.parametrize("fish", [None, 3])
def test_a_fish_that_rests_for_most_of_the_clip_is_tracked(tmp_path, fish):
    paths = swim_in_lanes(90)
    paths[:, 1] = paths[np.maximum(np.arange(90) - 72, 0), 1]
    assert score_points(*track_film(paths, tmp_path, fish=fish))["IDF1"] == 1


@pytest.mark.parametrize("fish", [None, 3])
def test_a_dart_of_three_body_lengths_keeps_its_identity(tmp_path, fish):
    paths = swim_in_lanes()
    paths[:, 1, 0] = np.linspace(40, 150, 60) + 3 * BODY * (np.arange(60) >= 30)
    assert score_points(*track_film(paths, tmp_path, fish=fish))["IDF1"] == 1


@pytest.mark.parametrize("tracker", ["whole_video", "online"])
@pytest.mark.parametrize("fish", [None, 3])
def test_a_miss_and_a_far_false_box_make_no_jump(tracker, fish):
    paths = swim_in_lanes()
    seen = paths.copy()
    seen[30, 0] = 600, 400
    tracks = make_tracker(f"tracker={tracker}").track(stream_boxes(seen), Setting(fish)).tracks
    scores = score_points(make_truth(paths), tracks)
    assert (scores["IDSW"], scores["FP"], len(set(tracks.ids))) == (0, 0, 3)


@pytest.mark.parametrize("option", [{"fish": 2}, {"roi": "0,24,320,200"}], ids=str)
def test_reflections_and_a_clock_are_left_out(tmp_path, option):
    paths = swim_in_lanes(90, 2)
    paths[..., 1] = 34, 206
    truth, tracks = track_film(paths, tmp_path, reflections=True, clock=True, **option)
    assert score_points(truth, tracks)["IDF1"] > 0.99
    assert len(set(tracks.ids)) == 2


def test_no_fish_gives_empty_tables_with_headers_and_a_notice(cli, tmp_path):
    film(swim_in_lanes(20, fish=0), tmp_path / "bare", light_change=0.2)
    outcome = cli("track", tmp_path / "bare", "--out", tmp_path / "out", "--overlay")
    assert outcome.code == 0
    assert "no fish were found" in outcome.err
    for name in "tracks.csv", "doubts.csv":
        (header,) = (tmp_path / "out" / "bare" / name).read_text().splitlines()
        assert header.startswith("frame,time_s,")
