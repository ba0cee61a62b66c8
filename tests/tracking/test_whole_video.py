import numpy as np
import polars as pl
import pytest
from scenes import (
    FPS,
    make_tracker,
    make_truth,
    put_boxes,
    score_points,
    stream_boxes,
    swim_in_lanes,
)
from scipy.signal import lfilter

import fishtrack
from fishtrack.core.detections import Detections
from fishtrack.core.frames import Frame
from fishtrack.synthetic import TankSettings, simulate_tank
from fishtrack.tracking.tracker import Setting


def track(paths, fish=None, size=None):
    return make_tracker().track(stream_boxes(paths), Setting(fish, size))


def cross(frames=60):
    """Two fish whose straight paths meet halfway."""
    x, y = np.linspace(50, 290, frames), np.linspace(60, 180, frames)
    return np.stack([np.c_[x, y], np.c_[x, y[::-1]]], axis=1)


def test_a_crossing_with_one_box_for_two_fish_is_bridged():
    seen = cross()
    seen[26:34, 0], seen[26:34, 1] = seen[26:34].mean(axis=1), np.nan
    assert score_points(make_truth(cross()), track(seen, 2).tracks)["IDF1"] == 1


def test_a_gap_is_filled_marked_and_less_sure():
    paths = swim_in_lanes()
    seen = paths.copy()
    seen[20:35, 0] = np.nan
    tracks = track(seen).tracks
    filled = tracks.table.filter("interpolated")
    assert filled["frame"].to_list() == list(range(20, 35))
    np.testing.assert_allclose(filled.select("x", "y"), paths[20:35, 0], atol=1.5)
    assert (
        filled["confidence"].min()
        < 0.7
        < tracks.table.filter(~pl.col("interpolated"))["confidence"].min()
    )


def test_a_counted_fish_keeps_its_id_through_a_long_absence_which_is_not_filled():
    paths = swim_in_lanes(240)
    paths[60:180, 0] = np.nan
    tracking = track(paths, 3)
    assert score_points(make_truth(paths), tracking.tracks)["IDF1"] == 1
    assert tracking.doubts.select("kind", "frame").row(0) == ("gap", 180)


def test_the_count_drops_a_lasting_false_track():
    paths = swim_in_lanes(90, 4)
    paths[:30, 3] = np.nan
    assert len(set(track(paths).tracks.ids)) == 4
    assert score_points(make_truth(paths[:, :3]), track(paths, 3).tracks)["IDF1"] == 1


def test_a_closed_tank_is_counted_and_an_open_scene_is_not():
    assert track(swim_in_lanes(), size=(320, 240)).findings["fish"] == 3
    passing = np.full((200, 5, 2), np.nan)
    for fish in range(5):
        passing[30 * fish : 30 * fish + 60, fish] = np.c_[
            np.linspace(18, 302, 60), [40 + 40 * fish] * 60
        ]
    tracking = track(passing, size=(320, 240))
    assert tracking.findings["count"] == "open scene"
    assert score_points(make_truth(passing), tracking.tracks)["IDF1"] == 1


def test_the_worst_doubt_is_where_two_fish_rest_on_each_other():
    paths = np.concatenate(
        [swim_in_lanes(90, 1) + np.array([0, 300]), cross(60)[np.r_[:30, [30] * 30, 30:60]]], axis=1
    )
    paths += np.random.default_rng(0).normal(0, 1, paths.shape)
    tracking = track(paths, 3)
    worst = tracking.doubts.row(0, named=True)
    assert worst["kind"] == "swap"
    assert 25 <= worst["frame"] <= 65
    assert tracking.doubts["at_stake_s"].is_sorted(descending=True)
    lone = tracking.tracks.table.filter(pl.col("y") > 300)
    assert lone["id"][0] not in (worst["id"], worst["other_id"])
    assert lone["confidence"].min() == 1 > tracking.tracks.table["confidence"].min()


def test_smoothing_comes_closer_to_the_truth_than_the_detections():
    paths = swim_in_lanes(120, 1)
    seen = paths + np.random.default_rng(0).normal(0, 1.5, paths.shape)
    smooth = track(seen).tracks.points
    assert np.abs(smooth - paths[:, 0]).mean() < 0.7 * np.abs(seen - paths).mean()


@pytest.mark.parametrize("tracker", ["whole_video", "online"])
@pytest.mark.parametrize("frames", [0, 1, 2])
def test_the_shortest_recordings_work(tracker, frames):
    stream = stream_boxes(swim_in_lanes()[:frames])
    assert len(make_tracker(f"tracker={tracker}").track(stream, Setting(3)).tracks) == 3 * frames


@pytest.mark.parametrize("step", [2, 4])
def test_a_high_frame_rate_gives_the_identities_of_its_thinned_copy(step):
    settings = TankSettings(fish=8, seconds=6, fps=15 * step, size=(320, 240), shoaling=0.8)
    truth, random = simulate_tank(settings).truth, np.random.default_rng(0)
    boxes = truth.boxes + lfilter([1], [1, -0.9], random.normal(size=(90 * step, 32)), 0).reshape(
        -1, 4
    )
    stream = [
        (Frame(index, index / settings.fps), Detections(boxes[rows], np.full(8, 0.9)))
        for index, rows in truth.iter_frames()
    ]
    full, thinned = (make_tracker().track(s, Setting(8)).tracks for s in (stream, stream[::step]))
    at_key_frames = fishtrack.Tracks(full.table.filter(pl.col("frame") % step == 0))
    assert score_points(thinned, at_key_frames)["IDF1"] > 0.995
    assert full.table["interpolated"].mean() < 0.03
    assert score_points(truth, full)["MOTA"] > 0.97


def test_a_hundred_fish_keep_their_identities():
    truth = simulate_tank(TankSettings(fish=100, seconds=3, size=(2000, 2000))).truth
    random = np.random.default_rng(0)
    found = Detections(truth.boxes + random.normal(0, 1, (len(truth), 4)), np.full(len(truth), 0.9))
    stream = (
        (Frame(index, index / FPS), found[rows][random.random(100) > 0.05])
        for index, rows in truth.iter_frames()
    )
    tracks = make_tracker().track(stream, Setting(100)).tracks
    assert len(set(tracks.ids)) == 100
    assert fishtrack.evaluate_tracks(truth, tracks).as_dict()["IDF1"] > 0.95


def test_online_a_faint_box_continues_a_track_but_starts_none():
    tracker, ids = make_tracker("tracker=online"), []
    for index, points in enumerate(swim_in_lanes(30, 3)):
        scores = np.array([0.9, 0.9 if index < 10 else 0.2, 0.2])
        ids.append(tracker.update(Detections(put_boxes(points), scores), Frame(index, index / FPS)))
    assert np.unique(ids, axis=0).tolist() == [[1, 2, -1]]


def test_online_margins_are_small_only_at_a_meeting():
    tracker = make_tracker("tracker=online")
    paths = cross(61)[np.r_[:30, [30] * 20]]
    margins = [tracker.match(found, frame).margins.min() for frame, found in stream_boxes(paths)]
    assert max(margins[40:]) < 5 < min(margins[3:15])


def test_real_detections_score_above_every_peer(shared_data):
    folders = sorted(
        set((shared_data / "tracking").glob("*/")) - {shared_data / "tracking/carp-train"}
    )
    peers = pl.read_csv(shared_data / "tracking/peers.csv").group_by("sequence").agg(pl.max("HOTA"))
    scores = {}
    for folder in folders:
        tracks = fishtrack.track_video(folder, detections="det/det.txt")
        truth = fishtrack.load_tracks(folder / "gt/gt.txt")
        scores[folder.name] = fishtrack.evaluate_tracks(truth, tracks).as_dict()
    assert np.mean([each["HOTA"] for each in scores.values()]) >= 0.70
    assert np.mean([each["IDF1"] for each in scores.values()]) >= 0.82
    for name, best in peers.rows():
        assert 100 * scores[name]["HOTA"] >= best - 2, name


def test_real_zebrafish_keep_the_identities_of_idtrackerai(shared_data):
    table = shared_data / "trajectories/idtrackerai/trajectories_csv/trajectories.csv"
    truth = make_truth(np.genfromtxt(table, delimiter=",", skip_header=1)[:, 1:].reshape(-1, 8, 2))
    tracks = fishtrack.track_video(shared_data / "videos/zebrafish8_B.avi", fish=8)
    assert fishtrack.evaluate_tracks(truth, tracks, max_distance=29).as_dict()["IDF1"] >= 0.98
