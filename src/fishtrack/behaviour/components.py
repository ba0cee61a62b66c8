"""The mixture's components: Gaussian in the logarithm of speed, and wrapped in direction.

A point is (2,): a speed in body lengths per second and a direction in radians. A component is a row
of five sums over its points, each weighted in seconds, so that it can grow without keeping them.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fishtrack.core.arrays import Floats
from fishtrack.core.compiled import compiled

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
    def _shapes(self) -> Floats:
        return _measure_shapes(np.ascontiguousarray(self.sums), float(self.max_width or math.inf))

    @property
    def levels(self) -> Floats:
        return self._shapes[0]

    @property
    def widths(self) -> Floats:
        """Standard deviations of the logarithm of speed."""
        return self._shapes[1]

    @property
    def directions(self) -> Floats:
        return self._shapes[2]

    @property
    def spreads(self) -> Floats:
        """Circular standard deviations in radians; infinite for a mode with no direction."""
        return self._shapes[3]

    def get_speeds(self, deviations: float = 0) -> Floats:
        return np.maximum(np.exp(self.levels + deviations * self.widths) - SPEED_OFFSET, 0)

    def share_out(self, terms: Floats, gamma: float) -> Floats:
        """(n, k) each point's shares among the components within `gamma`; all 0 for an outlier."""
        return _share_out(np.ascontiguousarray(terms), self._shapes, float(gamma))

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


# These two run for each second of each fish, where NumPy's calls would cost more than the sums.
@compiled
def _measure_shapes(sums: Floats, max_width: float) -> Floats:
    """(5, k) the levels, widths, directions and spreads, and the density at each one's peak."""
    shapes = np.empty((5, len(sums)))
    for at in range(len(sums)):
        seconds, across, down = sums[at, 0], sums[at, 3], sums[at, 4]
        level, pull = sums[at, 1] / seconds, math.hypot(across, down)
        width = min(math.sqrt(max(sums[at, 2] / seconds - level**2, _LEAST_WIDTH**2)), max_width)
        spread = math.inf
        is_moving = math.exp(level) - SPEED_OFFSET > STILL_SPEED
        if is_moving and pull > _LEAST_CONCENTRATION * (seconds + _DOUBTING_S):
            spread = max(math.sqrt(-2 * math.log(min(pull / seconds, 1.0))), _LEAST_SPREAD)
        shapes[0, at], shapes[1, at] = level, width
        shapes[2, at], shapes[3, at] = math.atan2(down, across), spread
        # The root of the weight, so that a young mode can gather its points beside an old one.
        shapes[4, at] = math.sqrt(seconds) / width / min(spread, math.sqrt(2 * math.pi))
    return shapes


@compiled
def _share_out(terms: Floats, shapes: Floats, gamma: float) -> Floats:
    shares = np.zeros((len(terms), shapes.shape[1]))
    for row in range(len(terms)):
        direction, total = math.atan2(terms[row, 4], terms[row, 3]), 0.0
        for at in range(shapes.shape[1]):
            turn = (direction - shapes[2, at] + math.pi) % (2 * math.pi) - math.pi
            square = ((terms[row, 1] - shapes[0, at]) / shapes[1, at]) ** 2
            square += (turn / shapes[3, at]) ** 2
            if square <= gamma**2:
                shares[row, at] = shapes[4, at] * math.exp(-square / 2)
                total += shares[row, at]
        for at in range(shapes.shape[1]):
            shares[row, at] /= max(total, 1e-300)
    return shares
