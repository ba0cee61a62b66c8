"""Tracks cleaned of jumps and brought to one rate, so that a model carries across cameras."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from fishtrack.core.arrays import Floats
from fishtrack.core.paths import make_paths
from fishtrack.core.tracks import Tracks

TICKS_PER_S = 30
_SMOOTHING_S = 0.07
_BRIDGED_S, _BRIDGED_STEPS = 0.5, 1.5
# A step is a jump if it differs from those on both sides by both of these, in body lengths.
_JUMP_LENGTH, _JUMP_SPEED = 0.2, 6.0


@dataclass(frozen=True, eq=False)
class Course:
    """One fish for as long as it is seen, at `TICKS_PER_S`.

    Attributes:
        start: the first tick, counted from time 0.
        points: (ticks, 2 or 3) in body lengths.
        velocities: likewise, per second and smoothed.
    """

    id: int
    arena: int
    start: int
    points: Floats
    velocities: Floats

    def __len__(self) -> int:
        return len(self.points)

    @property
    def stop(self) -> int:
        return self.start + len(self)

    def cut(self, start: int, stop: int) -> "Course":
        """What there is of it from one tick up to another."""
        start = max(start, self.start)
        rows = slice(start - self.start, max(stop - self.start, 0))
        return replace(
            self, start=start, points=self.points[rows], velocities=self.velocities[rows]
        )


def make_courses(tracks: Tracks) -> list[Course]:
    """By fish and time. A gap of over half a second ends a course; a briefer one is bridged."""
    paths = make_paths(tracks)
    longest = max(_BRIDGED_S, _BRIDGED_STEPS * paths.step_s)
    seconds = np.diff(paths.times)
    ends = (np.diff(paths.ids) != 0) | (seconds > longest) | (seconds <= 0)
    return [
        Course(
            int(paths.ids[rows[0]]),
            int(paths.arenas[rows[0]]),
            *_resample(paths.times[rows], paths.points[rows]),
        )
        for rows in np.split(np.arange(len(paths)), np.flatnonzero(ends) + 1)
        if len(rows) > 1
    ]


def _resample(times: Floats, points: Floats) -> tuple[int, Floats, Floats]:
    seconds = np.diff(times)[:, None]
    steps = np.diff(points, axis=0)
    usual = _take_medians(steps / seconds) * seconds
    surprise = np.linalg.norm(steps - usual, axis=1, keepdims=True)
    is_jump = surprise > np.maximum(_JUMP_LENGTH, _JUMP_SPEED * seconds)
    # A lasting jump, as after a swap, moves the fish but must add nothing to its speed.
    swum = np.cumsum(np.r_[points[:1], np.where(is_jump, usual, steps)], axis=0)
    is_spike = np.r_[[[False]], is_jump] & np.r_[is_jump, [[False]]]
    points = np.where(is_spike, _take_medians(points), points)

    first, last = np.round(times[[0, -1]] * TICKS_PER_S).astype(int)
    ticks = np.arange(first, max(last, first + 1) + 1) / TICKS_PER_S
    inside = ticks.clip(times[0], times[-1])
    points, swum = (
        np.column_stack([np.interp(inside, times, axis) for axis in each.T])
        for each in (points, swum)
    )
    velocities = np.gradient(swum, axis=0) / np.gradient(inside).clip(1e-9)[:, None]
    smooth = gaussian_filter1d(velocities, _SMOOTHING_S * TICKS_PER_S, axis=0, mode="nearest")
    return int(first), points, smooth


def _take_medians(vectors: Floats) -> Floats:
    """Of each row and its two neighbours, the nearest to the other two. Unlike a median axis by
    axis, that does not depend on how the camera is turned."""
    padded = np.pad(vectors, ((1, 1), (0, 0)), mode="reflect")
    three = np.stack([padded[1:-1], padded[:-2], padded[2:]])
    opposite_sides = np.linalg.norm(three[[1, 2, 0]] - three[[2, 0, 1]], axis=2)
    return three[opposite_sides.argmax(axis=0), np.arange(len(vectors))]
