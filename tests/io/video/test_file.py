import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import av
import numpy as np
import pytest
from clips import B_FRAMES, FPS, HEIGHT, WIDTH, draw, encode, get_number, get_numbers

from fishtrack.io.video import decoding, file, open_video

OPEN_GROUPS = {"x264-params": B_FRAMES["x264-params"] + ":open-gop=1"}
CLIPS = [
    ("a.mp4", "libx264", B_FRAMES),
    ("a.mp4", "libx264", OPEN_GROUPS),
    ("a.mkv", "libx264", B_FRAMES),
    ("a.ts", "libx264", B_FRAMES),
    ("a.avi", "libx264", B_FRAMES),
    ("a.flv", "libx264", B_FRAMES),
    ("a.h264", "libx264", B_FRAMES),
    ("a.avi", "mpeg4", {"bf": "2", "g": "12"}),
    ("a.mpg", "mpeg2video", {"bf": "2", "g": "12"}),
    ("a.wmv", "wmv2", {"g": "12"}),
    ("a.webm", "libvpx", {"g": "12"}),
    ("a.avi", "rawvideo", None),
]


@pytest.mark.parametrize(("name", "codec", "options"), CLIPS)
def test_every_way_of_reading_gives_the_same_frames(tmp_path, caplog, name, codec, options):
    video = open_video(encode(tmp_path / name, 40, codec, options=options))
    frames = list(video.frames())

    assert [frame.index for frame in frames] == get_numbers(frames) == list(range(40))
    assert [frame.time_s for frame in frames] == pytest.approx(np.arange(40) / FPS)
    assert (video.fps, video.size) == (FPS, (WIDTH, HEIGHT))
    assert get_numbers(video.frames(22)) == list(range(22, 40))
    for found in [*map(video.read, (39, 0, 11, 12, 13, 23, 25)), *video.sample(3)]:
        assert found.time_s == frames[found.index].time_s
        np.testing.assert_array_equal(found.picture.grey, frames[found.index].picture.grey)
    assert not caplog.messages


@pytest.mark.parametrize("index", [-1, 5])
def test_reading_outside_the_file_is_an_index_error(tmp_path, index):
    with pytest.raises(IndexError):
        open_video(encode(tmp_path / "a.mp4", 5)).read(index)


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.ts"])
def test_a_variable_rate_keeps_its_true_times(tmp_path, caplog, name):
    times_ms = [500, 540, 580, 700, 710, 1200, 1240, 1280, 1400, 1440]
    path = encode(tmp_path / name, 10, times_ms=times_ms, options={"bf": "0"})
    video = open_video(path)

    assert [f.time_s for f in video.frames()] == pytest.approx((np.array(times_ms) - 500) / 1000)
    assert video.read(5).time_s == pytest.approx(0.7)
    assert not caplog.messages


def test_a_given_rate_replaces_the_files_timing(tmp_path):
    video = open_video(encode(tmp_path / "a.mp4", 3, times_ms=[0, 40, 500]), fps=200)
    assert video.fps == 200
    assert [frame.time_s for frame in video.frames()] == [0, 0.005, 0.01]


def test_a_bare_stream_with_no_rate_says_that_one_is_assumed(tmp_path, caplog):
    video = open_video(encode(tmp_path / "a.mjpeg", 6, "mjpeg", "yuvj420p"))
    assert video.fps_assumed
    assert "--fps" in caplog.text
    assert get_numbers(video.frames()) == list(range(6))


def test_recordings_joined_end_to_end_keep_time_running(tmp_path):
    joined = tmp_path / "joined.ts"
    joined.write_bytes(encode(tmp_path / "a.ts", 30, options=B_FRAMES).read_bytes() * 2)
    video = open_video(joined)

    assert get_numbers(video.frames()) == [*range(30)] * 2
    assert [frame.time_s for frame in video.frames()] == pytest.approx(np.arange(60) / FPS)
    assert get_number(video.read(45)) == 15


def test_frames_hidden_by_trimming_are_neither_shown_nor_missed(tmp_path, caplog):
    def start_early(_, packet):
        packet.pts, packet.dts = packet.pts - 5, packet.dts - 5
        return packet

    video = open_video(encode(tmp_path / "a.mp4", options=B_FRAMES, edit=start_early))
    assert get_numbers(video.frames()) == list(range(5, 40))
    assert (video.frame_count, video.read(0).time_s, get_number(video.read(20))) == (35, 0, 25)
    assert not caplog.messages


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("degrees", [0, 90, 180, 270])
def test_a_rotation_tag_turns_the_picture_as_a_player_does(tmp_path, degrees, mirrored):
    stored = np.zeros((HEIGHT, WIDTH), np.uint8)
    stored[:16, :32] = 255
    path = encode(
        tmp_path / "a.mp4", [stored], prepare=lambda s: s.set_display_rotation(degrees, mirrored)
    )
    shown = np.rot90(stored, degrees // 90)[:, :: -1 if mirrored else 1] > 128
    video = open_video(path)
    picture = video.read(0).picture

    assert video.size == picture.size == shown.shape[::-1]
    np.testing.assert_array_equal(picture.grey > 128, shown)
    np.testing.assert_array_equal(picture.bgr[..., 1] > 128, shown)


@pytest.mark.parametrize(
    "pixel_format",
    ["gray", "gray12le", "gray16le", "yuv420p", "yuv420p10le", "yuv444p16le", "bgr0"],
)
def test_odd_sizes_in_any_pixel_format_give_8_bits(tmp_path, pixel_format):
    images = [draw(n, (65, 33)) for n in range(3)]
    video = open_video(encode(tmp_path / "a.mkv", images, "ffv1", pixel_format))
    picture = video.read(2).picture

    assert get_numbers(video.frames()) == [0, 1, 2]
    assert (picture.grey.shape, picture.grey.dtype) == ((33, 65), np.uint8)
    np.testing.assert_allclose(picture.bgr, np.dstack([images[2]] * 3).astype(int), atol=3)


def test_12_bits_stored_in_16_get_one_scale(tmp_path):
    images = [np.full((16, 16), level, np.uint16) for level in (400, 4095, 2048)]
    video = open_video(encode(tmp_path / "a.mkv", images, "ffv1", "gray16le"))
    assert [frame.picture.grey[0, 0] for frame in video.frames()] == [25, 255, 128]
    assert video.read(0).picture.bgr[0, 0].tolist() == [25, 25, 25]


@pytest.mark.parametrize("colour_range", [1, 2])
def test_colours_survive_in_limited_and_full_range(tmp_path, colour_range):
    def set_range(stream):
        stream.codec_context.color_range = colour_range

    image = np.full((32, 32, 3), (20, 90, 235), np.uint8)
    video = open_video(encode(tmp_path / "a.mkv", [image], "ffv1", prepare=set_range))
    np.testing.assert_allclose(video.read(0).picture.bgr, image.astype(int), atol=3)


def test_the_decoders_memory_cannot_be_drawn_on(tmp_path):
    with pytest.raises(ValueError, match="read-only"):
        open_video(encode(tmp_path / "a.mp4", 2)).read(0).picture.grey[0, 0] = 0


def test_pictures_convert_in_other_threads(tmp_path):
    video = open_video(encode(tmp_path / "a.mp4"))
    with ThreadPoolExecutor(4) as pool:
        converted = list(pool.map(lambda frame: frame.picture.bgr, video.frames()))
    np.testing.assert_array_equal(converted, [frame.picture.bgr for frame in video.frames()])


@pytest.mark.parametrize("stem", ["a.day.2", "tank [1] (b) 100%d", "魚 é", "rtsp:12:30"])
def test_awkward_names_open_and_keep_their_dots(tmp_path, monkeypatch, stem):
    monkeypatch.chdir(tmp_path)
    video = open_video(encode(tmp_path / f"{stem}.mp4", 2).name)
    assert (video.name, get_numbers(video.frames())) == (stem, [0, 1])


@pytest.mark.parametrize("is_long", [False, True])
@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.avi", "a.ts"])
def test_sampling_decodes_only_key_frames(tmp_path, monkeypatch, name, is_long):
    video = open_video(encode(tmp_path / name, 60, options={"g": "4", "bf": "0"}))
    decoded, decode = [], decoding._decode
    monkeypatch.setattr(decoding, "_decode", lambda s, p: decoded.append(p) or decode(s, p))
    if is_long:
        monkeypatch.setattr(file, "_LONGEST_SCAN_FRAMES", 10)
        monkeypatch.delattr(file, "scan_timeline")
    frames = list(video.sample(5))

    assert get_numbers(frames) == [frame.index for frame in frames]
    assert get_numbers(frames) == pytest.approx([6, 18, 30, 42, 54], abs=4)
    assert sum(packet is not None for packet in decoded) == 5


@pytest.mark.parametrize(("count", "expected"), [(0, []), (2, [2, 7]), (99, list(range(10)))])
def test_sampling_spreads_evenly_without_key_frames(tmp_path, count, expected):
    video = open_video(encode(tmp_path / "a.mp4", 10, options=B_FRAMES))
    assert get_numbers(video.sample(count)) == expected


def test_python_exits_with_a_read_unfinished(tmp_path):
    script = (
        "import sys; from fishtrack.io.video.prefetch import prefetch;"
        "from fishtrack.io.video import open_video;"
        "frames = prefetch(open_video(sys.argv[1]).frames(), 2); next(frames)"
    )
    command = [sys.executable, "-c", script, encode(tmp_path / "a.mp4")]
    result = subprocess.run(command, capture_output=True, timeout=120, check=True)
    assert not result.stderr


def test_every_frame_of_every_startle_clip_is_read(shared_data, caplog):
    paths = sorted((shared_data / "startle").glob("*.ogg"))
    repeats = 0
    for path in paths:
        with av.open(str(path)) as container:
            sizes = [packet.size for packet in container.demux(video=0)][:-1]
        previous = None
        for frame, size in zip(open_video(path).frames(), sizes, strict=True):
            assert frame.time_s == pytest.approx(frame.index / 15)
            if not size:
                np.testing.assert_array_equal(frame.picture.grey, previous.picture.grey)
                repeats += 1
            previous = frame
    assert (len(paths), repeats) == (18, 6)
    assert not caplog.messages
