"""The mixture's components: Gaussian in the logarithm of speed, and wrapped in direction.

A point is (2,): a speed in body lengths per second and a direction in radians. A component is a row
of five sums over its points, each weighted in seconds, so that it can grow without keeping them.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fishtrack.core.arrays import Floats

SPEED_OFFSET = 0.3  # so that the speeds of jitter all look alike
STILL_SPEED = 0.25
_LEAST_WIDTH, _LEAST_SPREAD = 0.15, 0.2
_DOUBTING_S = 5.0  # a fish swims straight for so long by chance
_LEAST_CONCENTRATION = 0.7
# Fewer seconds than this have no direction, however straight they are.
LEAST_DIRECTED_S = _DOUBTING_S * _LEAST_CONCENTRATION / (1 - _LEAST_CONCENTRATION)
_PACES = (
    (STILL_SPEED, "still"),
    (0.7, "very slow"),
    (1.5, "slow"),
    (3.5, "moderate"),
    (7.0, "fast"),
    (math.inf, "very fast"),
)
_COMPASS = (
    "right",
    "down and right",
    "down",
    "down and left",
    "left",
    "up and left",
    "up",
    "up and right",
)


def to_terms(points: Floats) -> Floats:
    """(n, 5) what each point adds to the sums: 1, log speed, its square, cosine and sine."""
    level = np.log(points[:, 0] + SPEED_OFFSET)
    return np.stack(
        [np.ones(len(level)), level, level**2, np.cos(points[:, 1]), np.sin(points[:, 1])], axis=1
    )


@dataclass(frozen=True, eq=False)
class Components:
    """`sums` is (k, 5), and every property (k,). `max_width` stops a mode creeping outwards."""

    sums: Floats
    max_width: float | None = None

    def __len__(self) -> int:
        return len(self.sums)

    @cached_property
    def levels(self) -> Floats:
        return self.sums[:, 1] / self.sums[:, 0]

    @cached_property
    def widths(self) -> Floats:
        """Standard deviations of the logarithm of speed."""
        variances = self.sums[:, 2] / self.sums[:, 0] - self.levels**2
        return np.sqrt(variances.clip(_LEAST_WIDTH**2)).clip(0, self.max_width)

    @cached_property
    def directions(self) -> Floats:
        return np.arctan2(self.sums[:, 4], self.sums[:, 3])

    @cached_property
    def spreads(self) -> Floats:
        """Circular standard deviations in radians; infinite for a mode with no direction."""
        seconds, pull = self.sums[:, 0], np.hypot(self.sums[:, 3], self.sums[:, 4])
        is_directed = (pull > _LEAST_CONCENTRATION * (seconds + _DOUBTING_S)) & (
            self.get_speeds() > STILL_SPEED
        )
        spreads = np.sqrt(-2 * np.log((pull / seconds).clip(1e-9, 1)))
        return np.where(is_directed, np.maximum(spreads, _LEAST_SPREAD), np.inf)

    def get_speeds(self, deviations: float = 0) -> Floats:
        return np.maximum(np.exp(self.levels + deviations * self.widths) - SPEED_OFFSET, 0)

    def share_out(self, terms: Floats, gamma: float) -> Floats:
        """(n, k) each point's shares among the components within `gamma`; all 0 for an outlier."""
        turns = (np.arctan2(terms[:, 4:], terms[:, 3:4]) - self.directions + np.pi) % (
            2 * np.pi
        ) - np.pi
        squares = ((terms[:, 1:2] - self.levels) / self.widths) ** 2 + (turns / self.spreads) ** 2
        # The root of the weight, so that a young mode can gather its points beside an old one.
        peaks = (
            np.sqrt(self.sums[:, 0])
            / self.widths
            / np.minimum(self.spreads, math.sqrt(2 * math.pi))
        )
        densities = peaks * np.exp(-squares / 2) * (squares <= gamma**2)
        return densities / np.maximum(densities.sum(axis=1, keepdims=True), 1e-300)

    def describe(self) -> list[str]:
        """Such as "slow, any direction". Up is towards smaller y, as in a picture."""
        descriptions = []
        for speed, direction, spread in zip(
            self.get_speeds(), self.directions, self.spreads, strict=True
        ):
            pace = next(word for limit, word in _PACES if speed < limit)
            way = (
                "any direction"
                if spread == np.inf
                else f"heading {_COMPASS[round(4 * direction / np.pi) % 8]}"
            )
            descriptions.append(pace if pace == "still" else f"{pace}, {way}")
        return descriptions
