"""Geometry of (corners, 2) polygons, whose coordinates are those of pixels' edges."""

from collections.abc import Sequence

import cv2
import numpy as np

from fishtrack.core.arrays import Bools, Floats, Image, Ints

_SUBPIXEL_BITS = 4


def measure_area(outline: Floats) -> float:
    x, y = np.asarray(outline, float).T
    return float(abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2)


def find_middle(outline: Floats) -> Floats:
    """(2,) the centre of its area."""
    corners = np.asarray(outline, float)
    origin = corners.mean(axis=0)
    moments = cv2.moments((corners - origin).astype(np.float32))
    return origin + np.divide((moments["m10"], moments["m01"]), moments["m00"] or np.inf)


def make_rectangle(low: Floats, high: Floats) -> Floats:
    return np.array([low, (high[0], low[1]), high, (low[0], high[1])], float)


def is_inside(outlines: Sequence[Floats], points: Floats) -> Bools:
    """(n,) whether each of (n, 2) points lies in an odd number of the polygons.

    A point on a side that two polygons share is in just one of them.
    """
    inside = np.zeros(len(points), bool)
    for corners in map(np.asarray, outlines):
        near = np.flatnonzero(((points >= corners.min(0)) & (points <= corners.max(0))).all(axis=1))
        (x, y), is_odd = points[near].T.copy(), np.zeros(len(near), bool)
        for (x1, y1), (x2, y2) in zip(corners, np.roll(corners, -1, axis=0), strict=True):
            if y1 != y2:
                is_odd ^= ((y1 > y) != (y2 > y)) & (x < x1 + (y - y1) * (x2 - x1) / (y2 - y1))
        inside[near] ^= is_odd
    return inside


def measure_distance(outlines: Sequence[Floats], points: Floats) -> Floats:
    """(n,) from each of (n, 2) points to the nearest side."""
    nearest, (x, y) = np.full(len(points), np.inf), points.T.copy()
    for corners in map(np.asarray, outlines):
        for (left, top), (dx, dy) in zip(
            corners, np.roll(corners, -1, axis=0) - corners, strict=True
        ):
            along = (((x - left) * dx + (y - top) * dy) / max(dx * dx + dy * dy, 1e-12)).clip(0, 1)
            np.minimum(
                nearest, (x - left - along * dx) ** 2 + (y - top - along * dy) ** 2, out=nearest
            )
    return np.sqrt(nearest)


def cut_outline(outline: Floats, direction: Floats, least: float) -> Floats:
    """The part that lies at least this far along a (2,) `direction`."""
    kept, beyond = [], outline @ direction - least
    for at in range(len(outline)):
        if beyond[at - 1] * beyond[at] < 0:
            share = beyond[at - 1] / (beyond[at - 1] - beyond[at])
            kept.append(outline[at - 1] + share * (outline[at] - outline[at - 1]))
        if beyond[at] >= 0:
            kept.append(outline[at])
    return np.reshape(kept, (-1, 2))


def crop_outline(outline: Floats, size: tuple[int, int]) -> Floats:
    """The part inside a picture of this (width, height)."""
    for direction, least in ((1, 0), 0), ((0, 1), 0), ((-1, 0), -size[0]), ((0, -1), -size[1]):
        outline = cut_outline(np.asarray(outline, float), np.array(direction), least)
    return outline


def paint_numbers(outlines: Sequence[Floats], size: tuple[int, int], scale: float = 1) -> Ints:
    """(height, width) with 1 in the first polygon, 2 in the next, and 0 outside all."""
    numbers: Image = np.zeros(size[::-1], np.int32)
    for number, outline in enumerate(outlines, 1):
        corners = ((np.asarray(outline) * scale - 0.5) * 2**_SUBPIXEL_BITS).round().astype(np.int32)
        cv2.fillPoly(numbers, [corners], (number,), shift=_SUBPIXEL_BITS)
    return numbers
