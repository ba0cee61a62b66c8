"""A picture of where each fish went."""

from pathlib import Path

import cv2
import numpy as np

from fishtrack.core.arrays import Floats, Image, Ints
from fishtrack.core.tracks import Tracks
from fishtrack.io.video.images import save_image
from fishtrack.plots.colours import get_bgr_colour
from fishtrack.plots.drawing import SHIFT, draw_label, draw_path, measure_text, to_fixed_point

# The picture's longer side is brought within these, so that lines and text suit any camera.
_SHORTEST_PX, _LONGEST_PX = 800, 1600
_PAPER = (64, 64, 64)
_TEXT_SCALE = 0.55
_LEGEND_GAP_PX = 6
_MOST_IDS_IN_LEGEND = 100
_MOST_IDS_ON_PATHS = 100
_MOST_ROWS_WITH_THICK_LINES = 20_000


def save_paths_picture(tracks: Tracks, path: str | Path, background: Image | None = None) -> None:
    """Draw each fish's path, broken where the fish was not seen, above a legend of ids.

    `background` is (height, width) grey or (height, width, 3) BGR, in the tracks' pixels. Without
    one, the picture spans the tracks' frame size, or failing that the paths themselves.
    """
    points = tracks.points
    known = np.flatnonzero(np.isfinite(points).all(axis=1))
    # A stable sort keeps each fish's rows in the order of their frames.
    rows = known[np.argsort(tracks.ids[known], kind="stable")]
    points, frames = points[rows], tracks.frames[rows]
    ids, starts, counts = np.unique(tracks.ids[rows], return_index=True, return_counts=True)

    origin, extent = _choose_view(tracks, points, background)
    zoom = np.clip(extent.max(), _SHORTEST_PX, _LONGEST_PX) / extent.max()
    canvas = _prepare_canvas(background, extent * zoom)
    fixed = to_fixed_point((points - origin) * zoom)
    thickness = 2 if len(rows) <= _MOST_ROWS_WITH_THICK_LINES else 1
    for fish_id, start, end in zip(ids.tolist(), starts, starts + counts, strict=True):
        draw_path(canvas, fish_id, frames[start:end], fixed[start:end], thickness)
    if len(ids) <= _MOST_IDS_ON_PATHS:
        last_places = fixed[starts + counts - 1] >> SHIFT
        for fish_id, (x, y) in zip(ids.tolist(), last_places.tolist(), strict=True):
            draw_label(canvas, str(fish_id), get_bgr_colour(fish_id), (x, y), _TEXT_SCALE)
    save_image(np.vstack([canvas, _draw_legend(ids, counts, canvas.shape[1])]), path)


def _choose_view(tracks: Tracks, points: Floats, background: Image | None) -> tuple[Floats, Floats]:
    """The (2,) top left corner and (2,) width and height to show, in the tracks' units."""
    if background is not None:
        return np.zeros(2), np.array(background.shape[1::-1], float)
    if tracks.frame_size and tracks.units == "px":
        return np.zeros(2), np.array(tracks.frame_size, float)
    if not len(points):
        return np.zeros(2), np.array([4.0, 3.0])
    low, high = points.min(axis=0), points.max(axis=0)
    longest = (high - low).max() or 1.0
    # A straight path still gets a picture wide enough for its legend.
    extent = np.maximum(high - low, longest / 3) + longest / 10
    return (low + high - extent) / 2, extent


def _prepare_canvas(background: Image | None, extent: Floats) -> Image:
    width, height = (max(1, round(side)) for side in extent.tolist())
    if background is None:
        return np.full((height, width, 3), _PAPER, np.uint8)
    # Grey and dimmed, so that the only colours are the fishes'.
    grey = background if background.ndim == 2 else cv2.cvtColor(background, cv2.COLOR_BGR2GRAY)
    method = cv2.INTER_AREA if width < grey.shape[1] else cv2.INTER_LINEAR
    grey = cv2.resize(grey, (width, height), interpolation=method)
    return cv2.cvtColor(cv2.convertScaleAbs(grey, alpha=0.5, beta=30), cv2.COLOR_GRAY2BGR)


def _draw_legend(ids: Ints, row_counts: Ints, width: int) -> Image:
    """A strip with a tag for each id, or for those with the longest tracks if there are many."""
    shown = np.sort(ids[np.argsort(-row_counts, kind="stable")[:_MOST_IDS_IN_LEGEND]])
    tags = [("Fish" if len(ids) else "No fish were tracked", _PAPER)]
    tags += [(str(fish_id), get_bgr_colour(fish_id)) for fish_id in shown.tolist()]
    if len(ids) > len(shown):
        tags.append((f"and {len(ids) - len(shown)} with shorter tracks", _PAPER))

    line_height = measure_text("0", _TEXT_SCALE)[1] + _LEGEND_GAP_PX
    corners, left, bottom = [], _LEGEND_GAP_PX, line_height
    for text, _ in tags:
        advance = measure_text(text, _TEXT_SCALE)[0] + _LEGEND_GAP_PX
        if left + advance > width:
            left, bottom = _LEGEND_GAP_PX, bottom + line_height
        corners.append((left, bottom))
        left += advance
    strip = np.full((bottom + _LEGEND_GAP_PX, width, 3), _PAPER, np.uint8)
    for (text, colour), corner in zip(tags, corners, strict=True):
        draw_label(strip, text, colour, corner, _TEXT_SCALE)
    return strip
