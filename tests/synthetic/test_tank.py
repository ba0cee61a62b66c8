import configparser

import av
import numpy as np
import pytest

from fishtrack.core.errors import FishtrackError
from fishtrack.io.tracks.mot import load_mot
from fishtrack.synthetic import TankSettings, draw_random_settings, film_paths, simulate_tank


def read_seqinfo(folder):
    parser = configparser.ConfigParser()
    parser.read(folder / "seqinfo.ini", encoding="utf-8")
    return dict(parser["Sequence"])


def test_a_saved_tank_is_a_sequence_folder(tmp_path):
    tank = simulate_tank(TankSettings(fish=3, seconds=0.4, fps=25, size=(320, 240)))
    folder = tmp_path / "tank é"
    tank.save(folder)
    assert read_seqinfo(folder) == {
        "name": "tank é",
        "framerate": "25",
        "seqlength": "10",
        "imwidth": "320",
        "imheight": "240",
        "fishcount": "3",
    }
    truth = load_mot(folder / "gt" / "gt.txt")
    assert np.array_equal(truth.frames, tank.truth.frames)
    assert truth.boxes == pytest.approx(tank.truth.boxes, abs=0.02)
    with av.open(folder / "video.mp4") as video:
        filmed = np.array([frame.to_ndarray(format="bgr24") for frame in video.decode()], int)
    assert np.abs(filmed - list(tank.images())).mean() < 4


def test_no_fish_count_is_promised_when_a_fish_leaves(tmp_path):
    film_paths([[[30, 30]], [[300, 30]]], TankSettings(size=(64, 64))).save(tmp_path)
    assert "fishcount" not in read_seqinfo(tmp_path)


def test_an_empty_tank_has_frames_and_no_rows():
    tank = simulate_tank(TankSettings(fish=0, seconds=0.1, size=(65, 33)))
    assert (len(tank.truth), tank.truth.frame_count, tank.truth.frame_size) == (0, 3, (65, 33))
    assert [image.shape for image in tank.images()] == [(33, 65, 3)] * 3
    for index in (-1, 3):
        with pytest.raises(IndexError):
            tank.render(index)


@pytest.mark.parametrize(
    ("name", "value"),
    [("view", "front"), ("fish", -1), ("fps", 0), ("murk", float("nan")), ("size", (640, 0))],
)
def test_a_bad_setting_is_named(name, value):
    with pytest.raises(FishtrackError, match=name):
        TankSettings(**{name: value})


def test_random_settings_span_the_domain():
    drawn = [draw_random_settings(seed) for seed in range(400)]
    assert drawn[7] == draw_random_settings(7)
    choices = {"view": 2, "colour": 2, "arena": 3, "shape": 5, "ground": 4, "water": 4}
    assert {name: len({getattr(one, name) for one in drawn}) for name in choices} == choices
    assert {1, 40} <= {one.fish for one in drawn} <= set(range(1, 41))
    lengths = [one.body_length for one in drawn]
    assert (min(lengths), max(lengths)) == pytest.approx((15, 640 / 3), rel=0.05)


@pytest.mark.parametrize("seed", range(24))
def test_a_random_still_keeps_what_was_fixed_and_shows_fish(seed):
    tank = simulate_tank(draw_random_settings(seed, seconds=0.01, size=(161, 120), fish=12))
    (image,) = tank.images()
    assert (image.shape, image.dtype) == ((120, 161, 3), np.uint8)
    assert 0 < len(tank.truth) <= 12
