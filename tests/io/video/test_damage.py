import socket
import wave
from itertools import product

import av.logging
import numpy as np
import pytest
from clips import B_FRAMES, FPS, encode, get_number, get_numbers, locate_packets, with_payload

from fishtrack.core.errors import FishtrackError, InputError
from fishtrack.io.video import open_video

STILLS = {"codec": "mjpeg", "pixel_format": "yuvj420p"}


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("a.avi", STILLS),
        ("a.mkv", STILLS),
        ("a.mp4", {"options": {"bf": "0"}, "muxer_options": {"movflags": "faststart"}}),
    ],
)
def test_a_file_cut_short_is_read_with_one_warning(tmp_path, caplog, capfd, name, settings):
    path = encode(tmp_path / name, **settings)
    position, _ = locate_packets(path)[25]
    path.write_bytes(path.read_bytes()[: position + 3])
    av.logging.set_level(av.logging.ERROR)  # as importing an older torchvision does
    video = open_video(path)

    for _ in range(2):
        assert get_numbers(video.frames()) == list(range(25))
    (message,) = caplog.messages
    assert "claims 40 frames but only 25" in message
    assert max(get_numbers(video.sample(5))) < 25
    assert not capfd.readouterr().err


def test_a_cut_among_b_frames_loses_no_whole_packet(tmp_path):
    path = encode(tmp_path / "a.mp4", options=B_FRAMES, muxer_options={"movflags": "faststart"})
    position, size = locate_packets(path)[24]
    path.write_bytes(path.read_bytes()[: position + size // 2])
    assert get_numbers(open_video(path).frames())[:24] == list(range(24))


@pytest.mark.parametrize(
    ("name", "is_empty"),
    [("a.avi", False), ("a.avi", True), ("a.mkv", False), ("a.mkv", True), ("a.mov", False)],
)
@pytest.mark.parametrize("lost", [1, 17])
def test_a_bad_packet_repeats_the_picture_before_it(tmp_path, name, is_empty, lost):
    def spoil(n, packet):
        return (
            with_payload(packet, b"" if is_empty else bytes(packet.size)) if n == lost else packet
        )

    video = open_video(encode(tmp_path / name, **STILLS, edit=spoil))
    expected = [n - (n == lost) for n in range(40)]

    assert get_numbers(video.frames()) == expected
    assert [frame.time_s for frame in video.frames()] == pytest.approx(np.arange(40) / FPS)
    assert get_numbers(map(video.read, (lost, lost + 1, 39))) == [lost - 1, lost + 1, 39]


def test_an_empty_sample_in_a_mov_file_keeps_its_place(tmp_path):
    # FFmpeg will not write one, so sample 17 hands its bytes to the one before it.
    path = encode(tmp_path / "a.mov", **STILLS)
    data = bytearray(path.read_bytes())
    sizes = np.frombuffer(data, ">u4", count=40, offset=data.rindex(b"stsz") + 16)
    sizes[16:18] = sizes[16] + sizes[17], 0
    path.write_bytes(data)
    assert get_numbers(open_video(path).frames()) == [n - (n == 17) for n in range(40)]


@pytest.mark.parametrize(
    ("name", "lost"), [("a.mp4", 0), *product(["a.mp4", "a.mkv", "a.avi"], [12, 13, 15])]
)
def test_frames_after_a_corrupt_h264_packet_keep_their_numbers(tmp_path, caplog, name, lost):
    path = encode(tmp_path / name, options=B_FRAMES)
    position, size = locate_packets(path)[lost]
    data = bytearray(path.read_bytes())
    position += 4 * (name == "a.mkv")
    data[position : position + size] = b"\xff" * size
    path.write_bytes(data)
    video = open_video(path)
    frames = list(video.frames())

    assert [frame.index for frame in frames] == list(range(40))
    assert get_numbers(frames[24:]) == list(range(24, 40))
    assert get_number(video.read(30)) == 30
    assert "damaged" in caplog.text


@pytest.mark.parametrize("name", ["a.mkv", "a.ts"])
def test_frames_that_the_container_lost_keep_their_places(tmp_path, name):
    path = encode(tmp_path / name, options={"g": "5", "bf": "0", "crf": "5"})
    packets = locate_packets(path)
    start, end = packets[10][0] + 400, packets[13][0]
    data = path.read_bytes()
    path.write_bytes(data[:start] + bytes(end - start) + data[end:])
    video = open_video(path)

    assert get_numbers(video.frames())[20:] == list(range(20, 40))
    assert get_number(video.read(33)) == 33


def write_sound(path):
    with wave.open(str(path), "wb") as sound:
        sound.setparams((1, 2, 8000, 0, "NONE", ""))
        sound.writeframes(bytes(1600))


@pytest.mark.parametrize(
    ("name", "build", "cause"),
    [
        ("a.mp4", lambda path: None, "does not exist"),
        ("a.mp4", lambda path: path.touch(), "is empty"),
        ("a.mp4", write_sound, "sound but no picture"),
        ("a.mp4", lambda path: path.write_text("frame,id\n"), "not a readable video"),
        ("a.txt", lambda path: path.write_text("1,2,3,4,5\n" * 500), "not a readable video"),
        ("a.mp4", lambda path: path.write_bytes(encode(path).read_bytes()[:900]), "not a readable"),
        ("a.png", lambda path: path.write_text("x"), "a picture, not a video"),
        ("a", lambda path: path.mkdir(), "holds no frames"),
        ("a", lambda path: (path.mkdir(), encode(path / "b.mp4", 1)), "holds videos"),
    ],
)
def test_what_is_not_a_video_gets_one_sentence(tmp_path, capfd, name, build, cause):
    build(tmp_path / name)
    with pytest.raises(InputError, match=cause) as caught:
        open_video(tmp_path / name)
    assert str(caught.value).startswith(str(tmp_path / name))
    assert not capfd.readouterr().err


@pytest.mark.parametrize("fps", [0, -1, float("nan"), float("inf")])
def test_an_impossible_rate_is_refused(tmp_path, fps):
    with pytest.raises(FishtrackError, match="frame rate"):
        open_video(encode(tmp_path / "a.mp4", 1), fps=fps)


def test_a_playlist_opens_no_connection(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        url = f"http://127.0.0.1:{server.getsockname()[1]}/a.ts"
        playlist = tmp_path / "a.m3u8"
        playlist.write_text(
            f"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{url}\n#EXT-X-ENDLIST\n"
        )
        for target in (playlist, url):
            with pytest.raises(InputError):
                open_video(target)
        with pytest.raises(BlockingIOError):
            server.accept()
