"""The score that a recording's ordinary peaks seldom reach."""

import math
from collections.abc import Sequence

import numpy as np

# A short recording says little, so it is joined by a few seconds of a usual one.
_PRIOR_PEAKS, _PRIOR_S, _PRIOR_SCORE = 3, 4.0, 0.25
_ORDINARY_SHARE = 0.75
# In a scene where next to nothing happens, the least stir would stand out.
_LOWEST = 0.45


def estimate_threshold(scores: Sequence[float], seconds: float, false_per_minute: float) -> float:
    """From the `scores` of all the peaks in these `seconds`, startles included.

    Ordinary peaks are taken to be exponentially distributed. The lowest three quarters are
    ordinary, and so is each further one that stays under the threshold of those below it.
    """
    ordered = np.sort(scores)
    per_minute = 60 * (len(ordered) + _PRIOR_PEAKS) / (seconds + _PRIOR_S)
    totals = np.r_[0, ordered.cumsum()] + _PRIOR_PEAKS * _PRIOR_SCORE
    means = totals / (np.arange(len(totals)) + _PRIOR_PEAKS)
    thresholds = np.maximum(means * math.log(per_minute / false_per_minute), _LOWEST)
    least = max(0, min(math.ceil(_ORDINARY_SHARE * len(ordered)), len(ordered) - 1))
    stands_out = np.r_[ordered, np.inf] >= thresholds
    return float(thresholds[least + stands_out[least:].argmax()])
