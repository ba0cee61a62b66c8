"""Box geometry. A box is (left, top, right, bottom) in pixels unless a name says otherwise."""

import numpy as np

from fishtrack.core.arrays import Floats


def to_centre_size(boxes: Floats) -> Floats:
    """Turn (..., 4) corners into (..., 4) centre x, centre y, width, height."""
    low, high = boxes[..., :2], boxes[..., 2:]
    return np.concatenate([(low + high) / 2, high - low], axis=-1)


def to_corners(centre_size: Floats) -> Floats:
    """Turn (..., 4) centre x, centre y, width, height into (..., 4) corners."""
    centre, half = centre_size[..., :2], centre_size[..., 2:] / 2
    return np.concatenate([centre - half, centre + half], axis=-1)


def compute_centres(boxes: Floats) -> Floats:
    """The (..., 2) centres of (..., 4) boxes."""
    return (boxes[..., :2] + boxes[..., 2:]) / 2


def compute_lengths(boxes: Floats) -> Floats:
    """The (...,) diagonals of (..., 4) boxes: about a slender fish's length at any heading."""
    return np.hypot(boxes[..., 2] - boxes[..., 0], boxes[..., 3] - boxes[..., 1])


def compute_iou(first: Floats, second: Floats) -> Floats:
    """The (n, m) intersection over union of (n, 4) and (m, 4) boxes; 0 for empty boxes."""
    shared = _compute_shared_areas(first, second)
    union = _compute_areas(first)[:, None] + _compute_areas(second)[None] - shared
    return np.divide(shared, union, out=np.zeros(shared.shape), where=union > 0)


def compute_cover(first: Floats, second: Floats) -> Floats:
    """(n, m) the share of each of (n, 4) boxes that lies in each of (m, 4) others."""
    return _compute_shared_areas(first, second) / _compute_areas(first)[:, None].clip(1e-9)


def _compute_shared_areas(first: Floats, second: Floats) -> Floats:
    low = np.maximum(first[:, None, :2], second[None, :, :2])
    high = np.minimum(first[:, None, 2:], second[None, :, 2:])
    sides = np.maximum(high - low, 0)
    return sides[..., 0] * sides[..., 1]


def _compute_areas(boxes: Floats) -> Floats:
    return (boxes[:, 2] - boxes[:, 0]) * (boxes[:, 3] - boxes[:, 1])
