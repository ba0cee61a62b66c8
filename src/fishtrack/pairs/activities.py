"""The atomic activities of a pair, and who leads."""

from itertools import groupby

import numpy as np

from fishtrack.core.arrays import Ints
from fishtrack.pairs.calculus import Steps

ACTIVITIES = (
    "stationary",
    "approach",
    "converge",
    "diverge",
    "follow",
    "follow_same_plane",
    "follow_different_plane",
)
STATIONARY, APPROACH, CONVERGE, DIVERGE, FOLLOW, SAME_PLANE, DIFFERENT_PLANE = range(7)
_ALIGNED_COSINE = 0.7
_MOST_PARTS = 8


def name_steps(steps: Steps, *, sees_abreast: bool) -> Ints:
    """(n,) indices into `ACTIVITIES`.

    As published, the two distance codes decide alone, so fish that swim abreast are "stationary".
    With `sees_abreast`, those follow, and a fish that moves is never called stationary.
    """
    codes = steps.distance_codes
    moving = steps.is_moving if sees_abreast else codes != 0
    closing = np.where(codes.any(axis=0), codes.sum(axis=0), steps.away.sum(axis=0)) < 0
    follows = codes[0] * codes[1] < 0
    if sees_abreast:
        speeds = np.linalg.norm(steps.moves, axis=2).prod(axis=0)
        aligned = (steps.moves[0] * steps.moves[1]).sum(axis=1) > _ALIGNED_COSINE * speeds
        follows |= aligned & moving.all(axis=0) & (codes[0] * codes[1] == 0)
    following: Ints | int = FOLLOW
    if steps.tilts is not None:
        planes = np.where(steps.orientation_codes.any(axis=1), DIFFERENT_PLANE, SAME_PLANE)
        following = np.where(np.isnan(steps.tilts).any(axis=1), FOLLOW, planes)
    return np.select(
        [~moving.any(axis=0), follows, ~closing, moving.all(axis=0)],
        [STATIONARY, following, DIVERGE, CONVERGE],
        APPROACH,
    )


def find_leaders(steps: Steps) -> Ints:
    """(n,) 0 where a is ahead in the direction of their common movement, and 1 where b is."""
    return (steps.away[1] > steps.away[0]).astype(int)


def debounce(labels: Ints, groups: Ints, reach: int) -> Ints:
    """(n,) the commonest label within `reach` rows on either side, in the same sorted group."""
    rows = np.arange(len(labels))
    low = np.maximum(rows - reach, np.searchsorted(groups, groups))
    high = np.minimum(rows + reach + 1, np.searchsorted(groups, groups, side="right"))
    winners, most = labels.copy(), np.zeros(len(labels))
    for label in np.unique(labels):
        tally = np.r_[0, np.cumsum(labels == label)]
        votes = tally[high] - tally[low] + 0.5 * (labels == label)
        winners[votes > most], most = label, np.maximum(votes, most)
    return winners


def name_interaction(activities: Ints, least_steps: int) -> str:
    """Such as `approach>diverge`: the commonest activity of each of up to eight equal parts."""
    count = min(max(len(activities) // least_steps, 1), _MOST_PARTS)
    commonest = (np.bincount(part).argmax() for part in np.array_split(activities, count))
    return ">".join(ACTIVITIES[activity] for activity, _ in groupby(commonest))
