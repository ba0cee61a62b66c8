"""Startle detection as published: the peak of a statistic of the flow in chosen windows."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from fishtrack.core.arrays import Floats, Image
from fishtrack.core.errors import FishtrackError
from fishtrack.core.frames import Frame, Picture
from fishtrack.startle.descriptors import (
    Vectors,
    clean_flow,
    compute_flow,
    compute_gradients,
    compute_histogram,
    compute_moments,
    select_windows,
)
from fishtrack.startle.events import Startle

DESCRIPTORS = ("hof", "hog", "mbh")
STATISTICS = ("skewness", "kurtosis", "skewness_change", "kurtosis_change", "max")
_MEASURES = ("variance", "skewness", "kurtosis", "max", "x", "y")


@dataclass(eq=False)
class PaperDetector:
    """Gives one event for a whole clip, at its end, whether or not any fish startled.

    Attributes:
        descriptor: `hof`, `hog` or `mbh`: whose vectors are measured.
        statistic: The one of `STATISTICS` whose peak is the event.
        interval: Frames over which each pixel's angle and magnitude are averaged. Raising it
            smooths the series.
        bins: Of the histogram. `mbh` has two histograms, one for each component of the flow.
        divisions: Windows along each side of the picture.
        cells: The windows that count, numbered row by row from 1; None for all.
        mask: (height, width), 0 where movement does not count.
    """

    descriptor: str = "hof"
    statistic: str = "max"
    interval: int = 5
    bins: int = 16
    divisions: int = 3
    cells: Sequence[int] | None = None
    mask: Image | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        for name, choices in (("descriptor", DESCRIPTORS), ("statistic", STATISTICS)):
            self._require(name, getattr(self, name) in choices, f"one of {', '.join(choices)}")
        for name in ("interval", "bins", "divisions"):
            value = getattr(self, name)
            self._require(name, isinstance(value, int) and value > 0, "a whole number above 0")
        every = range(1, self.divisions**2 + 1)
        cells = every if self.cells is None else self.cells
        are_known = isinstance(cells, Sequence) and bool(cells) and all(c in every for c in cells)
        self._require("cells", are_known, f"a list of numbers from 1 to {len(every)}")
        self._cells = sorted(set(cells))
        self.reset()

    def reset(self) -> None:
        """Forget the recording so far."""
        self._last: Image | None = None
        self._sum: Floats | float = 0.0
        self._moments: list[tuple[int, float]] = []
        histograms = 2 if self.descriptor == "mbh" else 1
        self._names = [*_MEASURES, *(f"bin_{n}" for n in range(histograms * self.bins))]
        self._rows: list[Sequence[float]] = [[0.0] * len(self._names)]

    def update(self, frame: Frame) -> list[Startle]:
        """Take the next frame. The event is known only to `finish`."""
        grey = Picture(frame.require_picture().bgr).grey
        last, self._last = self._last, grey
        return self.update_measured(frame, None if last is None else self.describe(last, grey))

    def describe(self, before: Image, after: Image) -> list[Vectors]:
        """The descriptor's one or two (height, width) fields, for a step between grey frames."""
        if self.descriptor == "hog":
            return [compute_gradients(after)]
        flow = compute_flow(before, after)
        if self.descriptor == "mbh":
            return [compute_gradients(flow[..., axis]) for axis in (0, 1)]
        return [clean_flow(flow)]

    def update_measured(self, frame: Frame, fields: Sequence[Vectors] | None) -> list[Startle]:
        """`update` without its costly half. `fields` is None for the first frame only."""
        self._moments.append((frame.index, frame.time_s))
        if fields is not None:
            self._sum += np.array(fields, float)
            if (len(self._moments) - 1) % self.interval == 0:
                self._rows.append(self._measure(np.asarray(self._sum) / self.interval))
                self._sum = 0.0
        return []

    def finish(self) -> list[Startle]:
        """The peak of the statistic; nothing if that is 0 throughout."""
        series = self.tabulate_series()
        values = series[self.statistic].to_numpy()
        if not values.any():
            return []
        peak, duration = find_peak(values)
        # A change looks two frames ahead, at a place that may be the first one measured.
        ahead = 2 if self.statistic.endswith("_change") else 0
        x, y = series.select("x", "y").row(peak + ahead)
        onset, time_s = self._moments[peak]
        end = min(onset + duration, self._moments[-1][0])
        return [Startle(onset, end, time_s, abs(float(values[peak])), x, y)]

    def tabulate_series(self) -> pl.DataFrame:
        """For each frame so far, the measures and histogram of the last whole interval.

        `x` and `y` are the centre of the magnitudes. A change is per frame, over the next two.
        """
        schema = {"frame": pl.Int64, "time_s": pl.Float64}
        held = np.array(self._rows)[np.arange(len(self._moments)) // self.interval]
        table = pl.DataFrame(self._moments, schema, orient="row")
        table = table.hstack(pl.DataFrame(dict(zip(self._names, held.T, strict=True))))
        moments = pl.col("skewness", "kurtosis")
        changes = ((moments.shift(-2) - moments) / 2).fill_null(0).name.suffix("_change")
        first = "frame", "time_s", *STATISTICS
        return table.with_columns(changes).select(*first, pl.exclude(*first))

    def _measure(self, fields: Floats) -> list[float]:
        """`fields` is (fields, 2, height, width): the mean angles and magnitudes."""
        inside = select_windows(fields.shape[2:], self.divisions, self._cells)
        if self.mask is not None:
            inside &= self.mask > 0
        angle, magnitude = fields[:, 0, inside], fields[:, 1, inside]
        if not magnitude.any():
            return [0.0] * len(self._names)
        y, x = (np.average(at, weights=magnitude.sum(axis=0)) + 0.5 for at in np.nonzero(inside))
        histograms = [
            compute_histogram(Vectors(*each), self.bins)
            for each in zip(angle, magnitude, strict=True)
        ]
        moments = compute_moments(Vectors(angle, magnitude))
        return [*moments, magnitude.max() / inside.sum(), x, y, *np.concatenate(histograms)]

    def _require(self, name: str, holds: bool, wanted: str) -> None:
        if not holds:
            raise FishtrackError(f"The startle {name} must be {wanted}, not {getattr(self, name)}.")


def find_peak(values: Floats) -> tuple[int, int]:
    """The first index of the largest magnitude in (n,) values, and the peak's duration.

    The peak reaches, on each side, as far as the differences keep the sign of the first one.
    """
    peak = int(np.abs(values).argmax())
    signs = np.sign(np.diff(values))
    return peak, _count_alike(signs[:peak][::-1]) + _count_alike(signs[peak:])


def _count_alike(signs: Floats) -> int:
    return int(np.cumprod(signs == signs[:1]).sum())
