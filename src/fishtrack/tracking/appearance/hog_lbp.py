"""Hand-crafted appearance: oriented gradients with local binary patterns."""

import numpy as np

from fishtrack.core.arrays import Floats, Image, Ints
from fishtrack.tracking.appearance.interface import compute_cosine

_ORIENTATIONS = 9
_RING = ((-1, -1), (-1, 0), (-1, 1), (0, 1), (1, 1), (1, 0), (1, -1), (0, -1))
_LUMA_OF_BGR = np.array([0.114, 0.587, 0.299], np.float32)


def _number_uniform_patterns() -> Ints:
    """1 to 58 for the rings of bits with at most two changes, and 0 for all others."""
    changes = [(code ^ (code >> 1 | (code & 1) << 7)).bit_count() for code in range(256)]
    uniform = np.array(changes) <= 2
    return uniform.cumsum() * uniform


class HogLbp:
    """The cosine of HOG (4x4 cells) joined to LBP (2x2 cells), each with half of the weight."""

    crop_side = 34  # 32 and a border

    def __init__(self) -> None:
        self._patterns = _number_uniform_patterns()

    def describe(self, crops: Image) -> Floats:
        grey = crops @ _LUMA_OF_BGR

        def shifted(down: int, right: int) -> Floats:
            return grey[:, 1 + down : 33 + down, 1 + right : 33 + right]

        dx, dy = shifted(0, 1) - shifted(0, -1), shifted(1, 0) - shifted(-1, 0)
        orientation = np.floor(np.arctan2(dy, dx) / np.pi * _ORIENTATIONS).astype(int)
        hog = _count_by_cell(orientation % _ORIENTATIONS, _ORIENTATIONS, 4, np.hypot(dx, dy))

        codes = np.zeros(dx.shape, np.uint8)
        for bit, neighbour in enumerate(_RING):
            codes |= (shifted(*neighbour) >= shifted(0, 0)).view(np.uint8) << bit
        lbp = _count_by_cell(self._patterns[codes], 59, 2, np.ones_like(dx))
        return np.hstack([hog, lbp])

    def compare(self, first: Floats, second: Floats) -> Floats:
        return compute_cosine(first, second)


HOG_LBP = HogLbp()


def _count_by_cell(bins: Ints, bin_count: int, grid: int, weights: Floats) -> Floats:
    """(n, grid * grid * bin_count) histograms of (n, side, side) bins, as unit vectors."""
    count, side, _ = bins.shape
    band = np.arange(side) * grid // side
    cells = (np.arange(count)[:, None, None] * grid + band[:, None]) * grid + band
    size = grid * grid * bin_count
    totals = np.bincount((cells * bin_count + bins).ravel(), weights.ravel(), count * size)
    histograms = totals.reshape(count, size)
    return np.sqrt(histograms / np.maximum(histograms.sum(axis=1, keepdims=True), 1e-12))
