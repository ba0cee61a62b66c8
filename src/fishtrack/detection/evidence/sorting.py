"""Candidates sorted into fish, clutter and those in between, by this scene's own standard."""

from collections.abc import Sequence

import numpy as np

from fishtrack.core.arrays import Floats
from fishtrack.core.detections import Detections

SURE, UNLIKELY = 0.65, 0.08  # chances
# In a closed tank there are fish, however faint. In an open scene there may be none.
_LEAST_STANDARD_CLOSED, _LEAST_STANDARD_OPEN = 0.1, 0.5
_EVEN_SHARE_CLOSED, _EVEN_SHARE_OPEN = 0.12, 0.33
_FEWEST_SURE, _FAINTEST_OPEN = 4, 0.35
_STEEPNESS = 2.5


def find_standard(frames: Sequence[Detections], fish: int | None) -> float:
    """The score of a clear fish in this scene; 0 if there is no candidate."""
    scores = np.concatenate([np.sort(found.scores)[::-1][:fish] for found in frames])
    if not len(scores):
        return 0.0
    return float(np.quantile(scores, 0.5, weights=scores**2, method="inverted_cdf"))


def shows_fish(frames: Sequence[Detections], fish: int | None) -> bool:
    """Whether there are enough sure cases to learn from, and not just the best of the clutter."""
    sure = sum((found.scores >= SURE).sum() for found in calibrate_chances(frames, fish))
    return sure >= _FEWEST_SURE and (bool(fish) or find_standard(frames, fish) >= _FAINTEST_OPEN)


def calibrate_chances(frames: Sequence[Detections], fish: int | None) -> list[Detections]:
    """The same boxes, with the chance that each is a fish.

    The network's scores rank well, but their level differs from scene to scene. So the chance is
    even at a share of the scene's standard, and with a count, no lower than where that is reached.
    """
    least = _LEAST_STANDARD_CLOSED if fish else _LEAST_STANDARD_OPEN
    share = _EVEN_SHARE_CLOSED if fish else _EVEN_SHARE_OPEN
    even = share * max(find_standard(frames, fish), least)
    return [Detections(found.boxes, _rate(found.scores, even, fish)) for found in frames]


def _rate(scores: Floats, even: float, fish: int | None) -> Floats:
    if fish and len(scores) > fish:
        first_out, last_in = np.sort(scores)[-fish - 1 :][:2]
        even = max(even, np.sqrt(first_out * last_in))
    odds = (scores / even) ** _STEEPNESS
    return odds / (1 + odds)
