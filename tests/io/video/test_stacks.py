import numpy as np
import pytest
import tifffile
from clips import HEIGHT, WIDTH, draw, get_number, get_numbers
from PIL import Image

from fishtrack.core.errors import InputError
from fishtrack.io.video import open_video
from fishtrack.pipeline.inputs import expand_video_folders, join_recordings

FILM = np.stack([draw(n) for n in range(9)])
COLOURED = np.stack([FILM, FILM, FILM // 2], axis=-1)


def write_page_by_page(path, thumbnails=False):
    with tifffile.TiffWriter(path) as writer:
        for image in FILM:
            writer.write(image)
            if thumbnails:
                writer.write(image[::4, ::4], subfiletype=1)


def write_with_pillow(path, mode):
    first, *rest = (Image.fromarray(image).convert(mode) for image in FILM)
    first.save(path, save_all=True, append_images=rest, compression="tiff_lzw")


def write_imagej(path, film=FILM, axes="TYX", **options):
    stated = {"axes": axes} | options.pop("stated", {})
    tifffile.imwrite(path, film, imagej=True, metadata=stated, **options)
    return path


WRITERS = {
    "plain": lambda path: tifffile.imwrite(path, FILM, metadata=None),
    "12 bits": lambda path: tifffile.imwrite(path, FILM * np.uint16(16), byteorder=">"),
    "floats": lambda path: tifffile.imwrite(path, FILM / np.float32(255), bigtiff=True),
    "inverted": lambda path: tifffile.imwrite(path, ~FILM, photometric="miniswhite"),
    "jpeg": lambda path: tifffile.imwrite(path, COLOURED, compression="jpeg"),
    "planes": lambda path: tifffile.imwrite(
        path, np.moveaxis(COLOURED, 3, 1), photometric="rgb", planarconfig="separate"
    ),
    "slices": lambda path: write_imagej(path, axes="ZYX"),
    "past 4 GB": lambda path: write_imagej(
        path, FILM * np.uint16(16), truncate=True, byteorder=">"
    ),
    "page by page": write_page_by_page,
    "thumbnails": lambda path: write_page_by_page(path, thumbnails=True),
    "lzw": lambda path: write_with_pillow(path, "L"),
    "palette": lambda path: write_with_pillow(path, "P"),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_a_stack_is_a_film(tmp_path, caplog, kind):
    WRITERS[kind](path := tmp_path / "día 1.TIF")
    video = open_video(path, fps=10)
    assert get_numbers(video.frames()) == list(range(9))
    assert (video.size, video.frame_count, get_number(video.read(7))) == ((WIDTH, HEIGHT), 9, 7)
    picture = video.read(0).picture
    assert picture.bgr[:, :2, 2].mean() == pytest.approx(230, abs=20)
    assert not caplog.messages


def test_the_rate_is_the_stated_interval_and_not_a_players_speed(tmp_path):
    stated = {"axes": "TYX", "TimeIncrement": 5, "TimeIncrementUnit": "ms"}
    tifffile.imwrite(tmp_path / "a.ome.tif", FILM, metadata=stated)
    write_imagej(tmp_path / "b.tif", stated={"finterval": 0.02, "fps": 7})
    write_imagej(tmp_path / "c.tif", stated={"fps": 7})
    videos = [open_video(path) for path in sorted(tmp_path.iterdir())]
    assert [(v.fps, v.fps_assumed) for v in videos] == [(200, False), (50, False), (30, True)]


@pytest.mark.parametrize("kind", [{"imagej": True}, {"ome": True}, {}])
def test_channels_are_not_taken_for_moments(tmp_path, kind):
    film = np.stack([FILM, FILM], axis=1)
    tifffile.imwrite(tmp_path / "a.tif", film, metadata={"axes": "TCYX"}, **kind)
    with pytest.raises(InputError, match="several channels or slices"):
        open_video(tmp_path / "a.tif")


def test_a_stack_that_is_cut_short_gives_what_it_has(tmp_path, caplog):
    path = write_imagej(tmp_path / "a.tif")
    path.write_bytes(path.read_bytes()[: int(5.5 * WIDTH * HEIGHT)])
    assert get_numbers(open_video(path, fps=10).frames()) == list(range(5))
    assert "claims 9 frames but only 5" in caplog.text


def test_a_folder_of_stacks_is_a_folder_of_films(tmp_path):
    stacks = [write_imagej(tmp_path / f"{n}.tif", FILM[3 * n : 3 * n + 3]) for n in range(3)]
    tifffile.imwrite(tmp_path / "background.tif", FILM[0])
    with pytest.raises(InputError, match="holds videos, not frames"):
        open_video(tmp_path)
    assert expand_video_folders([tmp_path]) == stacks
    (playlist,) = join_recordings(stacks, tmp_path / "out")
    assert get_numbers(open_video(playlist).frames()) == list(range(9))


def test_frames_that_each_describe_the_whole_film_are_frames(tmp_path):
    for n, image in enumerate(FILM):
        stated = "ImageJ=1.53\nimages=9\nframes=9\n"
        tifffile.imwrite(tmp_path / f"{n}.tif", image, description=stated, metadata=None)
    assert get_numbers(open_video(tmp_path).frames()) == list(range(9))


def test_a_picture_with_a_thumbnail_is_one_frame(tmp_path):
    for n, image in enumerate(FILM):
        with tifffile.TiffWriter(tmp_path / f"{n}.tif") as writer:
            writer.write(image)
            writer.write(image[::4, ::4], subfiletype=1)
    assert get_numbers(open_video(tmp_path).frames()) == list(range(9))


def test_two_series_are_not_one_film(tmp_path):
    with tifffile.TiffWriter(tmp_path / "wells.ome.tif") as writer:
        for _ in range(2):
            writer.write(FILM, metadata={"axes": "TYX"})
    with pytest.raises(InputError, match="several series"):
        open_video(tmp_path / "wells.ome.tif")


@pytest.mark.parametrize(
    ("name", "is_mixed"), [("t{0}_c{1}", True), ("cam{1}_{0}", True), ("c{0}{1}", False)]
)
def test_channels_in_a_folder_of_frames_are_named(tmp_path, caplog, name, is_mixed):
    for number, image in enumerate(FILM[:6]):
        tifffile.imwrite(tmp_path / f"{name.format(*divmod(number, 2))}.tif", image)
    open_video(tmp_path, fps=10)
    assert ("two channels or cameras" in caplog.text) == is_mixed


def test_parts_in_a_shells_order_are_doubted(tmp_path, caplog):
    stacks = [write_imagej(tmp_path / f"part{n}.tif") for n in (1, 10, 2)]
    open_video(*join_recordings(stacks, tmp_path / "out"))
    assert "part10.tif: by its name it comes earlier" in caplog.text
