"""Changes of light between two pictures of one scene."""

import cv2
import numpy as np

from fishtrack.core.arrays import Floats, Image

_GRID = (32, 24)
_DARK_FLOOR = 4.0  # grey levels; keeps the ratio of two black pixels near 1


def _make_quadratic_basis() -> Floats:
    x, y = (axis.ravel() for axis in np.meshgrid(*(np.linspace(-1, 1, side) for side in _GRID)))
    return np.stack([np.ones_like(x), x, y, x * x, x * y, y * y], axis=1)


class Lighting:
    """Measures a smooth gain against a reference picture. Fish are outliers to the fit."""

    def __init__(self, reference: Image) -> None:
        self._reference = _probe(reference)
        self._basis = _make_quadratic_basis()

    def measure_gain(self, grey: Image) -> Image:
        """(height, width) factors that take the reference to the light of `grey`."""
        ratio = _probe(grey) / self._reference
        fitted = np.full_like(ratio, np.median(ratio))
        for _ in range(2):
            miss = np.abs(ratio - fitted) * self._reference
            trust = self._reference**2 / (1 + (miss / (2 * np.median(miss) + 0.5)) ** 4)
            weighted = self._basis.T * trust
            fitted = self._basis @ np.linalg.solve(weighted @ self._basis, weighted @ ratio)
        coarse = fitted.clip(0.05, 20).reshape(_GRID[::-1]).astype(np.float32)
        return cv2.resize(coarse, grey.shape[::-1], interpolation=cv2.INTER_LINEAR)


def _probe(grey: Image) -> Floats:
    """Mean brightness at each grid cell, from 16 pixels of it."""
    picked = cv2.resize(grey, (_GRID[0] * 4, _GRID[1] * 4), interpolation=cv2.INTER_NEAREST)
    cells = cv2.resize(picked.astype(np.float32), _GRID, interpolation=cv2.INTER_AREA)
    return cells.ravel().astype(float) + _DARK_FLOOR
