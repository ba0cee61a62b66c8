"""The measures of each fish: over the whole recording, in bins, and in named periods."""

import math
from collections.abc import Sequence

import numpy as np
import polars as pl

from fishtrack.core.errors import FishtrackError
from fishtrack.core.setup import Period

_TICK_S = 1e-6
_MOST_BINS = 10**7  # of all fish together
_UNDER = "under "


class Totals:
    """Adds up the measures of each `id` and further `keys`, over consecutive parts of time."""

    def __init__(self, zones: Sequence[str], *keys: str) -> None:
        self._zones, self._keys = zones, ("id", *keys)
        self._sums: list[pl.DataFrame] = []

    def add(self, steps: pl.DataFrame) -> None:
        """`steps` are rows of kinematics, each fish's in order of time, with what each adds.

        That is its `seconds`, the `step` to the next row, what `starts_` in it, and the time
        `since` which latencies count.
        """
        sums = steps.group_by(self._keys).agg(**self._list_sums(steps.schema))
        self._sums.append(sums.with_columns(pl.col(pl.UInt32).cast(pl.Int64)))

    def summarise(self) -> pl.DataFrame:
        """The measures of all that was added, sorted by the id and the keys."""
        sums = pl.concat(self._sums)
        ways = {"first_s": pl.first, "last_s": pl.last, "max_speed": pl.max}
        ways |= {f"in_{zone}_latency_s": pl.min for zone in self._zones}
        names = [name for name in sums.columns if name not in self._keys]
        sums = sums.group_by(self._keys).agg(ways.get(name, pl.sum)(name) for name in names)
        self._sums = [sums]

        def divide(over: pl.Expr, under: pl.Expr) -> pl.Expr:
            return pl.when(under > 0).then(over / under)

        ratios = [name.removeprefix(_UNDER) for name in names if name.startswith(_UNDER)]
        table = sums.with_columns(
            divide(pl.col(name), pl.col(_UNDER + name)).alias(name) for name in ratios
        ).drop(_UNDER + name for name in ratios)
        if {"social", "away"} <= set(self._zones):
            social, away = pl.col("in_social_s"), pl.col("in_away_s")
            table = table.with_columns(preference=divide(social - away, social + away))
        return table.sort(self._keys)

    def _list_sums(self, schema: pl.Schema) -> dict[str, pl.Expr]:
        """A ratio is two sums until the end."""
        seconds, step, turning = pl.col("seconds"), pl.col("step"), pl.col("turning").abs()

        def time(flag: pl.Expr) -> pl.Expr:
            return seconds.filter(flag).sum()

        def ratio(name: str, over: pl.Expr, under: pl.Expr) -> dict[str, pl.Expr]:
            return {name: over, _UNDER + name: under}

        def average(name: str, values: pl.Expr) -> dict[str, pl.Expr]:
            return ratio(name, (values * seconds).sum(), time(values.is_not_null()))

        flags = [
            n for n, kind in schema.items() if kind == pl.Boolean and not n.startswith("starts_")
        ]
        near_wall = pl.col("near_wall")
        sums = {
            "first_s": pl.first("time_s"),
            "last_s": pl.last("time_s"),
            "tracked_s": seconds.sum(),
            "measured_s": time(pl.col("speed").is_not_null()),
            "distance": step.sum(),
            **average("mean_speed", pl.col("speed")),
            "max_speed": pl.max("speed"),
            **average("mean_turning", turning),
            **average("mean_neighbour_distance", pl.col("neighbour_distance")),
            **{f"{name}_s": time(pl.col(name)) for name in flags},
            "moving_s": time(~pl.col("still")),
            "freezing_bouts": pl.sum("starts_freezing"),
            "erratic_bursts": pl.sum("starts_erratic"),
            "swim_bouts": pl.sum("starts_swim_bout"),
            **ratio("meander", (turning * seconds).sum(), step.filter(turning.is_not_null()).sum()),
            **ratio("thigmotaxis", time(near_wall), time(near_wall.is_not_null())),
        }
        waited = pl.col("time_s") - pl.col("since")
        for zone in self._zones:
            inside = pl.col(f"in_{zone}")
            sums |= {
                **ratio(f"in_{zone}_share", time(inside), seconds.sum()),
                f"in_{zone}_entries": pl.sum(f"starts_in_{zone}"),
                f"in_{zone}_latency_s": waited.filter(inside).min().clip(0),
                f"in_{zone}_distance": step.filter(inside).sum(),
            }
        return sums


class BinTotals(Totals):
    """`id`, `start_s`, `end_s` and the measures. The end of the `span` cuts the last bin short."""

    def __init__(self, zones: Sequence[str], span: tuple[float, float], bin_s: float) -> None:
        super().__init__(zones, "bin")
        self._span, self._bin_s = span, bin_s

    def add(self, steps: pl.DataFrame) -> None:
        (start, end), bin_s = self._span, self._bin_s
        if steps["id"].n_unique() * math.ceil((end - start) / bin_s) > _MOST_BINS:
            raise FishtrackError(
                f"Bins of {bin_s:g} s are too many for this recording; make them longer."
            )
        number = ((pl.col("time_s") - start + _TICK_S) // bin_s).cast(pl.Int64).clip(0)
        super().add(steps.with_columns(bin=number, since=start + number * bin_s))

    def summarise(self) -> pl.DataFrame:
        (start, end), bin_s = self._span, self._bin_s
        table, number = super().summarise(), pl.col("bin")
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


class PeriodTotals(Totals):
    """`id`, `period`, `start_s`, `end_s` and the measures. Periods may overlap."""

    def __init__(self, zones: Sequence[str], periods: Sequence[Period]) -> None:
        super().__init__(zones, "number")
        self._periods = periods

    def add(self, steps: pl.DataFrame) -> None:
        by_time = steps.sort("time_s", maintain_order=True)
        limits = np.array([(each.start_s, each.end_s) for each in self._periods]) - _TICK_S
        for number, (first, end) in enumerate(by_time["time_s"].to_numpy().searchsorted(limits)):
            if first < end or not self._sums:
                since = self._periods[number].start_s
                super().add(by_time[first:end].with_columns(number=number, since=since))

    def summarise(self) -> pl.DataFrame:
        table = super().summarise()
        rows = [(each.name, float(each.start_s), float(each.end_s)) for each in self._periods]
        periods = pl.DataFrame(rows, ["period", "start_s", "end_s"], orient="row")[table["number"]]
        table = table.select("id", *periods, pl.exclude("id", "number"))
        return table.sort("id", "start_s", maintain_order=True)
