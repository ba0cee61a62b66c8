import numpy as np
import pytest
from clips import HEIGHT, WIDTH, draw, encode, get_number, get_numbers
from hypothesis import given
from hypothesis import strategies as st

from fishtrack.core.errors import InputError
from fishtrack.io.video import open_video
from fishtrack.io.video.base import spread_evenly
from fishtrack.io.video.images import save_image
from fishtrack.io.video.seqinfo import SequenceInfo, load_seqinfo


def save_frames(folder, count=12, pattern="img{}.png"):
    for n in range(count):
        save_image(draw(n), folder / pattern.format(n + 1))
    return folder


def save_seqinfo(folder, **settings):
    lines = ["[Sequence]", *(f"{key}={value}" for key, value in settings.items())]
    (folder / "seqinfo.ini").write_text("\n".join(lines))
    return folder / "seqinfo.ini"


@pytest.mark.parametrize("suffix", ["png", "JPG", "pgm", "tif", "bmp"])
def test_frames_come_in_natural_order_without_strays(tmp_path, caplog, suffix):
    folder = save_frames(tmp_path / "día 1.b [x]", pattern=f"img{{}}.{suffix}")
    for stray in ("Thumbs.db", "notes.txt", f"._img1.{suffix}"):
        (folder / stray).write_text("x")
    save_image(draw(30), folder / f"background.{suffix}")
    video = open_video(folder, fps=10)

    assert get_numbers(video.frames()) == list(range(12))
    assert (video.name, video.size, video.frame_count) == ("día 1.b [x]", (WIDTH, HEIGHT), 12)
    assert (video.read(9).time_s, video.fps_assumed) == (0.9, False)
    assert get_numbers(video.sample(3)) == [2, 6, 10]
    (message,) = caplog.messages
    assert "background" in message


def test_frames_with_unlike_names_are_all_kept(tmp_path):
    for n, name in enumerate(["1_ab", "2_ab", "3_cd", "4_ef", "10_gh"]):
        save_image(draw(n), tmp_path / f"{name}.png")
    assert get_numbers(open_video(tmp_path).frames()) == list(range(5))


def test_an_unknown_rate_is_clearly_assumed(tmp_path, caplog, monkeypatch):
    monkeypatch.chdir(save_frames(tmp_path, 2))
    video = open_video(".")
    assert (video.fps, video.fps_assumed, video.name) == (30, True, tmp_path.name)
    assert "30 frames/s is assumed" in caplog.text


@pytest.mark.parametrize("suffix", ["png", "tif", "pgm"])
def test_12_bit_frames_share_one_scale_despite_a_hot_pixel(tmp_path, suffix):
    for n, level in enumerate([400, 4095, 2048]):
        image = np.full((15, 17), level, np.uint16)
        image[7, 7] = 65535
        save_image(image, tmp_path / f"{n}.{suffix}")
    assert [frame.picture.grey[0, 0] for frame in open_video(tmp_path).frames()] == [25, 255, 128]


def test_an_unreadable_frame_keeps_its_place(tmp_path, caplog):
    save_frames(tmp_path, 5)
    (tmp_path / "img1.png").write_bytes(b"")
    (tmp_path / "img4.png").write_bytes(b"broken")
    video = open_video(tmp_path, fps=10)

    assert get_numbers(video.frames()) == get_numbers(map(video.read, range(5))) == [1, 1, 2, 2, 4]
    assert len(caplog.messages) == 1


def test_a_frame_of_another_size_is_named(tmp_path):
    save_image(draw(0, (20, 10)), save_frames(tmp_path, 3) / "img2.png")
    with pytest.raises(InputError, match=r"img2\.png: is 20x10"):
        list(open_video(tmp_path).frames())


def test_a_sequence_of_frames_takes_its_facts_from_seqinfo(tmp_path, caplog):
    save_frames(tmp_path / "left", 4)
    save_seqinfo(tmp_path, imDir="left", frameRate=50, seqLength=6, fishCount=3)
    video = open_video(tmp_path)

    assert (video.name, video.fps, video.fish_count) == (tmp_path.name, 50, 3)
    assert get_numbers(video.frames()) == [0, 1, 2, 3]
    assert "claims 6 frames but only 4" in caplog.text


@pytest.mark.parametrize(
    ("stated", "given_fps", "time_s"), [(25.2, None, 0.2), (500, None, 0.01), (500, 5, 1)]
)
def test_a_sequence_may_hold_a_video_file(tmp_path, stated, given_fps, time_s):
    encode(tmp_path / "video.mp4", 8)
    encode(tmp_path / "overlay.mp4", 2)
    save_seqinfo(tmp_path, frameRate=stated)
    video = open_video(tmp_path, fps=given_fps)

    assert (video.path, video.name, video.frame_count) == (tmp_path, tmp_path.name, 8)
    assert (get_number(video.read(5)), video.read(5).time_s) == (5, pytest.approx(time_s))


def test_a_sequence_without_pixels_still_has_frames(tmp_path):
    save_seqinfo(tmp_path, frameRate=10, seqLength=3, imWidth=64, imHeight=48)
    video = open_video(tmp_path)
    assert (video.has_pixels, video.size) == (False, (64, 48))
    assert [(f.index, f.time_s, f.picture) for f in video.frames(1)] == [
        (1, 0.1, None),
        (2, 0.2, None),
    ]


@pytest.mark.parametrize(
    ("rows", "count"),
    [("1,-1,5\n7,-1,5\n", 7), ("frame id\n0 1\n7.0 1\n", 8), ("1.2e+01,1\n", 12), ("", None)],
)
def test_boxes_alone_give_a_sequence_its_length(tmp_path, rows, count):
    (tmp_path / "det").mkdir()
    (tmp_path / "det" / "det.txt").write_text(rows)
    video = open_video(tmp_path)
    assert (video.frame_count, video.size, video.fps_assumed) == (count, None, True)


@given(
    fps=st.floats(10, 5000),
    count=st.integers(1, 10**7),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    newline=st.sampled_from(["\n", "\r\n", "\n\n"]),
    equals=st.sampled_from(["=", " = ", ":\t"]),
    case=st.sampled_from([str, str.lower, str.upper]),
    point=st.sampled_from(".,"),
    comment=st.sampled_from(["", " ; 5 more", "  "]),
)
def test_seqinfo_reads_however_it_was_typed(
    tmp_path_factory, fps, count, encoding, newline, equals, case, point, comment
):
    rate = f"{fps:.2f}"
    lines = ["[Sequence]", "name=100% é", "#seqLength=0"]
    lines += [f"frameRate{equals}{rate.replace('.', point)}", f"seqLength{equals}{count}{comment}"]
    path = tmp_path_factory.getbasetemp() / "seqinfo.ini"
    path.write_bytes(case(newline.join(lines)).encode(encoding))
    assert load_seqinfo(path) == SequenceInfo(fps=float(rate), frame_count=count)


@pytest.mark.parametrize(
    "settings",
    [{"frameRate": text} for text in ("fast", "-5", "1e999", "1,000")]
    + [{"seqLength": text} for text in ("2.5", "1.000", "1,800")],
)
def test_a_bad_value_is_refused_with_its_line(tmp_path, settings):
    with pytest.raises(InputError, match=f"line 2: {next(iter(settings))}"):
        load_seqinfo(save_seqinfo(tmp_path, **settings))


def test_an_empty_seqinfo_is_refused(tmp_path):
    (tmp_path / "seqinfo.ini").touch()
    with pytest.raises(InputError, match="is empty"):
        open_video(tmp_path)


def test_a_key_with_two_values_is_refused(tmp_path):
    with pytest.raises(InputError, match="line 3"):
        load_seqinfo(save_seqinfo(tmp_path, frameRate=30, framerate=60))


@given(st.integers(0, 200), st.integers(0, 10**6))
def test_a_spread_is_distinct_in_range_and_even(count, total):
    indices = spread_evenly(count, total)
    assert len(set(indices)) == min(count, total)
    assert all(0 <= index < total for index in indices)
    assert len(indices) < 2 or np.ptp(np.diff(indices)) <= 1
