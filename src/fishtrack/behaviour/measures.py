"""The measures of each fish: over the whole recording, in bins, and in named periods."""

import math
from collections.abc import Sequence

import numpy as np
import polars as pl

from fishtrack.core.errors import FishtrackError
from fishtrack.core.setup import Period

_TICK_S = 1e-6
_MOST_BINS = 10**7  # of all fish together


def summarise_steps(steps: pl.DataFrame, zones: Sequence[str], *keys: str) -> pl.DataFrame:
    """A row for each `id` and further `keys`.

    `steps` are rows of kinematics, sorted by id and time, with what each adds: its `seconds`, the
    `step` to the next row, what `starts_` in it, and the time `since` which latencies count.
    """
    seconds, is_measured = pl.col("seconds"), pl.col("speed").is_not_null()

    def time(flag: pl.Expr) -> pl.Expr:
        return seconds.filter(flag).sum()

    def divide(over: pl.Expr, under: pl.Expr) -> pl.Expr:
        return pl.when(under > 0).then(over / under)

    def average(values: pl.Expr) -> pl.Expr:
        return divide((values * seconds).sum(), time(values.is_not_null()))

    flags = [
        n for n, kind in steps.schema.items() if kind == pl.Boolean and not n.startswith("starts_")
    ]
    turned = (pl.col("turning").abs() * seconds).sum()
    measures = {
        "first_s": pl.first("time_s"),
        "last_s": pl.last("time_s"),
        "tracked_s": seconds.sum(),
        "measured_s": time(is_measured),
        "distance": pl.sum("step"),
        "mean_speed": average(pl.col("speed")),
        "max_speed": pl.max("speed"),
        "mean_turning": average(pl.col("turning").abs()),
        "mean_neighbour_distance": average(pl.col("neighbour_distance")),
        **{f"{name}_s": time(pl.col(name)) for name in flags},
        "moving_s": time(~pl.col("still")),
        "freezing_bouts": pl.sum("starts_freezing"),
        "erratic_bursts": pl.sum("starts_erratic"),
        "swim_bouts": pl.sum("starts_swim_bout"),
        "meander": divide(turned, pl.col("step").filter(pl.col("turning").is_not_null()).sum()),
        "thigmotaxis": divide(time(pl.col("near_wall")), time(pl.col("near_wall").is_not_null())),
    }
    for zone in zones:
        inside = pl.col(f"in_{zone}")
        measures |= {
            f"in_{zone}_share": divide(time(inside), seconds.sum()),
            f"in_{zone}_entries": pl.sum(f"starts_in_{zone}"),
            f"in_{zone}_latency_s": (pl.col("time_s") - pl.col("since"))
            .filter(inside)
            .min()
            .clip(0),
            f"in_{zone}_distance": pl.col("step").filter(inside).sum(),
        }
    if {"social", "away"} <= set(zones):
        social, away = time(pl.col("in_social")), time(pl.col("in_away"))
        measures["preference"] = divide(social - away, social + away)
    table = steps.group_by("id", *keys, maintain_order=True).agg(**measures)
    return table.with_columns(pl.col(pl.UInt32).cast(pl.Int64))


def summarise_bins(
    steps: pl.DataFrame, zones: Sequence[str], span: tuple[float, float], bin_s: float
) -> pl.DataFrame:
    """`id`, `start_s`, `end_s` and the measures. The end of the `span` cuts the last bin short."""
    start, end = span
    if steps["id"].n_unique() * math.ceil((end - start) / bin_s) > _MOST_BINS:
        raise FishtrackError(
            f"Bins of {bin_s:g} s are too many for this recording; make them longer."
        )
    number = pl.col("bin")
    steps = steps.with_columns(
        bin=((pl.col("time_s") - start + _TICK_S) // bin_s).cast(pl.Int64).clip(0)
    )
    table = summarise_steps(steps.with_columns(since=start + number * bin_s), zones, "bin")
    # A bin in which a fish went unseen has a row too, which says so.
    every = (
        table.group_by("id", maintain_order=True)
        .agg(bin=pl.int_range(number.min(), number.max() + 1))
        .explode("bin")
    )
    table = every.join(table, on=["id", "bin"], how="left", maintain_order="left")
    return table.select(
        "id",
        (start + number * bin_s).cast(pl.Float64).alias("start_s"),
        (start + (number + 1) * bin_s).cast(pl.Float64).clip(upper_bound=end).alias("end_s"),
        pl.exclude("id", "bin"),
    ).with_columns(pl.col("tracked_s", "measured_s").fill_null(0))


def summarise_periods(
    steps: pl.DataFrame, zones: Sequence[str], periods: Sequence[Period]
) -> pl.DataFrame:
    """`id`, `period`, `start_s`, `end_s` and the measures. Periods may overlap."""
    by_time, tables = steps.sort("time_s", maintain_order=True), []
    for period in periods:
        first, end = by_time["time_s"].search_sorted(
            np.array([period.start_s, period.end_s]) - _TICK_S
        )
        table = summarise_steps(by_time[first:end].with_columns(since=period.start_s), zones)
        facts = {
            "period": period.name,
            "start_s": float(period.start_s),
            "end_s": float(period.end_s),
        }
        tables.append(
            table.select(
                "id",
                *(pl.lit(value).alias(name) for name, value in facts.items()),
                pl.exclude("id"),
            )
        )
    return pl.concat(tables).sort("id", "start_s", maintain_order=True)
