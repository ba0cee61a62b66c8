"""The outlines of dark discs in a picture, to a fraction of a pixel."""

from collections.abc import Iterator

import cv2
import numpy as np

from fishtrack.core.arrays import Floats, Image, Ints

_NEIGHBOURHOOD = np.ones((11, 11), np.uint8)
_LEAST_CONTRAST = 30
_LEAST_SIDE_PX, _LEAST_AREA_PX = 6, 60
_FLATTEST = 0.25
_LEAST_EDGE_POINTS = 12


def find_discs(grey: Image) -> Iterator[Floats]:
    """(2, 3) maps from the unit circle to each dark shape that is nearly an ellipse."""
    darkest, lightest = cv2.erode(grey, _NEIGHBOURHOOD), cv2.dilate(grey, _NEIGHBOURHOOD)
    middle = cv2.addWeighted(darkest, 0.5, lightest, 0.5, 0)
    is_dark = ((grey < middle) & (cv2.subtract(lightest, darkest) > _LEAST_CONTRAST)).view(np.uint8)
    outlines, tree = cv2.findContours(is_dark, cv2.RETR_CCOMP, cv2.CHAIN_APPROX_NONE)
    for outline, (*_, parent) in zip(outlines, tree[0] if outlines else (), strict=True):
        if parent >= 0 or len(outline) < 4 * _LEAST_SIDE_PX:
            continue
        # The hull, since blur may break the thin black ring of a steeply tilted tag.
        hull = cv2.convexHull(outline)
        moments = cv2.moments(hull)
        if (area := moments["m00"]) < _LEAST_AREA_PX or cv2.contourArea(outline) < 0.4 * area:
            continue
        spread = np.array([[moments["mu20"], moments["mu11"]], [moments["mu11"], moments["mu02"]]])
        variances, axes = np.linalg.eigh(spread / area)
        radii = 2 * np.sqrt(variances)
        # An ellipse has the most area for its moments; a rectangle has 0.955 of it.
        if area > 0.985 * np.pi * radii.prod() and radii[0] > _FLATTEST * radii[1]:
            axes[:, 0] *= np.linalg.det(axes)
            yield np.c_[axes * (radii + 0.5), (moments["m10"] / area, moments["m01"] / area)]


def trace_edge(grey: Image, disc: Floats) -> Floats | None:
    """(n, 2) Canny's edge points along a rough `disc`, each moved to the peak of its gradient."""
    reach = np.linalg.norm(disc[:, :2], axis=1) + 5
    low, high = np.maximum(disc[:, 2] - reach, 0).astype(int), (disc[:, 2] + reach + 1).astype(int)
    patch = grey[low[1] : high[1], low[0] : high[0]]
    across, down = (cv2.Sobel(patch, cv2.CV_16S, *order) for order in ((1, 0), (0, 1)))
    strength = np.hypot(across, down, dtype=np.float32)
    top = float(strength.max())
    rows, columns = np.nonzero(cv2.Canny(across, down, 0.1 * top, 0.25 * top, L2gradient=True))
    points = np.c_[columns, rows].astype(float)
    normals = np.c_[across[rows, columns], down[rows, columns]] / strength[rows, columns, None]

    to_circle = np.linalg.inv(disc[:, :2])
    on_circle = (points + low - disc[:, 2]) @ to_circle.T
    outwards, radii = on_circle @ to_circle, np.linalg.norm(on_circle, axis=1)
    steepness = np.linalg.norm(outwards, axis=1) + 1e-9
    is_near = np.abs(radii - 1) * radii < 1.5 * steepness + 0.03
    kept = is_near & ((normals * outwards).sum(axis=1) > 0.8 * steepness)
    if kept.sum() < _LEAST_EDGE_POINTS:
        return None
    points, normals = points[kept], normals[kept]
    before, here, after = sample(strength, points + np.arange(-1, 2)[:, None, None] * normals)
    shifts = (before - after) / np.minimum(2 * (before - 2 * here + after), -1e-6)
    return points + low + shifts.clip(-1, 1)[:, None] * normals


def fit_ellipse(points: Floats) -> Floats:
    """The (2, 3) map from the unit circle onto (n, 2) points, by Fitzgibbon's direct fit."""
    middle = points.mean(axis=0)
    scale = np.abs(points - middle).max() / 100
    centre, sides, degrees = cv2.fitEllipseDirect(((points - middle) / scale).astype(np.float32))
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.c_[
        np.array([[cos, -sin], [sin, cos]]) * sides * scale / 2, np.multiply(centre, scale) + middle
    ]


def sample(image: Image, points: Floats | Ints) -> Floats:
    """The (rows, columns) values at (rows, columns, 2) places, between pixels too."""
    places = np.ascontiguousarray(points, np.float32)
    return cv2.remap(
        image, places[..., 0], places[..., 1], cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE
    ).astype(float)
