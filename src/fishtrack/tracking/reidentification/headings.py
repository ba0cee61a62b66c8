"""Where each fish's head points, as evidence: a fish seldom turns round while it is hidden.

Boxes alone cannot tell two fish that pass head-on from two that bounce off each other.
"""

import math
from typing import NamedTuple

import numpy as np

from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.compiled import compiled

_LAG_S, _LAGS, _TURNS = 0.125, 12, 6
_CROPS_APART = 48
_PRIOR_PAIRS = 2.0
_WEIGHT = 2.0  # these nats are counted, whereas those of motion, which they join, are too sure


class Headings(NamedTuple):
    """The headings of one recording, and how its fish turn.

    Attributes:
        angles: (n,) each detection's heading in radians; NaN where it was not measured.
        nats: (lags, turns) how much likelier a turn of that size, after that time, is for one fish
            than by chance. Where head and tail cannot be told apart it says so, by being flat.
    """

    angles: Floats
    nats: Floats


def learn_headings(angles: Floats, stretches: Ints, times: Floats) -> Headings:
    """Count the turns within `stretches` (n,), which label detections that are surely one fish."""
    known = np.flatnonzero(~np.isnan(angles) & (stretches >= 0))
    known = known[np.argsort(stretches[known], kind="stable")]
    counts = np.full((_LAGS, _TURNS), _PRIOR_PAIRS)
    for apart in range(1, _CROPS_APART + 1):
        before, after = known[:-apart], known[apart:]
        lags = ((times[after] - times[before]) / _LAG_S).astype(int)
        usable = (stretches[before] == stretches[after]) & (lags < _LAGS)
        turns = np.arccos(np.cos(angles[after] - angles[before])) / np.pi * _TURNS
        np.add.at(counts, (lags[usable], turns[usable].astype(int).clip(0, _TURNS - 1)), 1)
    return Headings(angles, np.log(counts / counts.mean(axis=1, keepdims=True)))


@compiled
def find_heading(detection: int, onward: Ints, times: Floats, headings: Headings) -> int:
    """The nearest detection with a heading, from this one along `onward` (n,); -1 if too far."""
    start_s = times[detection]
    while detection >= 0 and abs(times[detection] - start_s) < _LAG_S * _LAGS:
        if not math.isnan(headings.angles[detection]):
            return detection
        detection = onward[detection]
    return -1


@compiled
def rate_turn(before: int, after: int, times: Floats, headings: Headings) -> float:
    """The nats for one fish's having the headings of both detections; 0 if either is -1."""
    lag = int((times[after] - times[before]) / _LAG_S)
    if before < 0 or after < 0 or not 0 <= lag < _LAGS:
        return 0.0
    turn = math.acos(math.cos(headings.angles[after] - headings.angles[before])) / math.pi
    return _WEIGHT * headings.nats[lag, min(int(turn * _TURNS), _TURNS - 1)]
