"""The score that a recording's ordinary peaks seldom reach."""

import math
from collections.abc import Sequence

import numpy as np

from fishtrack.core.arrays import Floats

_ENOUGH_PEAKS = 50  # to measure the tail of their distribution; about a minute and a half
# Fewer say little, so they are joined by a few seconds of a usual recording, and given its tail.
_PRIOR_PEAKS, _PRIOR_S, _PRIOR_SCORE, _PRIOR_TAIL = 3, 4.0, 0.25, 1.25
_ORDINARY_SHARE = 0.75
_TAIL_SHARES, _TAILS, _CLEAR_STARTLE, _ROUNDS = np.array([0.25, 0.1]), (0.5, 2.0), 1.25, 8
# In a scene where next to nothing happens, the least stir would stand out.
_LOWEST = 0.45


def estimate_threshold(scores: Sequence[float], seconds: float, false_per_minute: float) -> float:
    """From the `scores` of all the peaks in these `seconds`, startles included.

    Ordinary peaks are taken to follow a Weibull distribution, whose *tail* is 1 over its shape.
    Calm and busy spells alternate, so that is usually above an exponential's 1.
    """
    ordered = np.sort(scores)
    per_minute = 60 * (len(ordered) + _PRIOR_PEAKS) / (seconds + _PRIOR_S)
    depth = max(math.log(per_minute / false_per_minute), 0)
    threshold = _guess_from_level(ordered, depth)
    # The low peaks say little of the high ones. So where there are enough, those speak instead.
    for _ in range(_ROUNDS if len(ordered) >= _ENOUGH_PEAKS else 0):
        if len(ordinary := ordered[ordered < _CLEAR_STARTLE * threshold]):
            threshold = _extend_tail(ordinary, depth)
    return threshold


def _guess_from_level(ordered: Floats, depth: float) -> float:
    """The score that a share exp(-`depth`) of the ordinary peaks pass, from their mean.

    The lowest three quarters are ordinary, and so is each further peak that stays under the
    threshold of those below it.
    """
    totals = (np.r_[[_PRIOR_SCORE] * _PRIOR_PEAKS, ordered] ** (1 / _PRIOR_TAIL)).cumsum()
    means = (totals / np.arange(1, len(totals) + 1))[_PRIOR_PEAKS - 1 :]
    thresholds = np.maximum((means * depth) ** _PRIOR_TAIL, _LOWEST)
    least = max(0, min(math.ceil(_ORDINARY_SHARE * len(totals)) - _PRIOR_PEAKS, len(ordered) - 1))
    stands_out = np.r_[ordered, np.inf] >= thresholds
    return float(thresholds[least + stands_out[least:].argmax()])


def _extend_tail(ordinary: Floats, depth: float) -> float:
    """The same score, from two upper quantiles."""
    scores, depths = np.quantile(ordinary, 1 - _TAIL_SHARES).clip(1e-9), -np.log(_TAIL_SHARES)
    tail = np.clip(math.log(scores[1] / scores[0]) / math.log(depths[1] / depths[0]), *_TAILS)
    return max(float(scores[1] * (depth / depths[1]) ** tail), _LOWEST)
