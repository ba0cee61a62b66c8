"""Tracks fish by fish, in unbroken runs: what every analysis of movement starts from."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from fishtrack.core.arrays import Bools, Floats, Ints
from fishtrack.core.compiled import compiled
from fishtrack.core.disturbances import CAMERA_COLUMNS
from fishtrack.core.scales import assume_scales
from fishtrack.core.tracks import Tracks

_MILLIMETRES = ("x_mm", "y_mm", "z_mm")
_GAP_STEPS = 1.5
# No fish swims this far at this speed, in body lengths and seconds: it is a tracker's error.
_JUMP_LENGTHS, _JUMP_SPEED = 2.0, 60.0


@dataclass(frozen=True, eq=False)
class Paths:
    """Parallel arrays over the rows of `table`, which is sorted by id and frame.

    Attributes:
        points: (n, 2 or 3) positions in body lengths.
        continues: whether the next row is the same fish's next step, with no gap or jump between.
        step_s: the usual time from one row of a fish to its next.
    """

    table: pl.DataFrame
    times: Floats
    points: Floats
    continues: Bools
    step_s: float

    def __len__(self) -> int:
        return len(self.times)

    @cached_property
    def ids(self) -> Ints:
        return self.table["id"].to_numpy()

    @cached_property
    def frames(self) -> Ints:
        return self.table["frame"].to_numpy()

    @cached_property
    def arenas(self) -> Ints:
        """(n,) a number for each row's arena, which fish must share to meet; 0 without arenas."""
        if "arena" not in self.table.columns:
            return np.zeros(len(self), int)
        return self.table["arena"].rank("dense").fill_null(0).cast(pl.Int64).to_numpy()

    @cached_property
    def moments(self) -> Ints:
        """(n,) a number that rows share just if they are of one frame and one arena."""
        return self.frames * (self.arenas.max(initial=0) + 1) + self.arenas

    @cached_property
    def runs(self) -> Ints:
        """(n,) the number of each row's unbroken run."""
        return np.cumsum(~self.continues) - ~self.continues

    @cached_property
    def durations(self) -> Floats:
        """(n,) seconds to the next row; NaN at the end of a run."""
        return np.where(self.continues, np.diff(self.times, append=0), np.nan)

    def isolate(self, rows: Bools) -> "Paths":
        """The same paths, with no step to or from these (n,) rows."""
        return replace(self, continues=self.continues & ~rows & ~np.roll(rows, -1))

    def smooth(self, values: Floats, seconds: float) -> Floats:
        """(n, k) values by local straight lines, with Gaussian weights of this deviation."""
        if seconds <= 0:
            return values
        return _fit_lines(np.array(values, float), np.array(self.times), self.runs, float(seconds))

    def differentiate(self, values: Floats) -> Floats:
        """(n, k) change per second from each row to the next; NaN at the end of a run."""
        return (np.roll(values, -1, axis=0) - values) / self.durations[:, None]


def make_paths(tracks: Tracks, *, in_depth: bool = True) -> Paths:
    """Positions are 3D if `in_depth` and the table has `z`, or a tag's `x_mm`, `y_mm`, `z_mm`."""
    if not tracks.body_length or tracks.table["time_s"].has_nulls():
        tracks = assume_scales(tracks)
    assert tracks.body_length is not None
    columns, body_length = _choose_coordinates(tracks, tracks.body_length, in_depth)
    is_placed = pl.all_horizontal(pl.col(*columns).cast(pl.Float64).is_finite())
    table = tracks.table.filter(is_placed).sort("id", "frame")
    points = (
        steady(table).select(pl.col(*columns).cast(pl.Float64)).to_numpy(order="c") / body_length
    )
    times, same_fish = table["time_s"].to_numpy(), np.diff(table["id"].to_numpy()) == 0
    steps, seconds = np.diff(table["frame"].to_numpy()), np.diff(times)
    if not (same_fish := same_fish & (seconds > 0)).any():
        return Paths(table, times, points, np.zeros(len(table), bool), 1 / (tracks.fps or 1))
    leaps = np.linalg.norm(np.diff(points, axis=0), axis=1)
    is_jump = (leaps > _JUMP_LENGTHS) & (leaps > _JUMP_SPEED * seconds)
    # Tracks that are all such steps have a wrong scale, which is no reason to lose them.
    is_jump &= leaps > 5 * np.median(leaps[same_fish])
    continues = same_fish & (steps <= _GAP_STEPS * np.median(steps[same_fish])) & ~is_jump
    return Paths(
        table, times, points, np.r_[continues, False], float(np.median(seconds[same_fish]))
    )


def steady(table: pl.DataFrame) -> pl.DataFrame:
    """The table with the camera's movement, where it has any, taken out of `x` and `y`."""
    if not has_numbers(table, *CAMERA_COLUMNS):
        return table
    pairs = zip("xy", CAMERA_COLUMNS, strict=True)
    return table.with_columns(pl.col(axis) - pl.col(shift).fill_null(0) for axis, shift in pairs)


def has_numbers(table: pl.DataFrame, *names: str) -> bool:
    """Whether the table has all these columns, and numbers in at least half of the rows of each."""
    return all(
        name in table.columns
        and table[name].dtype.is_numeric()
        and 2 * table[name].count() >= len(table)
        for name in names
    )


def measure_millimetres(table: pl.DataFrame) -> float | None:
    """The usual millimetres to a pixel, if the table has a tag's positions."""
    if not (len(table) and has_numbers(table, *_MILLIMETRES)):
        return None
    if has_numbers(table, "mm_per_px"):
        return table.select(pl.median("mm_per_px")).item()
    spreads = (
        table.drop_nulls(_MILLIMETRES).select(pl.col("x", "y", "x_mm", "y_mm").std(ddof=0)).row(0)
    )
    return math.hypot(*spreads[2:]) / math.hypot(*spreads[:2]) if any(spreads[:2]) else None


def _choose_coordinates(
    tracks: Tracks, body_length: float, in_depth: bool
) -> tuple[tuple[str, ...], float]:
    table = tracks.table
    if in_depth and (scale := measure_millimetres(table)):
        return _MILLIMETRES, body_length * scale
    return ("x", "y", "z") if in_depth and has_numbers(table, "z") else ("x", "y"), body_length


@compiled
def _fit_lines(values: Floats, times: Floats, runs: Ints, seconds: float) -> Floats:
    fitted, width = np.empty_like(values), values.shape[1]
    level, slope, first = np.empty(width), np.empty(width), 0
    for row in range(len(times)):
        while runs[first] != runs[row] or times[row] - times[first] > 3 * seconds:
            first += 1
        total = mean = square = 0.0
        for column in range(width):
            level[column] = slope[column] = 0.0
        for other in range(first, len(times)):
            lag = (times[other] - times[row]) / seconds
            if runs[other] != runs[row] or lag > 3:
                break
            weight = math.exp(-lag * lag / 2)
            total, mean, square = total + weight, mean + weight * lag, square + weight * lag * lag
            for column in range(width):
                level[column] += weight * values[other, column]
                slope[column] += weight * lag * values[other, column]
        spread = total * square - mean * mean
        for column in range(width):
            line = (square * level[column] - mean * slope[column]) / spread
            fitted[row, column] = line if spread > 1e-9 else values[row, column]
    return fitted
