"""Freezing, erratic swimming and swim bouts, from each fish's speed and turning."""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy.signal import find_peaks

from fishtrack.core.arrays import Bools, Floats, Ints
from fishtrack.core.errors import FishtrackError
from fishtrack.core.paths import Paths

_BREAK_S = 0.3  # a pause, or a twitch, that is no longer does not end an episode
_SHARP_TURNS = 2
_BOUT_WINDOW_S = 2.0


@dataclass(frozen=True)
class Bouts:
    """Speeds are in body lengths per second.

    Attributes:
        freezing_s: a fish that is still for this long is freezing.
        erratic_speed, erratic_turning: swimming is erratic while it is this fast, and has two or
            more turns at this many degrees a second.
        bout_speed: the least peak speed of a swim bout.
    """

    freezing_s: float = 2.0
    erratic_speed: float = 3.0
    erratic_turning: float = 300.0
    bout_speed: float = 0.5

    def __post_init__(self) -> None:
        if any(value is None or not 0 < value < np.inf for value in vars(self).values()):
            raise FishtrackError("The settings of the bouts must be above 0.")

    def find_freezing(self, paths: Paths, is_still: Bools) -> Bools:
        """(n,) from (n,) rows in which the fish is still."""
        episodes = _number_episodes(paths, is_still)
        seconds = np.bincount(episodes, np.nan_to_num(paths.durations, nan=paths.step_s))
        return (episodes > 0) & (seconds >= self.freezing_s - 1e-9)[episodes]

    def find_erratic(self, paths: Paths, speed: Floats, turning: Floats) -> Bools:
        """(n,) from (n,) speeds, and turning in degrees a second."""
        episodes = _number_episodes(paths, speed >= self.erratic_speed)
        way = np.where(np.abs(turning) >= self.erratic_turning, np.sign(turning), 0)
        turns = np.bincount(episodes, (way != 0) & (np.diff(way, prepend=0) != 0))
        return (episodes > 0) & (turns >= _SHARP_TURNS)[episodes]

    def find_swim_bouts(self, paths: Paths, speed: Floats) -> Bools:
        """(n,) the peak of each: a speed that falls to half or less on both sides."""
        known = np.where(paths.continues, speed, np.nan)
        window = max(3, round(2 * _BOUT_WINDOW_S / paths.step_s))
        is_peak = np.zeros(len(paths), bool)
        # An unknown speed stands as the highest, so that no bout is seen across it.
        filled = np.nan_to_num(known, nan=np.inf)
        with np.errstate(invalid="ignore"), warnings.catch_warnings(action="ignore"):
            peaks, facts = find_peaks(
                filled, (self.bout_speed, np.finfo(float).max), prominence=0, wlen=window
            )
        is_peak[peaks[facts["prominences"] >= facts["peak_heights"] / 2]] = True
        return is_peak


def _number_episodes(paths: Paths, holds: Bools) -> Ints:
    """(n,) each row's episode from 1, or 0. Short breaks are part of it."""
    rows = np.flatnonzero(holds)
    is_new = np.diff(paths.times[rows], prepend=-np.inf) > _BREAK_S + 1.01 * paths.step_s
    is_new[1:] |= np.diff(paths.ids[rows]) != 0
    edges = np.zeros(len(paths) + 1, int)
    numbers = np.arange(1, is_new.sum() + 1)
    edges[rows[is_new]] += numbers
    edges[rows[np.roll(is_new, -1)] + 1] -= numbers
    return edges.cumsum()[:-1]
