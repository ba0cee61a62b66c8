"""The modes and alerts of each group of fish: of the whole tank, or of each arena."""

import copy
from collections.abc import Mapping
from dataclasses import astuple, dataclass

import numpy as np
import polars as pl

from fishtrack.behaviour import AlertRules, ContinualGmm, Monitor
from fishtrack.behaviour.monitor import resample
from fishtrack.behaviour.own_modes import describe_modes, model_each_fish
from fishtrack.core.arenas import ARENA
from fishtrack.core.arrays import Floats

_ALERTS = pl.Schema(
    {
        "time_s": pl.Float64,
        "kind": pl.String,
        "id": pl.Int64,
        "mode": pl.Int64,
        "message": pl.String,
    }
)


@dataclass(frozen=True, eq=False)
class GroupModes:
    """Speeds are in body lengths per second.

    Attributes:
        labels: `mode` and `fish_mode` of each row, null where its speed is unknown.
        samples: (m, 2) the speeds and directions that the `model` learnt from.
    """

    model: ContinualGmm
    labels: pl.DataFrame
    modes: pl.DataFrame
    fish_modes: pl.DataFrame
    alerts: pl.DataFrame
    samples: Floats


def find_modes(
    rows: pl.DataFrame, points: Floats, start: ContinualGmm, rules: AlertRules
) -> GroupModes:
    """From rows with `time_s` and `id`, and their (n, 2) features. `start` is left as it is."""
    model, ids = copy.deepcopy(start), rows["id"].to_numpy()
    samples = resample(rows["time_s"].to_numpy(), ids, points, model.sample_s)
    alerts = pl.DataFrame(
        map(astuple, Monitor(model, rules).update(*samples)), _ALERTS, orient="row"
    )
    own_labels, own_modes = model_each_fish(model.flush(), samples, ids, points)
    is_known, shared = ~np.isnan(points[:, 0]), model.predict(points)
    labels = pl.DataFrame(
        {
            "mode": np.where(is_known, shared, np.nan),
            "fish_mode": np.where(is_known, own_labels, np.nan),
        }
    )
    modes = describe_modes(model, shared[is_known])
    return GroupModes(
        model, labels.fill_nan(None).cast(pl.Int64), modes, own_modes, alerts, samples[2]
    )


def join_arenas(found: Mapping[str, GroupModes], table: str) -> pl.DataFrame:
    """One of their tables, with the `arena` of each row."""
    return pl.concat(
        (
            getattr(each, table).with_columns(pl.lit(name).alias(ARENA))
            for name, each in found.items()
        ),
        how="vertical_relaxed",
    )


def pool_modes(modes: pl.DataFrame, rows: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """For a picture of all arenas: one mode for each description, and the rows numbered so."""
    pooled = (
        modes.group_by("description")
        .agg(pl.mean("speed"))
        .sort("speed", "description")
        .with_row_index("mode", 1)
    )
    names = modes.select(ARENA, "mode", "description").join(
        pooled.select("description", pooled="mode"), on="description"
    )
    rows = rows.join(names, on=[ARENA, "mode"], how="left", maintain_order="left")
    return pooled, rows.with_columns(mode=pl.coalesce(pl.col("pooled").cast(pl.Int64), "mode"))
