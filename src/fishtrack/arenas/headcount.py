"""How many fish each arena holds, by a few frames, beside how many it should."""

import numpy as np

from fishtrack.core.arrays import Bools, Ints

_SINGLE_SHARE = 0.9  # of the occupied arenas
_STEADY_SHARE = 0.6  # of the frames


def is_one_in_each(counts: Ints) -> bool:
    """Whether the plate is meant to have one fish in a well, by (frames, arenas) counts."""
    usual = np.median(counts, axis=0).astype(int)
    return bool(usual.any() and np.mean(usual[usual > 0] == 1) >= _SINGLE_SHARE)


def find_crowded(counts: Ints, fish: int) -> Bools:
    """(arenas,) those that keep showing more than `fish`, by (frames, arenas) counts."""
    return np.mean(counts > fish, axis=0) >= _STEADY_SHARE


def allow_for_missing(counts: Ints, fish: int) -> Ints:
    """(arenas,) `fish`, or the smaller number that an arena keeps showing and never exceeds.

    A tracker that is promised one fish too many shares the others' paths out among the ids.
    """
    most = counts.max(axis=0)
    is_steady = (most > 0) & (np.mean(counts == most, axis=0) >= _STEADY_SHARE)
    return np.where(is_steady, most.clip(max=fish), fish)
