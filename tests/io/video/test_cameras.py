"""What camcorders and action cameras write."""

from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from clips import HEIGHT, WIDTH, draw, encode, get_number, get_numbers
from fields import encode_fields
from hypothesis import given
from hypothesis import strategies as st

from fishtrack.io.video import open_video
from fishtrack.io.video.chapters import group_chapters
from fishtrack.io.video.playlist import load_playlist, save_playlist
from fishtrack.pipeline.inputs import expand_video_folders, join_recordings, suggest_joining


def encode_squeezed(path, aspect, **options):
    """A disc that is 36 pixels across when shown."""
    rows, columns = np.mgrid[:HEIGHT, :WIDTH]
    disc = np.hypot((columns - 63.5) * float(aspect), rows - 23.5) < 18

    def prepare(stream):
        stream.codec_context.sample_aspect_ratio = aspect

    return encode(path, [np.uint8(200) * disc] * 30, prepare=prepare, **options)


@pytest.mark.parametrize(
    ("name", "aspect", "width"),
    [("a.mts", Fraction(4, 3), 170), ("a.mp4", Fraction(8, 9), 114), ("a.mkv", Fraction(2), 256)],
)
def test_a_disc_of_non_square_pixels_is_round(tmp_path, caplog, name, aspect, width):
    video = open_video(encode_squeezed(tmp_path / name, aspect))
    picture = video.read(1).picture
    assert video.size == picture.size == (width, HEIGHT)
    for disc in picture.grey > 110, picture.bgr[..., 1] > 100:
        assert disc.any(axis=0).sum() == pytest.approx(disc.any(axis=1).sum(), abs=2)
    assert f"stretched from 128 to {width}" in caplog.text


def test_a_sequence_keeps_the_pixels_that_its_boxes_are_in(tmp_path, caplog):
    encode_squeezed(tmp_path / "video.mp4", Fraction(4, 3))
    (tmp_path / "gt").mkdir()
    assert open_video(tmp_path).size == (WIDTH, HEIGHT)
    assert "lengths are distorted" in caplog.text


@pytest.mark.parametrize(
    ("codec", "pixel_format"),
    [("libx264", "yuv420p"), ("mpeg2video", "yuv422p"), ("libx264", "yuv422p10le")],
)
def test_a_fish_that_moves_between_fields_is_seen_once(tmp_path, codec, pixel_format):
    woven = np.full((HEIGHT, WIDTH, 3), 200, np.uint8)
    woven[8:40:2, 16:32] = woven[9:40:2, 64:80] = 30
    options = {"flags": "+ildct+ilme", "qmax": "2"}
    video = open_video(
        encode(tmp_path / "a.ts", [woven] * 30, codec, pixel_format, options=options)
    )
    picture = video.read(1).picture
    for grey in picture.grey, picture.bgr[..., 1]:
        assert grey[9:38, 18:30].max() < 70
        assert grey[:, 40:].min() > 160


@pytest.mark.parametrize("stamps_both", [False, True])
def test_fields_that_are_coded_apart_are_one_frame(tmp_path, caplog, stamps_both):
    images = [draw(n) for n in range(30)]
    video = open_video(encode_fields(tmp_path / "00001.MTS", images, stamps_both=stamps_both))
    assert get_numbers(video.frames()) == list(range(30))
    assert (get_number(video.read(19)), video.read(19).time_s) == (19, pytest.approx(19 / 25))
    assert all(get_number(frame) == frame.index for frame in video.sample(3))
    assert (video.fps, caplog.messages) == (25, [])


def test_the_reported_camcorder_is_as_shown(shared_data):
    assert open_video(shared_data / "reported/video/camcorder.MTS").size == (580, 468)


RECORDINGS = [
    ["DJI_0007_001", "DJI_0007_002"],
    ["GOPR0042", "GP010042", "GP020042"],
    ["GHAA0009", "GHAA0010"],
    ["left/GX010042", "left/GX020042"],
    ["right/GX010042", "right/gx020042"],
    ["card1/GX010043", "card2/GX020043"],
]


@given(st.permutations([Path(f"{name}.MP4") for names in RECORDINGS for name in names]))
def test_chapters_find_their_recording_and_place(files):
    groups = [[file.with_suffix("").as_posix() for file in each] for each in group_chapters(files)]
    assert sorted(groups) == sorted(RECORDINGS)


def test_other_names_keep_the_order_given():
    files = [Path("morning.mp4"), Path("evening.mp4")]
    assert group_chapters(files) == [files]


def film_part(path, frames, clock=None):
    images = [np.full((HEIGHT, WIDTH), 200, np.uint8) for _ in frames]
    for image, n in zip(images, frames, strict=True):
        image[20:28, n : n + 24] = 30

    def prepare(stream):
        if clock:
            stream.container.metadata["creation_time"] = f"2026-01-01T10:{clock}Z"

    return encode(path, images, prepare=prepare)


@pytest.mark.parametrize(
    ("name", "first", "clock", "cause"),
    [
        ("GX020042", 25, "00:01", None),
        ("GX020042", 25, "00:00", None),
        ("GX030042", 25, None, "not the next chapter"),
        ("later", 25, "05:01", "300 s too late"),
        ("later", 80, None, "picture jumps"),
    ],
)
def test_parts_that_do_not_follow_on_are_named(tmp_path, caplog, name, first, clock, cause):
    parts = [
        film_part(tmp_path / "GX010042.MP4", range(25), "00:00"),
        film_part(tmp_path / f"{name}.MP4", range(first, first + 10), clock),
    ]
    save_playlist(parts, tmp_path / "all.m3u")
    assert open_video(tmp_path / "all.m3u").frame_count == 35
    assert [cause in message for message in caplog.messages] == ([True] if cause else [])


def test_a_card_of_two_recordings_gives_two_playlists(tmp_path, caplog):
    for name in "GX010042", "GX010043", "GX020042", "GX020043":
        (tmp_path / f"{name}.MP4").touch()
    files = expand_video_folders([tmp_path])
    playlists = join_recordings(files, tmp_path / "out")
    assert {each.stem: [file.stem for file in load_playlist(each)] for each in playlists} == {
        "GX010042-joined": ["GX010042", "GX020042"],
        "GX010043-joined": ["GX010043", "GX020043"],
    }
    suggest_joining(files)
    assert caplog.text.count("add --join") == 2


@pytest.mark.parametrize(
    "recordings",
    [
        [["tank_GX010042", "tank_GX020042"], ["tank_GX010043"]],
        [["GX010042_small", "GX020042 (1)"], ["GX010043_small"]],
        [["side GX010042", "side GX020042"], ["top GX010042", "top GX020042"]],
    ],
)
def test_chapters_are_known_among_other_words(recordings):
    files = sorted(Path(f"{name}.MP4") for names in recordings for name in names)
    assert [[file.stem for file in each] for each in group_chapters(files)] == recordings
