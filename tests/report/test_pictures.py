import numpy as np
import polars as pl
import pytest
from clips import encode

from fishtrack.core.tracks import Tracks
from fishtrack.io.video import open_video
from fishtrack.io.video.images import load_image
from fishtrack.plots.colours import get_bgr_colour, get_hex_colour
from fishtrack.plots.overlay import save_overlay
from fishtrack.plots.paths import save_paths_picture


def make_tracks(rows, more_columns=(), **facts):
    schema = ["frame", "id", "x", "y", *more_columns]
    return Tracks(pl.DataFrame(rows, schema=schema, orient="row"), **facts)


def shows(image, fish_id, x, y, tolerance=40):
    patch = image[y - 2 : y + 3, x - 2 : x + 3].astype(int)
    return np.abs(patch - get_bgr_colour(fish_id)).max(axis=2).min() < tolerance


def is_coloured(image, x, y):
    return np.ptp(image[y - 1 : y + 2, x - 1 : x + 2], axis=2).max() > 40


def test_ten_neighbouring_ids_differ_and_both_forms_agree():
    assert len({get_bgr_colour(fish_id) for fish_id in range(-3, 7)}) == 10
    assert (get_hex_colour(1), get_bgr_colour(1)) == ("#E69F00", (0x00, 0x9F, 0xE6))


@pytest.mark.parametrize("background", [None, np.zeros((300, 400), np.uint8)])
def test_paths_lie_where_the_fish_swam_and_break_at_gaps(tmp_path, background):
    rows = [(0, 1, 50, 50), (1, 1, 100, 50), (5, 1, 200, 50), (6, 1, 300, 50)]
    rows += [(0, 2, 50, 200), (4, 2, 100, 200), (5, 2, 100, 280)]
    save_paths_picture(make_tracks(rows, frame_size=(400, 300)), tmp_path / "a.png", background)
    image = load_image(tmp_path / "a.png")

    assert image.shape[1] == 800
    assert shows(image, 1, 150, 100)
    assert shows(image, 1, 500, 100)
    assert not is_coloured(image, 300, 100)
    assert shows(image, 2, 100, 400)
    for fish_id in (1, 2):
        assert (image[600:] == get_bgr_colour(fish_id)).all(axis=2).any()


@pytest.mark.parametrize(
    "rows",
    [
        [],
        [(0, 1, 3.0, 3.0)],
        [(0, 1, -0.2, 0.1), (1, 1, -0.2, 0.3), (2, 1, float("nan"), 0.0), (3, 1, None, 0.0)],
        [(frame, fish, fish, frame) for fish in range(3000) for frame in range(2)],
    ],
)
def test_any_tracks_give_a_picture_of_modest_size(tmp_path, rows):
    save_paths_picture(make_tracks(rows), tmp_path / "a.png")
    image = load_image(tmp_path / "a.png")
    assert 200 < min(image.shape[:2]) <= max(image.shape[:2]) < 2000
    assert (np.ptp(image[:-40], axis=2).max() > 100) == bool(rows)


def test_the_overlay_marks_boxes_trails_and_guesses_at_the_true_times(tmp_path):
    images = [np.full((601, 1001), 128, np.uint8)] * 4
    source = encode(tmp_path / "a.mkv", images, "ffv1", "gray", times_ms=[0, 40, 300, 340])
    rows = [(n, 1, 200 + 200 * n, 300, 100, 100, n == 2) for n in range(3)]
    tracks = make_tracks(rows, ["width", "height", "interpolated"])
    ticks = []
    save_overlay(open_video(source), tracks, tmp_path / "b.mp4", lambda: ticks.append(1))
    frames = list(open_video(tmp_path / "b.mp4").frames())
    _, seen, guessed, empty = (frame.picture.bgr for frame in frames)

    assert [frame.time_s for frame in frames] == pytest.approx([0, 0.04, 0.3, 0.34])
    assert len(ticks) == 4
    assert shows(seen, 1, 400, 350, tolerance=70)
    assert is_coloured(seen, 300, 300)
    assert is_coloured(guessed, 645, 350)
    assert not is_coloured(guessed, 600, 350)
    assert np.ptp(empty, axis=2).max() < 40


@pytest.mark.parametrize("rows", [[], [(1, 3, 300, 100)]])
def test_the_overlay_draws_points_with_no_pixels_and_no_size(tmp_path, rows):
    (tmp_path / "seqinfo.ini").write_text("frameRate=10\nseqLength=2")
    save_overlay(open_video(tmp_path), make_tracks(rows), tmp_path / "out" / "a.mp4")
    last = open_video(tmp_path / "out" / "a.mp4").read(1).picture.bgr
    assert is_coloured(last, *(rows[0][2:] if rows else (100, 100))) == bool(rows)
