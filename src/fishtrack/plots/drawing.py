"""Marks that the paths picture and the overlay share."""

import cv2
import numpy as np

from fishtrack.core.arrays import Floats, Image, Ints
from fishtrack.plots.colours import get_bgr_colour

# OpenCV draws between pixels when given coordinates with this many binary places.
SHIFT = 4
_FAR_OUTSIDE_PX = 100_000
_FONT = cv2.FONT_HERSHEY_SIMPLEX


def to_fixed_point(coordinates: Floats) -> Ints:
    """Pixel coordinates of any shape, as OpenCV takes them together with `SHIFT`."""
    bounded = np.clip(coordinates, -_FAR_OUTSIDE_PX, _FAR_OUTSIDE_PX)
    return np.rint(bounded * 2**SHIFT).astype(np.int32)


def draw_path(canvas: Image, fish_id: int, frames: Ints, points: Ints, thickness: int) -> None:
    """Join (n, 2) fixed-point positions in their (n,) ascending frames, but not across gaps."""
    runs = np.split(points, np.flatnonzero(np.diff(frames) > 1) + 1)
    # A line from a lone position to itself shows as a dot.
    lines = [run if len(run) > 1 else np.repeat(run, 2, axis=0) for run in runs]
    cv2.polylines(canvas, lines, False, get_bgr_colour(fish_id), thickness, cv2.LINE_AA, SHIFT)


def measure_text(text: str, scale: float) -> tuple[int, int]:
    """The width and height in pixels of a tag with this text."""
    (width, height), _ = cv2.getTextSize(text, _FONT, scale, 1)
    margin = _compute_margin(scale)
    return width + 2 * margin, height + 2 * margin


def draw_label(
    canvas: Image, text: str, colour: tuple[int, int, int], corner: tuple[int, int], scale: float
) -> None:
    """Write on a coloured patch whose bottom left is `corner`, moved inside the canvas."""
    width, height = measure_text(text, scale)
    left = max(0, min(corner[0], canvas.shape[1] - width))
    bottom = max(height, min(corner[1], canvas.shape[0] - 1))
    cv2.rectangle(canvas, (left, bottom - height), (left + width, bottom), colour, cv2.FILLED)
    blue, green, red = colour
    ink = (0, 0, 0) if 0.114 * blue + 0.587 * green + 0.299 * red > 110 else (255, 255, 255)
    margin = _compute_margin(scale)
    cv2.putText(canvas, text, (left + margin, bottom - margin), _FONT, scale, ink, 1, cv2.LINE_AA)


def _compute_margin(scale: float) -> int:
    return max(1, round(5 * scale))
