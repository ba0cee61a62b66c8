"""The motion statistics of a recording, learnt from stretches in which identity is plain."""

from itertools import product

import numpy as np

from fishtrack.core.arrays import Bools, Floats, Ints
from fishtrack.tracking.motion import TIME, MotionModel, follow

# Of zebrafish and carp alike, roughly: a start, and what holds while little has been seen.
USUAL_CHANNELS = np.array([[0.008, 1.0, 1.2, 0.03, 0.1]] * 2 + [[0.015, 0.3, 0.4, 0.1, 0.2]] * 2)
_LOWEST, _HIGHEST = np.array([0.003, 0.05, 0.2, 0.005, 0.03]), np.array([0.2, 20.0, 4.0, 0.4, 0.6])
_MOST_SIGHTINGS = 1500
_PRIOR_NATS = 3.0


def calibrate_motion(
    sightings: Floats, runs: Ints, motion: MotionModel, longest_skip_s: float
) -> MotionModel:
    """The channels that best predict (n, 5) sightings, which are ordered by their (n,) run.

    Sightings are also skipped at random, up to `longest_skip_s`, since the model is to bridge gaps.
    """
    samples, is_first = _sample(sightings, runs, longest_skip_s)
    usual, logs = np.log(USUAL_CHANNELS), np.log(motion.channels)

    def rate(trial: Floats) -> float:
        fit = follow(samples, is_first, motion._replace(channels=np.exp(trial))).sum()
        return fit - _PRIOR_NATS * ((trial - usual) ** 2).sum()

    best = rate(logs)
    # Coarse steps move x with y and width with height; the last let them part.
    pairs, singles = [slice(0, 2), slice(2, 4)], [slice(row, row + 1) for row in range(4)]
    for step, groups in ((0.8, pairs), (0.6, pairs), (0.4, pairs), (0.3, singles)):
        for place in product(groups, range(logs.shape[1])):
            for sign in (step, -step):
                trial = logs.copy()
                trial[place] += sign
                trial = trial.clip(np.log(_LOWEST), np.log(_HIGHEST))
                if (fit := rate(trial)) > best:
                    best, logs = fit, trial
                    break
    return motion._replace(channels=np.exp(logs))


def _sample(sightings: Floats, runs: Ints, longest_skip_s: float) -> tuple[Floats, Bools]:
    """Short stretches from all over the recording, each with one hole cut into it."""
    random = np.random.default_rng(0)
    ends = np.searchsorted(runs, runs, side="right")
    starts = np.flatnonzero(ends - np.arange(len(runs)) >= 3)
    if not len(starts):
        return sightings[:0], np.zeros(0, bool)
    stretches = []
    for first in random.choice(starts, min(_MOST_SIGHTINGS // 10, len(starts) // 3 + 1)):
        times = sightings[first : min(ends[first], first + 200), TIME]
        hole = min(max(3, np.searchsorted(times, times[0] + 0.25)), len(times) - 2)
        resumed = np.searchsorted(times, times[hole] + longest_skip_s * random.random() ** 2)
        resumed = min(resumed, len(times) - 1)
        stretches.append(first + np.r_[:hole, resumed : min(resumed + 3, len(times))])
    is_first = np.concatenate([np.arange(len(stretch)) == 0 for stretch in stretches])
    return sightings[np.concatenate(stretches)], is_first
