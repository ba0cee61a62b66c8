import av
import numpy as np
import pytest
from clips import draw, get_numbers

from fishtrack.core.errors import InputError
from fishtrack.io.video import open_video, write_video


@pytest.mark.parametrize("fps", [30, 28.07, 30000 / 1001, 0.5, 1000])
def test_an_odd_grey_video_is_written_as_browsers_need_it(tmp_path, fps):
    path = tmp_path / "new" / "é [1].mp4"
    write_video(path, (draw(n, (65, 33)) for n in range(10)), fps)

    with av.open(str(path)) as container:
        codec = container.streams.video[0].codec_context
        assert (codec.name, codec.pix_fmt) == ("h264", "yuv420p")
    assert path.read_bytes().index(b"moov") < path.read_bytes().index(b"mdat")
    video = open_video(path)
    assert (video.size, video.fps) == ((66, 34), pytest.approx(fps, rel=1e-3))
    assert get_numbers(video.frames()) == list(range(10))


def test_colours_and_uneven_times_come_back(tmp_path):
    times_s = [0, 0.01, 0.5, 0.55, 0.6, 2, 2.1, 5]
    image = np.full((32, 32, 3), (20, 200, 90), np.uint8)
    write_video(tmp_path / "a.mp4", [image] * 8, 25, times_s=times_s)
    frames = list(open_video(tmp_path / "a.mp4").frames())

    assert [frame.time_s for frame in frames] == pytest.approx(times_s)
    np.testing.assert_allclose(frames[-1].picture.bgr, image.astype(int), atol=4)


@pytest.mark.parametrize("images", [[], [draw(0), draw(1, (8, 8))], [draw(0) / 255]])
def test_a_failure_leaves_no_file(tmp_path, images):
    with pytest.raises(ValueError, match="image"):
        write_video(tmp_path / "a.mp4", images, 25)
    assert not list(tmp_path.iterdir())


def test_an_impossible_place_gets_one_sentence(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot be written"):
        write_video(tmp_path / "file" / "a.mp4", [draw(0)], 25)
