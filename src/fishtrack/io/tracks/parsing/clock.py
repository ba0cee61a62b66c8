"""Frame numbers for a table that has only times."""

from pathlib import Path

import numpy as np

from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.errors import InputError
from fishtrack.core.limits import MOST_FRAMES, check_limit

# In usual steps. A longer one is a pause; a shorter one may be only an unsteady clock.
_LONGEST_STEP = 10
_SHORTEST_STEP_S = 1e-18
_STEADY_WITHIN, _STEADY_SHARE = 0.25, 0.98


def check_times(path: Path, times: Floats) -> None:
    """Refuse (rows,) seconds whose span holds too many of their usual steps to be counted."""
    ticks = np.unique(times)
    if len(ticks) > 1:
        span = float(ticks[-1]) - float(ticks[0])
        check_limit(path, span, MOST_FRAMES, "seconds between its first and last time")
        step = float(np.quantile(np.diff(ticks), 0.5, method="lower"))
        if step < _SHORTEST_STEP_S or span / step > 2**53:
            raise InputError(path, "has times too close together to be frames; check their unit")


def count_frames(times: Floats, animals: Ints | None = None) -> tuple[Ints, float | None]:
    """(rows,) frames from 0, and the frame rate, from (rows,) seconds and whose they are.

    A steady clock's skipped ticks are skipped frames. An unsteady one gets a frame for each time,
    and skips frames only in pauses.
    """
    ticks, places = np.unique(times, return_inverse=True)
    if len(ticks) < 2:
        return np.zeros(len(times), dtype=np.int64), None
    steps = np.diff(ticks)
    step = _measure_step(steps)
    own_step = step if animals is None else _measure_own_step(times, animals) or step
    if step < own_step / 2:  # each animal has times of its own
        return np.round((times - ticks[0]) / own_step).astype(np.int64), _round_rate(1 / own_step)

    is_pause = steps > _LONGEST_STEP * step
    counts = np.maximum(np.round(steps / step), 1)
    if (np.abs(steps / step - counts)[~is_pause] < _STEADY_WITHIN).mean() < _STEADY_SHARE:
        counts = np.where(is_pause, np.round(steps / steps[~is_pause].mean()), 1)
    frames = np.concatenate([[0], np.cumsum(counts)])
    return frames.astype(np.int64)[places], _round_rate(frames[-1] / (ticks[-1] - ticks[0]))


def _measure_step(steps: Floats) -> float:
    """The mean of the usual steps, as rounded times put the median off: 0.033 for 1/30."""
    usual = np.quantile(steps, 0.5, method="lower")
    return float(steps[np.abs(steps - usual) < usual / 2].mean())


def _measure_own_step(times: Floats, animals: Ints) -> float | None:
    order = np.lexsort((times, animals))
    steps = np.diff(times[order])[np.diff(animals[order]) == 0]
    return _measure_step(steps[steps > 0]) if (steps > 0).any() else None


def _round_rate(fps: float) -> float:
    return float(f"{fps:.5g}")
