"""What a tracker asks of an appearance model."""

from typing import Protocol

import numpy as np

from fishtrack.core.arrays import Floats, Image


class Appearance(Protocol):
    """Describes each fish once, and then compares only the pairs that a tracker asks about."""

    @property
    def crop_side(self) -> int:
        """The side in pixels of the crops that `describe` takes."""
        ...

    def describe(self, crops: Image) -> np.ndarray:
        """(n, ...) descriptions of (n, side, side, 3) BGR crops."""
        ...

    def compare(self, first: np.ndarray, second: np.ndarray) -> Floats:
        """(pairs,) similarity from 0 to 1 of two equally long lists of descriptions."""
        ...


def compute_cosine(first: Floats, second: Floats) -> Floats:
    """(pairs,) cosine similarity of two (pairs, features) arrays, clipped to 0..1."""
    lengths = np.linalg.norm(first, axis=1) * np.linalg.norm(second, axis=1)
    return ((first * second).sum(axis=1) / np.maximum(lengths, 1e-12)).clip(0, 1)
