"""Tracks on a grid, looked at a fixed interval apart."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from fishtrack.agents.environment import Environment, Places
from fishtrack.core.arrays import Ints
from fishtrack.core.paths import make_paths, steady
from fishtrack.core.tracks import Tracks

_NEIGHBOURS = 4  # with the nearest alone, a shoal falls apart into pairs


@dataclass(frozen=True, eq=False)
class Samples:
    """Parallel arrays, animal by animal. One interval is `stride` rows, and `interval_s` seconds.

    `ticks` count the rows' frames, and `runs` number the stretches without a gap.
    """

    places: Places
    ticks: Ints
    runs: Ints
    stride: int
    interval_s: float

    def get_moves(self, intervals: int = 0) -> Places:
        """The move that starts this many intervals after each row; NaN where a gap intervenes."""
        return self._shift(intervals + 1) - self._shift(intervals)

    @cached_property
    def neighbours(self) -> Ints:
        return find_neighbours(self.places, self.ticks)

    @property
    def nearest(self) -> Ints:
        return self.neighbours[:, 0]

    def _shift(self, intervals: int) -> Places:
        rows = np.arange(len(self.places)) + intervals * self.stride
        within = rows.clip(0, max(len(rows) - 1, 0))
        return np.where(
            (rows == within) & (self.runs[within] == self.runs), self.places[within], np.nan
        )


def take_samples(
    tracks: Tracks, environment: Environment, interval_s: float, interval_frames: int | None = None
) -> Samples:
    """Filled-in rows count as gaps. The interval is rounded to a whole number of frames."""
    paths = make_paths(tracks, in_depth=False)
    paths = paths.isolate(paths.table["interpolated"].to_numpy())
    step = (
        int(np.median(np.diff(paths.frames)[paths.continues[:-1]])) if paths.continues.any() else 1
    )
    stride = max(round(interval_frames / step if interval_frames else interval_s / paths.step_s), 1)
    places = environment.to_places(steady(paths.table).select("x", "y").to_numpy())
    step_s = float(np.nanmean(paths.durations)) if paths.continues.any() else paths.step_s
    return Samples(places, paths.frames // step, paths.runs, stride, stride * step_s)


def find_neighbours(places: Places, ticks: Ints | None = None) -> Ints:
    """(n, k) the nearest few other places of the same tick, the nearest first; -1 for none."""
    if len(places) < 2:
        return np.full((len(places), 1), -1)
    points = np.ascontiguousarray(places).view(float).reshape(-1, 2)
    reach = np.abs(places - places[0]).max() * 2 + 1
    if ticks is not None:
        points = np.c_[points, ticks * 2 * reach]
    found = KDTree(points, balanced_tree=False, compact_nodes=False).query(
        points, _NEIGHBOURS + 1, distance_upper_bound=reach
    )[1]
    # Where animals share a place, an animal's own need not come first.
    others = np.where(found[:, 1:] == np.arange(len(places))[:, None], found[:, :1], found[:, 1:])
    return np.where(others < len(places), others, -1)


def find_steps(places: Places, neighbours: Ints) -> Places:
    """(n, k) the steps from (n,) places to their neighbours among them; NaN for none."""
    return np.where(neighbours >= 0, places[neighbours] - places[:, None], np.nan)
