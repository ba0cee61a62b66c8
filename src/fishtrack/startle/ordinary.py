"""How fast these fish swim when nothing has frightened them."""

from collections.abc import Iterable

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from fishtrack.core.arrays import Floats
from fishtrack.core.tracks import Tracks
from fishtrack.startle.steps import Strokes, measure_steps

# Lengths are body lengths, and times are seconds.
_STRETCH_S, _SHORTEST_S = 0.5, 2.0
_BOUT_LENGTHS, _BOUT_SPEEDS, _LEAST_BOUTS, _REST_SHARE = 1.5, (2.0, 9.0), 10, 0.25
_WELL_TRACKED = 0.9


def measure_ordinary_peak(parts: Iterable[Strokes], stride: int = 1) -> float:
    """The top speed of a usual half second, or of a brisk bout if that is higher.

    It is of all `parts` of a recording together. The medians take one step in each `stride`.
    """
    speeds, tops, bouts = [], [], []
    for steps in parts:
        known = steps.speeds[np.isfinite(steps.speeds)]
        # A clip that holds little but the escape has no usual swimming to compare it with.
        if len(known) and np.ptp(steps.paths.times) >= _SHORTEST_S:
            speeds.append(known[::stride].copy())
            tops.append(maximum_filter1d(known, steps.count(_STRETCH_S))[::stride].copy())
            bouts.append(_find_bouts(steps))
    if not speeds:
        return 0.0
    usual = float(np.median(np.concatenate(tops)))
    return max(usual, _measure_bout(np.concatenate(bouts), np.concatenate(speeds)))


def swims_in_bouts(tracks: Tracks) -> bool:
    """Whether sound tracks show fish that rest between short bouts, as larvae do."""
    steps = measure_steps(tracks)
    speeds = steps.speeds[np.isfinite(steps.speeds)]
    is_sound = len(speeds) >= _WELL_TRACKED * len(tracks)
    return bool(is_sound and _measure_bout(_find_bouts(steps), speeds))


def _find_bouts(steps: Strokes) -> Floats:
    """The peak speed of each short bout."""
    speeds, size = steps.speeds[np.isfinite(steps.speeds)], steps.count(_STRETCH_S)
    is_short = uniform_filter1d(speeds, size) * _STRETCH_S < _BOUT_LENGTHS
    is_peak = (speeds == maximum_filter1d(speeds, size)) & (speeds > np.roll(speeds, 1))
    return speeds[is_peak & is_short & (speeds > _BOUT_SPEEDS[0])]


def _measure_bout(bouts: Floats, speeds: Floats) -> float:
    """The upper quartile of the bouts' peaks; 0 unless the fish mostly rest."""
    if len(bouts) < _LEAST_BOUTS:
        return 0.0
    peak = float(np.quantile(bouts, 0.75))
    return min(peak, _BOUT_SPEEDS[1]) if np.median(speeds) < _REST_SHARE * peak else 0.0
