"""Boxes to which the gallery gave no fish, as in a tangle or a dart, though one is missing."""

import numpy as np

from fishtrack.core.arrays import Bools, Floats, Ints
from fishtrack.tracking.assignment import match_best
from fishtrack.tracking.motion import TIME
from fishtrack.tracking.whole_video.record import Record

_LONGEST_GAP_S, _REACH_LENGTHS = 2.0, 1.5


def adopt_leftovers(
    record: Record, is_real: Bools, fish: Ints, chances: Floats
) -> tuple[Ints, Floats]:
    """(n,) `fish` and `chances`, after each real box of fish -1 has gone to one unseen near it.

    A box that was seen says more of where that fish is than a line drawn across its gap.
    """
    spare, ids = np.flatnonzero(is_real & (fish < 0)), np.unique(fish[fish >= 0])
    points, times = record.sightings[:, :2], record.sightings[:, TIME]
    worth, sureness = np.zeros((2, len(spare), len(ids)))
    for column, each in enumerate(ids):
        own = np.flatnonzero(fish == each)
        at = np.searchsorted(times[own], times[spare]).clip(1, len(own) - 1)
        before, after = own[at - 1], own[at]
        gap = times[after] - times[before]
        share = (times[spare] - times[before]) / gap.clip(1e-9)
        expected = points[before] + share[:, None] * (points[after] - points[before])
        apart = np.linalg.norm(points[spare] - expected, axis=1) / record.body_length
        is_unseen = (share > 0) & (share < 1) & (gap <= _LONGEST_GAP_S)
        worth[:, column] = is_unseen * (1 - (apart / _REACH_LENGTHS) ** 2).clip(0)
        sureness[:, column] = np.minimum(chances[before], chances[after])
    fish, chances = fish.copy(), chances.copy()
    for rows in np.split(np.arange(len(spare)), 1 + np.flatnonzero(np.diff(record.steps[spare]))):
        taken, columns = match_best(worth[rows])
        fish[spare[rows[taken]]] = ids[columns]
        chances[spare[rows[taken]]] = sureness[rows[taken], columns]
    return fish, chances
