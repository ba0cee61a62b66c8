import json
from dataclasses import replace

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fishtrack import FishtrackError
from fishtrack.core.camera import WATER_INDEX, Camera
from fishtrack.io.stored.camera import load_camera, save_camera
from fishtrack.io.video import write_video
from fishtrack.io.video.images import load_image, save_image
from fishtrack.synthetic.tagged import orient
from fishtrack.tags import CODES, TagReader
from fishtrack.tags.poses import TagPose, solve_circle

CAMERA = Camera(700, 690, 330, 235, (-0.2, 0.05, 0.001, -0.002, 0), (640, 480))
angles = st.floats(-50, 50)


def test_codes_stay_distinct_under_rotation_misreading_and_mirroring():
    turned = np.array([[np.roll(code, turn) for turn in range(14)] for code in CODES.values()])
    every = turned.reshape(-1, 14)
    assert len(CODES) >= 16
    assert np.sort((every[:, None] != every).sum(axis=2))[:, 1].min() >= 4
    mirrored = (turned[:, 0, None, None, ::-1] != turned).sum(axis=3).min(axis=2)
    assert mirrored[~np.eye(len(CODES), dtype=bool)].min() >= 2


@given(st.floats(0, 639), st.floats(0, 479), st.sampled_from([None, 150.0]))
def test_a_line_of_sight_projects_onto_its_pixel(x, y, water):
    camera = replace(CAMERA, water_mm=water)
    start, slope = camera.cast_rays(np.array([[x, y]]))
    np.testing.assert_allclose(
        camera.project(np.c_[start + 400 * slope, [400]]), [[x, y]], atol=0.01
    )


def test_water_bends_rays_by_snells_law():
    air, water = (
        np.arctan(np.linalg.norm(replace(CAMERA, water_mm=w).cast_rays(np.array([[600, 40]]))[1]))
        for w in (None, 99)
    )
    assert np.sin(air) / np.sin(water) == pytest.approx(WATER_INDEX)


@given(st.floats(-180, 180), angles, angles, st.floats(-60, 60))
def test_one_of_a_circles_two_poses_is_the_true_one(heading, pitch, roll, x):
    true, turns = (
        TagPose(np.array([x, 20, 300]), orient(heading, pitch, roll)),
        np.linspace(0, 6.2, 40),
    )
    edge = CAMERA.project(true.locate(5 * np.c_[np.sin(turns), -np.cos(turns)]))
    edge = edge.round(3)  # OpenCV 4 shakes points that lie exactly on an ellipse
    found = max(solve_circle(edge, edge[0], 5, CAMERA), key=lambda pose: pose.normal @ true.normal)
    np.testing.assert_allclose(found.rotation, true.rotation, atol=5e-3)
    np.testing.assert_allclose(found.centre, true.centre, atol=0.05)
    assert np.cos(np.radians(found.heading - heading)) > 0.9999


def test_camera_files_of_ours_of_opencv_and_typed_ones_are_read(tmp_path):
    save_camera(CAMERA, tmp_path / "ours.json", rms=0.2)
    for suffix in "yml", "xml", "json":
        storage = cv2.FileStorage(str(tmp_path / f"theirs.{suffix}"), cv2.FILE_STORAGE_WRITE)
        entries = {
            "camera_matrix": CAMERA.matrix,
            "distortion_coefficients": np.array([CAMERA.distortion]),
        }
        for name, value in (entries | {"image_width": 640, "image_height": 480}).items():
            storage.write(name, value)
        storage.release()
    assert [load_camera(path) for path in tmp_path.iterdir()] == [CAMERA] * 4
    (tmp_path / "typed.json").write_text('{"fx": 1, "fy": 2, "cx": 3, "cy": 4}', "utf-16")
    assert load_camera(tmp_path / "typed.json") == Camera(1, 2, 3, 4)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "[]",
        "%YAML:1.0\n---\na: 1",
        '{"fx": 1}',
        '{"fx": 0, "fy": 1, "cx": 1, "cy": 1}',
        "[" * 9999,
    ],
)
def test_other_files_are_no_cameras(tmp_path, text):
    (tmp_path / "camera").write_text(text)
    with pytest.raises(FishtrackError, match="camera"):
        load_camera(tmp_path / "camera")


def photograph_board(pitch, roll, shift):
    pixels = np.stack(np.meshgrid(np.arange(640), np.arange(480)), axis=-1).reshape(-1, 2)
    rotation, centre = orient(-90, pitch, roll), np.array([shift, -shift / 2, 450])
    sights = np.c_[CAMERA.cast_rays(pixels)[1], np.ones(len(pixels))]
    places = (
        (sights * (centre @ rotation[:, 2] / (sights @ rotation[:, 2]))[:, None] - centre)
        @ rotation[:, :2]
        / 25
    )
    waves = np.clip(np.sin(np.pi * (places + np.array([5, 3.5]))) * 6, -1, 1).prod(axis=1)
    return (
        (128 + 100 * np.where((np.abs(places) < (5, 3.5)).all(axis=1), waves, 1))
        .reshape(480, 640)
        .astype(np.uint8)
    )


def test_calibration_finds_the_lens_drops_a_bad_view_and_doubts_alike_ones(cli, tmp_path):
    views = [
        photograph_board(*pose)
        for pose in [(30, 0, 40), (-30, 5, -40), (0, 30, 0), (5, -30, 50), (20, 20, -50)]
    ]
    bent = np.vstack([views[0][:240], np.roll(views[0][240:], 4, axis=1)])
    for name, view in zip("abcdefg", [*views, bent, 0 * bent], strict=True):
        save_image(view, tmp_path / "photos" / f"{name}.png")
    flags = "--board", "9x6", "--square", 25, "--out", tmp_path / "camera.json"
    outcome = cli("calibrate", tmp_path / "photos", *flags)
    assert ("f.png  (dropped)" in outcome.out, "g.png" in outcome.err, "alike" in outcome.err) == (
        True,
        True,
        False,
    )
    np.testing.assert_allclose(load_camera(tmp_path / "camera.json").matrix, CAMERA.matrix, atol=3)
    write_video(tmp_path / "still.mp4", [views[0]] * 5, 5)
    assert "too alike" in cli("calibrate", tmp_path / "still.mp4", *flags).err
    assert "inner corners" in cli("calibrate", tmp_path / "photos/g.png", *flags).err


def test_opencvs_sample_photos_give_the_published_lens(cli, shared_data, tmp_path):
    folder = shared_data / "reference/chessboard"
    cli("calibrate", folder, "--board", "9x6", "--square", 25, "--out", tmp_path / "camera.json")
    ours, published = (
        json.loads((tmp_path / "camera.json").read_text()),
        load_camera(folder / "left_intrinsics.yml"),
    )
    assert (ours["fx"], ours["fy"]) == pytest.approx((535.92, 535.92), rel=0.01)
    assert np.hypot(ours["cx"] - published.cx, ours["cy"] - published.cy) < 3


def test_the_printed_sheet_reads_back_at_true_size(cli, tmp_path):
    assert cli("tags", "print", "--out", tmp_path / "sheet.png", "--diameter", 30).code == 0
    sheet = cv2.resize(
        load_image(tmp_path / "sheet.png")[..., 0], (630, 837), interpolation=cv2.INTER_AREA
    )
    sightings = TagReader(Camera(3000, 3000, 315, 418), 30).read(sheet)
    assert sorted(each.number for each in sightings) == list(CODES)
    for pose in (each.fits[0].pose for each in sightings):
        assert (pose.centre[2], pose.heading) == pytest.approx((1000, -90), rel=0.01)
    assert cli("tags", "print", "--out", tmp_path / "sheet.pdf").code == 0
    assert "1 to 20" in cli("tags", "print", "--id", 21, "--out", tmp_path / "one.png").err
