from dataclasses import replace

import cv2
import numpy as np
import polars as pl
import pytest

import fishtrack
from fishtrack.core.camera import Camera
from fishtrack.core.frames import Frame, Picture
from fishtrack.io.stored.camera import save_camera
from fishtrack.io.video import open_video, write_video
from fishtrack.io.video.images import load_image
from fishtrack.synthetic import TankSettings
from fishtrack.synthetic.tagged import expose, film_tagged, orient, orient_along, paint_tag
from fishtrack.tags import CODES, TagReader, TagTracker
from fishtrack.tags.poses import TagPose

CAMERA = Camera(800, 800, 318, 182, (-0.2, 0.05, 0, 0, 0), (640, 360))


def photograph(tags, camera=CAMERA):
    canvas = np.full((360, 640, 1), 120, np.float32)
    for number, pose in tags:
        paint_tag(canvas, pose, number, 10, camera)
    return expose(canvas, 0.8, 3, np.random.default_rng(0))[..., 0]


def measure_turn(pose, other):
    return np.degrees(np.arccos(min(pose.normal @ other.normal, 1)))


@pytest.mark.parametrize("water", [None, 100])
def test_every_tag_is_read_and_placed_through_h264(tmp_path, water):
    random, camera, depth = (
        np.random.default_rng(0),
        replace(CAMERA, water_mm=water),
        233 if water else 200,
    )
    places = [(24 * column - 48, 20 * row - 30, depth) for row in range(4) for column in range(5)]
    truth = {
        k: TagPose(np.array(at, float), orient(random.uniform(0, 360), random.uniform(30, 45)))
        for k, at in zip(CODES, places, strict=True)
    }
    write_video(tmp_path / "tags.mp4", [photograph(truth.items(), camera)], 30, crf=23)
    grey = open_video(tmp_path / "tags.mp4").read(0).picture.grey
    found = {each.number: each.fits[0].pose for each in TagReader(camera, 10).read(grey)}
    assert found.keys() == truth.keys()
    assert np.sort([measure_turn(found[k], truth[k]) for k in truth])[-2] < 2
    assert max(np.linalg.norm(found[k].centre - truth[k].centre) for k in truth) < 0.02 * depth


@pytest.mark.parametrize(("spoilt", "expected"), [(0, 7), (1, 7), (2, None)])
def test_one_misread_mark_is_mended_and_two_are_not_guessed(cli, tmp_path, spoilt, expected):
    cli("tags", "print", "--id", 7, "--out", tmp_path / "seven.png")
    picture = load_image(tmp_path / "seven.png")
    for mark in np.flatnonzero(CODES[7])[:spoilt]:
        cv2.ellipse(
            picture,
            (400, 400),
            (256, 256),
            -90,
            mark * 360 / 14,
            (mark + 1) * 360 / 14,
            0,
            cv2.FILLED,
        )
        cv2.circle(picture, (400, 400), 64, 255, cv2.FILLED)
    small = np.pad(
        cv2.resize(picture, (50, 50), interpolation=cv2.INTER_AREA), 20, constant_values=128
    )
    assert [each.number for each in TagReader(CAMERA, 10).read(small)] == [expected]


def test_a_resting_tag_is_found_and_an_unreadable_one_is_carried_or_left_unknown(monkeypatch):
    monkeypatch.setitem(CODES, 0, np.zeros(14, bool))

    def film(index):
        tags = [(3, (-40, 0)), (0 if 10 <= index < 30 else 5, (index - 20, 20)), (0, (40, -25))]
        return photograph(
            (number, TagPose(np.array([*at, 200.0]), orient(0, 30))) for number, at in tags
        )

    frames = [Frame(index, index / 30, Picture(film(index))) for index in range(40)]
    monkeypatch.undo()
    tracker = TagTracker(TagReader(CAMERA, 10))
    table = tracker.track(frames).table
    assert table.group_by("id").agg(pl.len(), pl.sum("read"), pl.count("gamma")).sort(
        "id"
    ).rows() == [(3, 40, 40, 40), (5, 40, 20, 20)]
    assert tracker.unknown > 0


@pytest.fixture(scope="module")
def dive(tmp_path_factory):
    """Fish 9 follows fish 4, level for a second, and then it dives at 30 degrees."""
    folder, travel = tmp_path_factory.mktemp("dive"), np.arange(60) * 1.2
    centres = np.array([[-20, 10, 200], [-55, 10, 200]]) + travel[:, None, None] * (1, 0, 0)
    centres[:, 1, 2] += np.tan(np.radians(30)) * (travel - travel[30]).clip(0)
    tank = TankSettings(size=CAMERA.size, body_length=140, blur=0.8, noise=3)
    write_video(
        folder / "dive.mp4",
        film_tagged(centres, orient_along(centres), [4, 9], 10, CAMERA, tank),
        30,
        crf=23,
    )
    save_camera(CAMERA, folder / "camera.json")
    return folder, centres


def test_the_commands_tell_level_following_from_a_dive(cli, dive, tmp_path):
    folder, centres = dive
    flags = "--camera", folder / "camera.json", "--diameter", 10, "--out", tmp_path
    assert cli("tags", "track", folder / "dive.mp4", *flags).code == 0
    table = fishtrack.load_tracks(tmp_path / "dive/tracks.csv").table
    np.testing.assert_allclose(table.select("x_mm", "y_mm", "z_mm"), centres.reshape(-1, 3), atol=2)
    assert table.filter(id=9)[-10:].select("alpha", "beta", "gamma", "heading").median().row(
        0
    ) == pytest.approx((120, 90, 30, 0), abs=2)
    cli("pairs", "encode", tmp_path / "dive", "--out", tmp_path)
    (interaction,) = (
        pl.read_csv(tmp_path / "dive/interactions.csv").select("activity", "leader").rows()
    )
    assert interaction == ("follow_same_plane>follow_different_plane", 4)
    assert pl.read_csv(tmp_path / "dive/states.csv")["state"][-1].count(" ") == 6


def test_analyze_reads_tags_and_measures_in_centimetres(dive, tmp_path):
    results = fishtrack.analyze(
        dive[0] / "dive.mp4", tmp_path, camera=dive[0] / "camera.json", diameter=10, fish_length=35
    )
    assert results.fish.select("id", "unit").rows() == [(4, "cm"), (9, "cm")]
    assert results.fish["mean_speed"][0] == pytest.approx(3.6, rel=0.05)
    assert "follow different plane" in results.report.read_text()


def test_without_a_camera_the_tracks_are_2d(cli, dive, tmp_path):
    outcome = cli("tags", "track", dive[0] / "dive.mp4", "--out", tmp_path)
    table = pl.read_csv(tmp_path / "dive/tracks.csv")
    assert (outcome.code, "pose needs a camera file" in outcome.err) == (0, True)
    assert (table["id"].to_list(), "z_mm" in table.columns) == ([4, 9] * 60, False)


@pytest.mark.parametrize("name", ["zebrafish8_A.avi", "larvae4", "aquarium.mp4", "murky.mp4"])
def test_untagged_real_videos_give_no_tags(shared_data, name):
    reader = TagReader(CAMERA, 10)
    for frame in open_video(shared_data / "videos" / name).sample(12):
        assert not any(each.number for each in reader.read(frame.picture.grey))
