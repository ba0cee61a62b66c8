"""Linear discriminant analysis from sums, which can be added, faded and left out again."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from fishtrack.core.arrays import Floats, Ints

_RIDGE = 0.3  # as a share of the mean variance


@dataclass(frozen=True, eq=False)
class Moments:
    """Weighted sums over labelled features, whose size does not grow with the number of crops.

    Attributes:
        weights: (fish,) the total for each fish.
        sums: (fish, features).
        products: (features, features) over all fish.
    """

    weights: Floats
    sums: Floats
    products: Floats

    @classmethod
    def gather(cls, features: Floats, labels: Ints, weights: Floats, fish: int) -> "Moments":
        """Of (m, features), with (m,) `labels` from 0 and (m,) `weights`."""
        members = (labels == np.arange(fish)[:, None]) * weights
        totals = members.sum(axis=1)
        # About their own mean, the products keep their digits in single precision.
        centre = (weights @ features / max(totals.sum(), 1e-9)).astype(np.float32)
        centred = features - centre
        sums = members.astype(np.float32) @ centred + np.outer(totals, centre)
        centred *= np.sqrt(weights, dtype=np.float32)[:, None]
        shift = np.outer(sums.sum(axis=0) - totals.sum() / 2 * centre.astype(float), centre)
        return cls(totals, sums, centred.T @ centred + shift + shift.T)

    def __add__(self, other: "Moments") -> "Moments":
        return Moments(
            self.weights + other.weights, self.sums + other.sums, self.products + other.products
        )

    def __mul__(self, factor: float) -> "Moments":
        return Moments(factor * self.weights, factor * self.sums, factor * self.products)

    @property
    def means(self) -> Floats:
        """(fish, features). A fish that was hardly seen is drawn towards the mean of all."""
        centre = self.sums.sum(axis=0) / max(self.weights.sum(), 1e-9)
        return (self.sums + 0.1 * centre) / (self.weights[:, None] + 0.1)

    def compute_covariance(self) -> Floats:
        """(features, features) how one fish varies, shrunk towards the same in all directions."""
        between = self.sums.T / np.maximum(self.weights, 1e-9) @ self.sums
        within = (self.products - between) / max(self.weights.sum(), 1e-9)
        within.flat[:: len(within) + 1] += _RIDGE * max(within.trace() / len(within), 0) + 1e-6
        return within

    def score(self, features: Floats) -> Floats:
        """(m, fish) log-likelihoods of (m, features), up to a constant for each row."""
        means = self.means
        centre = means.mean(axis=0)
        factor = cho_factor(self.compute_covariance(), overwrite_a=True, check_finite=False)
        axes = cho_solve(factor, (means - centre).T, check_finite=False)
        offsets = ((means + centre) / 2 * axes.T).sum(axis=1)
        return features @ axes.astype(np.float32) - offsets
