"""The upright box round a label of another shape."""

import numpy as np
from numpy.typing import ArrayLike

from fishtrack.core.arrays import Floats


def enclose_points(points: ArrayLike) -> Floats:
    """(4,) corners, from x and y in turn."""
    pairs = np.asarray(points, float).reshape(-1, 2)
    return np.concatenate([pairs.min(axis=0), pairs.max(axis=0)])


def enclose_turned_box(corners: ArrayLike, degrees: float, *, is_ellipse: bool = False) -> Floats:
    """(4,) corners round a box, or the ellipse in it, once it is turned about its centre."""
    low, high = enclose_points(corners).reshape(2, 2)
    if not degrees:
        return np.concatenate([low, high])
    cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    spans = np.abs([[cosine, sine], [sine, cosine]]) * (high - low) / 2
    reach = np.hypot(*spans.T) if is_ellipse else spans.sum(axis=1)
    return np.concatenate([(low + high) / 2 - reach, (low + high) / 2 + reach])
