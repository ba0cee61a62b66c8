"""The times at which the light is switched on and off."""

from itertools import pairwise

import cv2
import numpy as np

from fishtrack.core.arrays import Floats
from fishtrack.core.frames import Frame
from fishtrack.core.setup import Period

_PROBES = (32, 24)
_DARK_FLOOR = 4.0  # grey levels; keeps the ratio of two black pictures near 1
_SAME_RATIO, _LEAST_RATIO = 1.03, 1.12
_SHORTEST_S, _SWITCHING_S = 0.3, 2.0
_ABRUPT_SHARE = 0.6


def measure_light(frame: Frame) -> float:
    """The mean of the middle half of the picture's grey levels, which fish hardly move."""
    probes = cv2.resize(frame.require_picture().grey, _PROBES, interpolation=cv2.INTER_NEAREST)
    ranked = np.sort(probes, axis=None)
    return round(float(ranked[len(ranked) // 4 : -len(ranked) // 4].mean()) + _DARK_FLOOR, 1)


def is_same_light(one: float, other: float) -> bool:
    return max(one, other) < _SAME_RATIO * min(one, other)


def find_light_periods(times: Floats, levels: Floats, end_s: float) -> list[Period]:
    """From the level that holds from each of (n,) times on. Dusk, and a cloud, are no switch."""
    durations = np.diff(times, append=end_s)
    logs = np.log(levels)
    middle = _split_in_two(logs, durations)
    is_light = logs > middle
    if durations[is_light].sum() <= 0 or durations[~is_light].sum() <= 0:
        return []
    bright, dim = (
        np.average(logs[each], weights=durations[each]) for each in (is_light, ~is_light)
    )
    starts = np.flatnonzero(np.diff(is_light, prepend=not is_light[0]))
    starts = starts[np.diff(times[starts], append=end_s) >= _SHORTEST_S]
    if not len(starts) or bright - dim < np.log(_LEAST_RATIO):
        return []
    starts = starts[np.diff(is_light[starts], prepend=not is_light[starts[0]])]
    around = times[starts[1:], None] + [-_SWITCHING_S / 2, _SWITCHING_S / 2]
    lows, highs = (np.searchsorted(times, around, side="right") - 1).clip(0).T
    steps = [np.ptp(logs[low : high + 1]) for low, high in zip(lows, highs, strict=True)]
    if not steps or np.median(steps) < _ABRUPT_SHARE * (bright - dim):
        return []
    edges = np.r_[times[0], times[starts[1:]], end_s].round(3).tolist()
    return [
        Period("light" if is_light[at] else "dark", *span)
        for at, span in zip(starts, pairwise(edges), strict=True)
    ]


def _split_in_two(values: Floats, weights: Floats) -> float:
    """Otsu's threshold."""
    order = np.argsort(values)
    values, weights = values[order], weights[order]
    below, sums = weights.cumsum()[:-1], (weights * values).cumsum()
    if not len(below):
        return float(values[0])
    above = weights.sum() - below
    apart = (sums[-1] * below / weights.sum() - sums[:-1]) ** 2 / np.maximum(below * above, 1e-12)
    at = int(apart.argmax())
    return (
        float(sums[at] / max(below[at], 1e-12) + (sums[-1] - sums[at]) / max(above[at], 1e-12)) / 2
    )
