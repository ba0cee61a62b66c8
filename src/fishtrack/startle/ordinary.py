"""How fast these fish swim when nothing has frightened them."""

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from fishtrack.core.tracks import Tracks
from fishtrack.startle.steps import Strokes, measure_steps

# Lengths are body lengths, and times are seconds.
_STRETCH_S, _SHORTEST_S = 0.5, 2.0
_BOUT_LENGTHS, _BOUT_SPEEDS, _LEAST_BOUTS, _REST_SHARE = 1.5, (2.0, 9.0), 10, 0.25
_WELL_TRACKED = 0.9


def measure_ordinary_peak(steps: Strokes) -> float:
    """The top speed of a usual half second, or of a brisk bout if that is higher."""
    speeds = steps.speeds[np.isfinite(steps.speeds)]
    # A clip that holds little but the escape has no usual swimming to compare it with.
    if not len(speeds) or np.ptp(steps.paths.times) < _SHORTEST_S:
        return 0.0
    usual = np.median(maximum_filter1d(speeds, steps.count(_STRETCH_S)))
    return max(float(usual), _measure_bout(steps))


def swims_in_bouts(tracks: Tracks) -> bool:
    """Whether sound tracks show fish that rest between short bouts, as larvae do."""
    steps = measure_steps(tracks)
    is_sound = np.isfinite(steps.speeds).sum() >= _WELL_TRACKED * len(tracks)
    return bool(is_sound and _measure_bout(steps))


def _measure_bout(steps: Strokes) -> float:
    """The upper quartile of the short bouts' peaks; 0 unless the fish mostly rest."""
    speeds, size = steps.speeds[np.isfinite(steps.speeds)], steps.count(_STRETCH_S)
    is_short = uniform_filter1d(speeds, size) * _STRETCH_S < _BOUT_LENGTHS
    is_peak = (speeds == maximum_filter1d(speeds, size)) & (speeds > np.roll(speeds, 1))
    bouts = speeds[is_peak & is_short & (speeds > _BOUT_SPEEDS[0])]
    if len(bouts) < _LEAST_BOUTS:
        return 0.0
    peak = float(np.quantile(bouts, 0.75))
    return min(peak, _BOUT_SPEEDS[1]) if np.median(speeds) < _REST_SHARE * peak else 0.0
