"""The length of a box, as evidence: a fish comes out of a meeting as long as it went in."""

import math
from typing import NamedTuple

import numpy as np

from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.compiled import compiled
from fishtrack.tracking.whole_video.chains import Chains
from fishtrack.tracking.whole_video.record import CLEAR_OVERLAP, Record

_AVERAGED_S, _FARTHEST_S = 0.4, 2.0
_LEAST_SPREAD, _UNKNOWN_SPREAD = 0.005, 0.2
_WEIGHT = 1.25


class Sizes(NamedTuple):
    """The lengths of one recording, and how they vary.

    Attributes:
        lengths: (n,) each box's diagonal in pixels; NaN where it touches another.
        boxes: how many are averaged.
        spread: of the log of one fish's average, from one time to a little later.
    """

    lengths: Floats
    boxes: int
    spread: float


def learn_sizes(record: Record, tracks: Chains) -> Sizes:
    """From the side, where a fish that turns seems to shrink, the spread comes out wide."""
    count = record.count_steps(_AVERAGED_S, least=4)
    lengths = np.maximum(np.hypot(record.sightings[:, 2], record.sightings[:, 3]), 1e-9)
    lengths[record.crowding >= CLEAR_OVERLAP] = np.nan
    clear = tracks.order[~np.isnan(lengths[tracks.order])]
    runs = clear[: len(clear) // count * count].reshape(-1, count)
    logs = np.log(lengths[runs].mean(axis=1))
    is_one_fish = tracks.labels[runs[2:, -1]] == tracks.labels[runs[:-2, 0]]
    changes = np.abs(logs[2:] - logs[:-2])[is_one_fish]
    spread = 1.5 * np.median(changes) + _LEAST_SPREAD if len(changes) > 4 else _UNKNOWN_SPREAD
    return Sizes(lengths, count, float(spread))


@compiled
def measure_size(detection: int, onward: Ints, times: Floats, sizes: Sizes) -> float:
    """The log of the nearest clear lengths, from this detection along `onward` (n,); or NaN."""
    start_s, total, count = times[detection], 0.0, 0
    while detection >= 0 and count < sizes.boxes and abs(times[detection] - start_s) < _FARTHEST_S:
        if not math.isnan(sizes.lengths[detection]):
            total, count = total + sizes.lengths[detection], count + 1
        detection = onward[detection]
    return math.log(total / count) if count else math.nan


@compiled
def rate_change(before: float, after: float, sizes: Sizes) -> float:
    """The nats for one fish's having both sizes, with the heavy tails of Student's t."""
    return -_WEIGHT * math.log1p(((after - before) / sizes.spread) ** 2 / 4)
