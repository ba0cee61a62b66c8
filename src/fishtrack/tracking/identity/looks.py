"""Learnt looks, as evidence on whether two tracks should trade their futures."""

from typing import NamedTuple

import numpy as np

from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.compiled import compiled

SHRINKAGE = 2.0  # portraits; a mean of few is drawn towards "any fish"
_MEMORY = 0.99
_PORTRAITS_AHEAD, _FARTHEST_AHEAD = 20, 2000
_MOST_NATS = 20.0


class Looks(NamedTuple):
    """`rows` (n,) is each detection's row of `vectors`, or -1. `weight` makes products nats."""

    rows: Ints
    vectors: Floats
    weight: float

    @classmethod
    def unknown(cls, detections: int) -> "Looks":
        return cls(np.full(detections, -1), np.empty((0, 1)), 0.0)


@compiled
def add_look(memory: Floats, detection: int, looks: Looks) -> None:
    """Add a detection's look, if it has one, to a fading sum whose last entry is the count."""
    row = looks.rows[detection]
    if row >= 0:
        for index in range(len(memory) - 1):
            memory[index] = _MEMORY * memory[index] + looks.vectors[row, index]
        memory[-1] = _MEMORY * memory[-1] + 1


@compiled
def rate_trade(
    past_a: Floats, past_b: Floats, after_a: int, after_b: int, following: Ints, looks: Looks
) -> float:
    """The nats gained if two tracks, with these memories and next detections, trade futures."""
    if looks.weight == 0:
        return 0.0
    future_a, future_b = (
        _look_ahead(after_a, following, looks),
        _look_ahead(after_b, following, looks),
    )
    agreement = 0.0
    for index in range(len(past_a) - 1):
        before = _get_mean(past_a, index) - _get_mean(past_b, index)
        agreement += before * (_get_mean(future_a, index) - _get_mean(future_b, index))
    return min(max(-looks.weight * agreement, -_MOST_NATS), _MOST_NATS)


@compiled
def _look_ahead(detection: int, following: Ints, looks: Looks) -> Floats:
    memory = np.zeros(looks.vectors.shape[1] + 1)
    for _ in range(_FARTHEST_AHEAD):
        if detection < 0 or memory[-1] >= _PORTRAITS_AHEAD:
            break
        add_look(memory, detection, looks)
        detection = following[detection]
    return memory


@compiled
def _get_mean(memory: Floats, index: int) -> float:
    return memory[index] / (memory[-1] + SHRINKAGE)
