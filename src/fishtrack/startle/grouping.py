"""From the pixels' startles and the fish's darts to one list of events, each with its fish."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from fishtrack.core.arenas import ARENA, add_arenas
from fishtrack.core.setup import Event
from fishtrack.core.tracks import Tracks

EVENT_COLUMNS = ("onset_frame", "end_frame", "time_s", "score", "x", "y", "id")
_FISH_COLUMNS = ("onset_frame", "end_frame", "time_s", "x", "y", "peak_speed", "turn", "distance")
_SAME_MOMENT_S = 0.5
_TICK_S = 1e-3  # times are rounded


def group_startles(
    surges: pl.DataFrame, darts: pl.DataFrame, tracks: Tracks, together_s: float
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The events, and the fish of each. `surges` are the pixels' startles, with `id`.

    A group that the pixels saw keeps their row. Any other has the place, the id and the strength
    of its fastest fish. In the table of fish, `startle` is the event's row, counted from 1.
    """
    is_apart = pl.col("time_s").diff() > together_s + _TICK_S
    darts = darts.sort(ARENA, "time_s").with_columns(
        group=(is_apart | pl.col(ARENA).ne_missing(pl.col(ARENA).shift())).fill_null(True).cum_sum()
    )
    groups = darts.group_by("group", maintain_order=True).agg(
        pl.min("onset_frame", "time_s"),
        pl.max("end_frame"),
        pl.col("x", "y", "id").get(pl.col("peak_speed").arg_max()),
        score=pl.max("strength"),
    )
    seen = surges.with_columns(group=_match(surges, darts, tracks))
    seen = seen.filter(
        pl.col("group").is_null()
        | (pl.col("score").rank("ordinal", descending=True).over("group") == 1)
    )
    unseen = groups.join(seen, on="group", how="anti").select(seen.columns)
    events = pl.concat([seen, unseen]).sort("onset_frame", "id").with_row_index("startle", 1)
    fish = (
        darts.join(events.select("group", pl.col("startle").cast(pl.Int64)), on="group")
        .sort("startle", "onset_frame", "id")
        .unique(["startle", "id"], keep="first", maintain_order=True)
        .select(
            "startle",
            "id",
            pl.col("onset_frame").rank("min").over("startle").cast(pl.Int64).alias("order"),
            (pl.col("time_s") - pl.min("time_s").over("startle")).alias("delay_s"),
            *_FISH_COLUMNS,
        )
    )
    return events.select(EVENT_COLUMNS), fish


def coincide(surges: pl.DataFrame, darts: pl.DataFrame, tracks: Tracks) -> pl.Series:
    """For each of the pixels' startles, whether a fish of its arena darts at that moment."""
    return _match(surges, darts.with_row_index("group"), tracks).is_not_null()


def _match(surges: pl.DataFrame, darts: pl.DataFrame, tracks: Tracks) -> pl.Series:
    """The `group` of the nearest dart at each surge's moment, in its fish's arena; or null."""
    times, places = darts["time_s"].to_numpy(), darts.select("x", "y").to_numpy()
    groups = []
    for surge in add_arenas(surges, tracks).iter_rows(named=True):
        fits = np.abs(times - surge["time_s"]) <= _SAME_MOMENT_S
        if surge.get(ARENA) is not None:
            fits &= darts[ARENA].eq_missing(surge[ARENA]).to_numpy()
        apart = np.where(fits, np.hypot(*(places - (surge["x"], surge["y"])).T), np.inf)
        groups.append(darts["group"][int(apart.argmin())] if fits.any() else None)
    return pl.Series(groups, dtype=darts["group"].dtype)


def add_latencies(fish: pl.DataFrame, events: Sequence[Event], within_s: float) -> pl.DataFrame:
    """With the last `event` at most `within_s` before each onset, its time and the `latency_s`."""
    paired = (
        fish.with_row_index()
        .sort("time_s")
        .join_asof(
            _tabulate(events),
            left_on=pl.col("time_s") + _TICK_S / 10,
            right_on="event_s",
            tolerance=within_s,
            coalesce=False,
        )
    )
    latency = (pl.col("time_s") - pl.col("event_s")).clip(0)
    return paired.sort("index").select(*fish.columns, "event", "event_s", latency_s=latency)


def tabulate_responses(
    fish: pl.DataFrame, tracks: Tracks, events: Sequence[Event], within_s: float
) -> pl.DataFrame:
    """Whether each fish that was seen just after each event `responded`, and how soon."""
    seen = (
        part.table.filter(~pl.col("interpolated"))["id", "time_s"] for part in tracks.iter_parts()
    )
    keys = ["event_s", "event", "id"]
    present = pl.concat(
        add_latencies(rows, events, within_s).select(keys).drop_nulls().unique() for rows in seen
    ).unique()
    firsts = fish.sort("time_s").unique(keys, keep="first").select(*keys, "latency_s", "peak_speed")
    return (
        present.join(firsts, on=keys, how="left")
        .select(*keys, pl.col("latency_s").is_not_null().alias("responded"), pl.exclude(keys))
        .sort(keys)
    )


def _tabulate(events: Sequence[Event]) -> pl.DataFrame:
    rows = [(each.name, float(each.time_s)) for each in events]
    schema = {"event": pl.String, "event_s": pl.Float64}
    return pl.DataFrame(rows, schema, orient="row").sort("event_s")
