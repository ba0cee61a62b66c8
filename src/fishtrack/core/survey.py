"""Counts over all of a recording's rows, taken in one pass over its parts."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import polars as pl

from fishtrack.core.arrays import Ints


@dataclass(frozen=True, eq=False)
class Survey:
    """What can be said of tracks without holding them.

    Attributes:
        fish: by `id`: its `rows`, those in which it is `seen`, its `first_frame` and `last_frame`,
            and its `arena` and mean `confidence` if the tracks have those.
        frames: from the first that has a row to the last.
        step: the usual number of frames from one that has rows to the next.
        in_view: the usual number of fish in those.
    """

    fish: pl.DataFrame
    frames: range
    step: float
    in_view: int


def take_survey(tables: Iterable[pl.DataFrame]) -> Survey:
    """Of one or more consecutive parts of a tracks table."""
    counted, steps, crowds = [], Counter[int](), Counter[int]()
    frames = np.empty(0, np.int64)
    for table in tables:
        counted.append(_count_fish(table))
        own, sizes = np.unique(table["frame"].to_numpy(), return_counts=True)
        frames = np.r_[frames[-1:], own]
        steps += tally(np.diff(frames))
        crowds += tally(sizes)
    fish = pl.concat(counted).group_by("id")
    totals = fish.agg(
        pl.col("^(rows|seen|confidence|rated)$").sum(),
        pl.min("first_frame"),
        pl.max("last_frame"),
        pl.col("^arena$").first(),
    ).sort("id")
    if "rated" in totals.columns:
        mean = (pl.col("confidence") / pl.col("rated")).fill_nan(None)
        totals = totals.with_columns(mean).drop("rated")
    span = range(totals["first_frame"].to_numpy().min(), frames[-1] + 1) if crowds else range(0)
    return Survey(totals, span, _find_median(steps) or 1, int(_find_median(crowds)))


def _count_fish(table: pl.DataFrame) -> pl.DataFrame:
    has_confidence = table.schema.get("confidence", pl.Null).is_numeric()
    confidence = pl.col("confidence").cast(pl.Float64)
    return table.group_by("id").agg(
        pl.col("^arena$").first(),
        *([confidence.sum(), confidence.count().alias("rated")] if has_confidence else []),
        rows=pl.len().cast(pl.Int64),
        seen=(~pl.col("interpolated")).sum().cast(pl.Int64),
        first_frame=pl.min("frame"),
        last_frame=pl.max("frame"),
    )


def tally(values: Ints) -> Counter[int]:
    """How often each of (n,) values occurs."""
    kinds, counts = np.unique(values, return_counts=True)
    return Counter(dict(zip(kinds.tolist(), counts.tolist(), strict=True)))


def _find_median(counted: Counter[int]) -> float:
    """0 of nothing."""
    if not counted:
        return 0.0
    values, counts = np.array(sorted(counted.items())).T
    middles = (counted.total() - 1) // 2, counted.total() // 2
    return float(values[counts.cumsum().searchsorted(middles, "right")].mean())
