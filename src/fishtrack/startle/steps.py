"""Each fish's speed, from those steps of its track that can be believed."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from fishtrack.core.arrays import Bools, Floats, Ints
from fishtrack.core.paths import Paths, make_paths
from fishtrack.core.tracks import Tracks

# Lengths are body lengths. A real burst fades no faster than in `_COAST_S`, and a jump at once.
_COAST_S, _COAST_SHARES = 0.05, (0.2, 0.45)
_LEAST_JUMP, _JUMP_DEVIATIONS, _FASTEST = 0.15, 6.0, 100.0
_SPEED_NOISE, _SMOOTHING_S = 0.6, (0.004, 0.05)
_STRAIGHT_SHARE, _EXACT_SHARE, _MOST_STRAIGHT = 0.25, 0.025, 0.02
_LEAST_JITTER, _LEAST_FILLED_SPEED = 0.002, 3.0


@dataclass(frozen=True, eq=False)
class Strokes:
    """Parallel arrays over the rows of `paths`, each for the step from that row to the next.

    Attributes:
        paths: without filled-in rows, and broken at every jump.
        points: (n, 2 or 3) positions in body lengths, smoothed as far as their jitter asks.
        velocities: in body lengths a second; NaN for a step that is not believed.
        is_jump: whether the step is a tracker's error.
    """

    paths: Paths
    points: Floats
    velocities: Floats
    is_jump: Bools

    @cached_property
    def speeds(self) -> Floats:
        return np.asarray(np.linalg.norm(self.velocities, axis=1))

    @cached_property
    def end_s(self) -> float:
        return float(self.paths.times.max())

    def count(self, seconds: float) -> int:
        """The steps in this time, but at least two."""
        return max(2, round(seconds / self.paths.step_s))

    def around(self, row: int, from_s: float, to_s: float) -> slice:
        """The same fish's rows from `from_s` up to `to_s` after this one."""
        ids, times = self.paths.ids, self.paths.times
        first, last = ids.searchsorted(ids[row]), ids.searchsorted(ids[row], "right")
        limits = times[row] + np.array([from_s, to_s]) - self.paths.step_s / 2
        return slice(*(first + times[first:last].searchsorted(limits)))

    def locate_others(self, rows: Ints) -> Floats:
        """(rows, fish, 2 or 3) where the other fish are at the frames of one fish's `rows`."""
        order, frames = self._by_frame
        ids, wanted = self.paths.ids, self.paths.frames[rows]
        starts, stops = frames.searchsorted(wanted), frames.searchsorted(wanted, "right")
        present = [order[start:stop] for start, stop in zip(starts, stops, strict=True)]
        others = set.intersection(*(set(ids[each]) for each in present)) - {ids[rows[0]]}
        wanted_ids = np.array(sorted(others), int)
        return self.points[[each[ids[each].searchsorted(wanted_ids)] for each in present]]

    @cached_property
    def _by_frame(self) -> tuple[Ints, Ints]:
        order = np.argsort(self.paths.frames, kind="stable")
        return order, self.paths.frames[order]


def measure_steps(tracks: Tracks) -> Strokes:
    """The tracks need a frame rate and a body length."""
    paths = make_paths(replace(tracks, table=tracks.table.filter(~pl.col("interpolated"))))
    jitter = _measure_jitter(paths)
    paths = paths.isolate(_find_filled(paths, jitter))
    is_jump = _find_jumps(paths, jitter)
    paths = replace(paths, continues=paths.continues & ~is_jump)
    # The width of a Gaussian whose slope turns this jitter into `_SPEED_NOISE`.
    width_s = (paths.step_s * (jitter / _SPEED_NOISE) ** 2 / (4 * math.sqrt(math.pi))) ** (1 / 3)
    width_s = float(np.clip(width_s, *_SMOOTHING_S))
    points = paths.smooth(paths.points, width_s) if 2 * width_s > paths.step_s else paths.points
    return Strokes(paths, points, paths.differentiate(points), is_jump)


def _take_steps(paths: Paths) -> Floats:
    return paths.differentiate(paths.points) * paths.step_s


def _measure_jitter(paths: Paths) -> float:
    """The deviation of a coordinate's error, from third differences, where swimming is faint."""
    thirds = np.abs(np.diff(_take_steps(paths), 2, axis=0))
    thirds = thirds[np.isfinite(thirds)]
    # An upper quartile, as whole pixels make most of a slow fish's differences 0.
    return float(np.quantile(thirds, 0.75)) / 1.15 / math.sqrt(20) if len(thirds) else 0.0


def _find_filled(paths: Paths, jitter: float) -> Bools:
    """(n,) rows on a line too straight for this jitter: gaps that a tracker filled, unmarked."""
    steps = _take_steps(paths)
    bends = np.linalg.norm(steps - np.roll(steps, 1, axis=0), axis=1)
    is_moving = np.linalg.norm(steps, axis=1) > _LEAST_FILLED_SPEED * paths.step_s
    is_straight = is_moving & (bends < _STRAIGHT_SHARE * jitter)
    in_a_row = is_straight & (np.roll(is_straight, 1) | np.roll(is_straight, -1))
    is_exact = is_moving & (bends < _EXACT_SHARE * jitter)
    # Where lines are common, they come of whole pixels or of smoothing, and say nothing.
    signs = [each for each in (in_a_row, is_exact) if each.sum() < _MOST_STRAIGHT * len(paths)]
    return np.logical_or.reduce([np.zeros(len(paths), bool), *signs]) & (jitter > _LEAST_JITTER)


def _find_jumps(paths: Paths, jitter: float) -> Bools:
    """(n,) long steps that neither the step before nor the one after goes along with."""
    steps = np.nan_to_num(_take_steps(paths))
    lengths = np.linalg.norm(steps, axis=1)
    directions = steps / np.maximum(lengths, 1e-9)[:, None]

    def along(shift: int) -> Floats:
        return np.asarray((np.roll(steps, -shift, axis=0) * directions).sum(axis=1).clip(0))

    support, cruise = np.maximum(along(-1), along(1)), np.minimum(along(-2), along(-1))
    share = np.clip(math.exp(-paths.step_s / _COAST_S), *_COAST_SHARES)
    is_alone = support - cruise < share * (lengths - cruise)
    is_long = lengths - support > max(_LEAST_JUMP, _JUMP_DEVIATIONS * jitter)
    return np.asarray(
        is_long & is_alone | (lengths > _FASTEST * paths.step_s + _JUMP_DEVIATIONS * jitter)
    )
