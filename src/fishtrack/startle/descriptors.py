"""The published descriptors: histograms and moments of the directions in a field of vectors."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from fishtrack.core.arrays import Bools, Floats, Image

_KERNEL = np.ones((15, 15), np.uint8)
_FAINTEST = 12


class Vectors(NamedTuple):
    """Two arrays of one shape. Angles are radians from 0 to 2 pi, clockwise from the right."""

    angle: Floats
    magnitude: Floats


def compute_flow(before: Image, after: Image) -> Floats:
    """(height, width, 2) Farneback flow in pixels, between two grey frames."""
    flow = cv2.calcOpticalFlowFarneback(before, after, None, 0.5, 3, 15, 3, 5, 1.1, 0)  # type: ignore[call-overload]
    return np.asarray(flow, np.float32)


def clean_flow(flow: Floats) -> Vectors:
    """HOF's vectors: the frame's magnitudes stretched to 0..255, then opened and closed."""
    angle, magnitude = _to_polar(flow[..., 0], flow[..., 1])
    levels = cv2.normalize(magnitude, magnitude, 0, 255, cv2.NORM_MINMAX).astype(np.uint8)
    opened = cv2.morphologyEx(levels, cv2.MORPH_OPEN, _KERNEL)
    closed = cv2.morphologyEx(opened, cv2.MORPH_CLOSE, _KERNEL)
    return Vectors(angle, np.where(closed > _FAINTEST, closed, 0).astype(np.float32))


def compute_gradients(image: Image) -> Vectors:
    """Sobel gradients: of a grey frame for HOG, and of each component of the flow for MBH."""
    return _to_polar(cv2.Sobel(image, cv2.CV_32F, 1, 0), cv2.Sobel(image, cv2.CV_32F, 0, 1))


def select_windows(shape: tuple[int, ...], divisions: int, cells: Sequence[int]) -> Bools:
    """The (height, width) mask of these equal `cells`, numbered row by row from 1."""
    rows, columns = (np.arange(side) // max(1, side // divisions) for side in shape)
    places = (divmod(cell - 1, divisions) for cell in cells)
    windows = [np.outer(rows == row, columns == column) for row, column in places]
    return np.logical_or.reduce(windows)


def compute_histogram(vectors: Vectors, bins: int) -> Floats:
    """(bins,) magnitude in each range of directions, per vector."""
    which = (vectors.angle.ravel() * (bins / math.tau)).astype(int).clip(0, bins - 1)
    return np.bincount(which, vectors.magnitude.ravel(), bins) / max(1, which.size)


def compute_moments(vectors: Vectors) -> tuple[float, float, float]:
    """Variance, skewness and excess kurtosis of the angle, weighted by magnitude; 0 if flat."""
    angle, weights = (np.asarray(each, float).ravel() for each in vectors)
    if not weights.sum() > 0:
        return 0.0, 0.0, 0.0
    weights = weights / weights.sum()
    offset = angle - weights @ angle
    square = offset * offset
    variance = float(weights @ square)
    if variance < 1e-12:
        return 0.0, 0.0, 0.0
    third, fourth = float(weights @ (square * offset)), float(weights @ (square * square))
    return variance, third / variance**1.5, fourth / variance**2 - 3


def _to_polar(x: Image, y: Image) -> Vectors:
    magnitude, angle = cv2.cartToPolar(x, y)
    return Vectors(np.asarray(angle, np.float32), np.asarray(magnitude, np.float32))
