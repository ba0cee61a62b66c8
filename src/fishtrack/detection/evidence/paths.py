"""What candidates do over time: fish go places, whereas weed and glints keep to theirs."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.optimize import linear_sum_assignment

from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.boxes import compute_centres, compute_iou, compute_lengths
from fishtrack.core.detections import Detections
from fishtrack.detection.evidence.change import apply_odds

_REACH_LENGTHS = 0.8  # from one frame of a burst to the next
_SWIMMING_ODDS = 1.5
_CONSTANCIES, _INCONSTANT_ODDS = (0.45, 0.65), 0.12
_SWUM_LENGTHS, _LEAST_STRAIGHTNESS = 0.25, 0.8
_LONG_AFTER_S, _LEAST_RETURNS, _SAME_PLACE_OVERLAP = 2.0, 6, 0.2
_HAUNTING_SHARES, _HAUNT_ODDS = (0.2, 0.5), 0.15
_CROWD_REACH = 5.0  # a box is in the same place as any within this many times its area


def weigh_paths(burst: Sequence[Detections]) -> list[Detections]:
    """The frames' candidates, with scores that know their paths.

    A clear view vouches for a poor one, a flicker loses, and what gets somewhere gains.
    """
    if len(burst) < 3:
        return list(burst)
    boxes = np.concatenate([found.boxes for found in burst])
    scores = np.concatenate([found.scores for found in burst])
    weighed = scores.copy()
    for rows in _list_paths(burst):
        centres = compute_centres(boxes[rows])
        advance = np.linalg.norm(centres[-1] - centres[0])
        is_swimming = len(rows) == len(burst) and advance > max(
            _SWUM_LENGTHS * compute_lengths(boxes[rows]).mean(),
            _LEAST_STRAIGHTNESS * np.linalg.norm(np.diff(centres, axis=0), axis=1).sum(),
        )
        shared = (scores[rows] + scores[rows].sum() / len(burst)) / 2
        weighed[rows] = apply_odds(shared, _SWIMMING_ODDS if is_swimming else 1)
    ends = np.cumsum([len(found) for found in burst])[:-1]
    return [
        Detections(found.boxes, each)
        for found, each in zip(burst, np.split(weighed, ends), strict=True)
    ]


def weigh_constancy(bursts: Sequence[Sequence[Detections]]) -> float:
    """A factor on the odds of all candidates, below 1 if the best of them come and go.

    A fish looks like one from frame to frame, whereas weed does so only now and then.
    """
    bests, constancies = [], []
    for burst in (each for each in bursts if len(each) >= 3):
        scores = np.concatenate([found.scores for found in burst])
        for rows in _list_paths(burst):
            bests.append(scores[rows].max())
            constancies.append(scores[rows].min() / bests[-1] if len(rows) == len(burst) else 0)
    if not bests:
        return 1.0
    constancy = np.average(constancies, weights=np.power(bests, 3))
    return float(_INCONSTANT_ODDS ** np.interp(constancy, _CONSTANCIES, (1, 0)))


def discount_haunts(
    found: Sequence[Detections],
    odds: Sequence[Floats],
    times: Sequence[float],
    size: tuple[int, int],
) -> list[Floats]:
    """Each frame's (n,) `odds`, capped where like candidates keep turning up, as weed does.

    `size` is the frames' (width, height). A crowd, which takes every place, is spared.
    """
    capped = []
    for own, own_odds, time_s in zip(found, odds, times, strict=True):
        others = [
            d for d, then in zip(found, times, strict=True) if abs(then - time_s) > _LONG_AFTER_S
        ]
        if len(others) < _LEAST_RETURNS:
            capped.append(own_odds)
            continue
        returns = np.mean([_rate_returns(own, other) for other in others], axis=0)
        taken = np.mean(
            [np.prod(d.boxes[:, 2:] - d.boxes[:, :2], axis=1) @ d.scores for d in others]
        )
        haunting = np.interp(
            returns - _CROWD_REACH * taken / np.prod(size), _HAUNTING_SHARES, (0, 1)
        )
        capped.append(own_odds ** (1 - haunting) * np.minimum(own_odds, _HAUNT_ODDS) ** haunting)
    return capped


def _rate_returns(own: Detections, other: Detections) -> Floats:
    """(n,) 1 where the other frame has a candidate in the same place, and about as clear."""
    is_there = compute_iou(own.boxes, other.boxes) > _SAME_PLACE_OVERLAP
    return ((is_there * other.scores).max(axis=1, initial=0) / (0.5 * own.scores)).clip(max=1)


def _list_paths(burst: Sequence[Detections]) -> list[Ints]:
    """Each path's candidates, numbered through the burst."""
    count = len(burst[0])
    paths: list[Ints] = [np.arange(count)]
    for before, after in pairwise(burst):
        worth = _rate_steps(before, after)
        rows, columns = linear_sum_assignment(worth, maximize=True)
        is_link = worth[rows, columns] > 0
        numbers = count + np.arange(len(after))
        numbers[columns[is_link]] = paths[-1][rows[is_link]]
        paths.append(numbers)
        count += len(after)
    labels = np.concatenate(paths)
    return [np.flatnonzero(labels == path) for path in np.unique(labels)]


def _rate_steps(before: Detections, after: Detections) -> Floats:
    """(n, m) from 0; the clearer candidates choose first."""
    first, second = compute_lengths(before.boxes)[:, None], compute_lengths(after.boxes)[None]
    steps = compute_centres(before.boxes)[:, None] - compute_centres(after.boxes)[None]
    misfit = np.linalg.norm(steps, axis=2) / (_REACH_LENGTHS * np.sqrt(first * second))
    misfit += 1.5 * np.abs(np.log(first / second))
    return (1 - misfit).clip(0) * np.outer(before.scores, after.scores) ** 0.7
