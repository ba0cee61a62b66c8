"""Which cells belong to an enclosure, from (rows, columns) counts of the positions in each."""

import cv2
import numpy as np
from scipy import ndimage
from scipy.signal import fftconvolve

from fishtrack.core.arrays import Bools, Floats, Ints

_STRAY_USE = 0.02  # of a usual cell's; so little is a tracker's errors
_VOID_RADIUS, _VOID_AREA = 0.1, 0.05  # the least, as shares of the grid's side and of the hull
_MOST_TRESPASS = 0.03


def find_hull(visits: Ints) -> Bools:
    visited = (visits > 0).astype(np.uint8)
    corners = cv2.convexHull(cv2.findNonZero(visited))
    return (cv2.fillConvexPoly(visited, corners, (1,), cv2.LINE_4) > 0) | (visits > 0)


def find_range(first: Ints, second: Ints) -> Bools:
    """The hull without its voids, from the counts of two halves of a recording.

    A void may be ground that the animals have yet to explore. So the hull stays whole unless each
    half keeps out of the other's voids, and what is left is in one piece.
    """
    hull = find_hull(first + second)
    if not (first.any() and second.any()):
        return hull
    halves = _measure_use(first), _measure_use(second)
    for seen, unseen in (halves, halves[::-1]):
        depths = ndimage.binary_erosion(_find_voids(seen, hull), iterations=2)
        if unseen[depths].sum() > _MOST_TRESPASS * unseen.sum():
            return hull
    use = _measure_use(first + second)
    pieces, _ = ndimage.label(hull & ~_find_voids(use, hull))
    inside = pieces == 1 + np.bincount(pieces.ravel(), use.ravel(), 2)[1:].argmax()
    return inside if use[inside].sum() >= (1 - _MOST_TRESPASS) * use.sum() else hull


def _measure_use(visits: Ints) -> Floats:
    """From 0, to 1 for a usual cell and any busier, so that a place of rest does not dominate."""
    return np.minimum(visits / np.median(visits[visits > 0]), 1)


def _find_voids(use: Floats, hull: Bools) -> Bools:
    """The large parts of the hull that are covered by discs of hardly any use."""
    radius = max(round(_VOID_RADIUS * max(hull.shape)), 2)
    disc = np.hypot(*np.ogrid[-radius : radius + 1, -radius : radius + 1]) <= radius + 0.5
    centres = fftconvolve(use, disc / disc.sum()) < _STRAY_USE
    covered = fftconvolve(centres, disc.astype(float), "valid") > 0.5
    voids, _ = ndimage.label(covered & hull & (use < 5 * _STRAY_USE))
    return (voids > 0) & (np.bincount(voids.ravel())[voids] >= _VOID_AREA * hull.sum())
