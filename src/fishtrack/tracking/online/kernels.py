"""The compiled inner loops of the online tracker."""

import numpy as np

from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.compiled import compiled
from fishtrack.tracking.motion import (
    SEEN_AT,
    STATE_SIZE,
    TIME,
    MotionModel,
    copy_state,
    judge,
    observe,
    predict,
    start,
)

_IMPOSSIBLE = -1e3
_FARTHEST_LENGTHS = 8.0


@compiled
def _compute_overlap(a: Floats, b: Floats) -> float:
    """IoU of two boxes given as centre and size."""
    across = min(a[2], b[2], (a[2] + b[2]) / 2 - abs(a[0] - b[0]))
    down = min(a[3], b[3], (a[3] + b[3]) / 2 - abs(a[1] - b[1]))
    if across <= 0 or down <= 0:
        return 0.0
    return across * down / (a[2] * a[3] + b[2] * b[3] - across * down)


@compiled
def measure_crowding(sightings: Floats, scores: Floats) -> Floats:
    """(n, 2) each box's greatest IoU with another, weighted by its score; and with a better one."""
    crowding = np.zeros((len(scores), 2))
    for i in range(len(scores)):
        for j in range(len(scores)):
            overlap = _compute_overlap(sightings[i], sightings[j])
            if scores[j] > scores[i]:
                crowding[i, 1] = max(crowding[i, 1], overlap)
            elif scores[j] < scores[i]:
                overlap *= scores[j] / scores[i]
            if j != i:
                crowding[i, 0] = max(crowding[i, 0], overlap)
    return crowding


@compiled
def score_pairs(
    states: Floats, sightings: Floats, motion: MotionModel, overlap_weight: float
) -> Floats:
    """(tracks, n) log-likelihood of each sighting for each track, plus the weighted IoU."""
    scores, ahead = np.empty((len(states), len(sightings))), np.empty(STATE_SIZE)
    farthest = _FARTHEST_LENGTHS * motion.body_length
    for i in range(len(states) if len(sightings) else 0):
        copy_state(states[i], ahead)
        seconds = sightings[0, TIME] - ahead[SEEN_AT]
        predict(ahead, sightings[0, TIME], motion)
        for j in range(len(sightings)):
            scores[i, j] = _IMPOSSIBLE
            if max(abs(sightings[j, 0] - ahead[0]), abs(sightings[j, 1] - ahead[1])) < farthest:
                swimming, darting, _ = judge(ahead, sightings[j], seconds, motion)
                overlap = _compute_overlap(ahead, sightings[j])
                scores[i, j] = max(swimming, darting) + overlap_weight * overlap
    return scores


@compiled
def measure_margins(gains: Floats, row_of: Ints, column_of: Ints) -> Floats:
    """(n,) the least that it costs to undo or swap each detection's match; 0 if it has none.

    `row_of` (n,) and `column_of` (tracks,) give the matching in `gains` (tracks, n), with -1.
    """
    margins = np.zeros(len(row_of))
    for column, row in enumerate(row_of):
        if row < 0:
            continue
        rival = 0.0
        for other in range(len(row_of)):
            if row_of[other] < 0:
                rival = max(rival, gains[row, other])
        for other, theirs in enumerate(column_of):
            if theirs < 0:
                rival = max(rival, gains[other, column])
            elif other != row:
                swapped = max(gains[row, theirs], 0.0) + max(gains[other, column], 0.0)
                rival = max(rival, swapped - gains[other, theirs])
        margins[column] = max(gains[row, column] - rival, 0.0)
    return margins


@compiled
def advance(states: Floats, sightings: Floats, row_of: Ints, motion: MotionModel) -> Floats:
    """(n, state) for each sighting: its track's state after seeing it, or that of a new track."""
    after = np.empty((len(sightings), STATE_SIZE))
    for column, row in enumerate(row_of):
        if row < 0:
            start(after[column], sightings[column], motion)
        else:
            copy_state(states[row], after[column])
            observe(after[column], sightings[column], motion)
    return after
