"""The modes and alerts of each group of fish: of the whole tank, or of each arena."""

import copy
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import astuple
from pathlib import Path

import numpy as np
import polars as pl

from fishtrack.behaviour import Alert, AlertRules, ContinualGmm, Monitor
from fishtrack.behaviour.monitor import resample
from fishtrack.behaviour.own_modes import OwnModes, describe_modes
from fishtrack.core.arenas import ARENA
from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.long_table import LongTable
from fishtrack.core.survey import tally

FEATURES = ("feature_speed", "feature_direction")
_OVERLAP_S = 60.0  # between pieces: longer than one frame of a time-lapse stands for
_ALERTS = pl.Schema(
    {
        "time_s": pl.Float64,
        "kind": pl.String,
        "id": pl.Int64,
        "mode": pl.Int64,
        "message": pl.String,
    }
)


class _Group:
    """The fish of the whole tank, or of one arena."""

    def __init__(self, start: ContinualGmm, rules: AlertRules) -> None:
        self.model, self._is_fresh = copy.deepcopy(start), not hasattr(start, "components_")
        self.alerts: list[Alert] = []
        self.samples, self.labels = Counter[int](), Counter[int]()
        self._monitor = Monitor(self.model, rules)
        self.own = OwnModes(self.model, self.samples)

    def learn(self, times: Floats, ids: Ints, points: Floats) -> None:
        self.alerts += self._monitor.update(times, ids, points)
        self.samples += tally(ids)

    def finish_learning(self) -> None:
        self.own = OwnModes(self.model.flush(), self.samples, self._is_fresh)

    def label(self, ids: Ints, points: Floats) -> Floats:
        """(n, 2) the group's mode and the fish's own; NaN where the speed is unknown."""
        is_known, shared = ~np.isnan(points[:, 0]), self.model.predict(points)
        self.labels += tally(shared[is_known])
        return np.where(is_known[:, None], np.c_[shared, self.own.label(ids, points)], np.nan)

    def tabulate(self) -> dict[str, pl.DataFrame]:
        return {
            "alerts": pl.DataFrame(map(astuple, self.alerts), _ALERTS, orient="row"),
            "modes": describe_modes(self.model, self.labels),
            "fish_modes": self.own.describe(),
        }


class Modes:
    """Learns from `rows` in order of time, and then labels them. `start` is left as it is.

    The rows have `time_s`, `id` and the `FEATURES`, and `arena` if any `arenas` are named.
    Speeds are in body lengths per second.

    Attributes:
        labels: `mode` and `fish_mode` of each row, null where its speed is unknown.
        samples: the speeds and directions that the models learnt from, in the same columns.
    """

    def __init__(
        self,
        rows: LongTable,
        arenas: Sequence[str],
        start: ContinualGmm,
        rules: AlertRules,
        scratch: Path | None = None,
    ) -> None:
        self._arenas, self._sample_s = arenas, start.sample_s
        self._names: Sequence[str | None] = [*arenas] or [None]
        self._groups = [_Group(start, rules) for _ in self._names]
        self.samples, self.labels = LongTable(scratch), LongTable(scratch)
        for piece in self._resample(rows):
            self.samples.append(piece)
        for group, samples in self._iter_samples():
            group.learn(*samples)
        for group in self._groups:
            group.finish_learning()
        for group, samples in self._iter_samples():
            group.own.learn(*samples)
        for group, (_, ids, points) in self._iter_samples():
            group.own.count(ids, points)
        for piece in rows:
            self.labels.append(self._label(piece))

    @property
    def models(self) -> list[ContinualGmm]:
        """Of each arena, or the one of the whole tank."""
        return [group.model for group in self._groups]

    def tabulate(self) -> dict[str, pl.DataFrame]:
        """`alerts`, `modes` and `fish_modes`, with the `arena` of each row if there are any."""
        found = [group.tabulate() for group in self._groups]
        if not self._arenas:
            return found[0]
        tables = {
            name: pl.concat(
                (
                    each[name].with_columns(pl.lit(arena).alias(ARENA))
                    for arena, each in zip(self._arenas, found, strict=True)
                ),
                how="vertical_relaxed",
            )
            for name in found[0]
        }
        return tables | {"alerts": tables["alerts"].sort("time_s", maintain_order=True)}

    def _resample(self, pieces: LongTable) -> Iterator[pl.DataFrame]:
        """The samples of whole seconds, which the models take at a time."""
        overlap: list[pl.DataFrame] = []
        time, done_s = pl.col("time_s"), -math.inf
        for number, piece in enumerate(pieces, 1):
            rows = pl.concat([*overlap, piece.select("time_s", "id", *FEATURES, f"^{ARENA}$")])
            until_s = math.inf
            if number < len(pieces):
                until_s = math.floor(rows["time_s"][-1] - self._sample_s)
            samples = []
            for arena, at in zip(self._names, self._find_rows(rows), strict=True):
                times, ids, points = resample(*_to_arrays(rows[at]), self._sample_s)
                columns = {"time_s": times, "id": ids} | dict(zip(FEATURES, points.T, strict=True))
                samples.append(pl.DataFrame(columns).with_columns(arena=pl.lit(arena, pl.String)))
            yield pl.concat(samples).filter(time >= done_s, time < until_s)
            overlap, done_s = [rows.filter(time >= until_s - _OVERLAP_S)], until_s

    def _iter_samples(self) -> Iterator[tuple[_Group, tuple[Floats, Ints, Floats]]]:
        for piece in self.samples:
            for group, at in zip(self._groups, self._find_rows(piece), strict=True):
                yield group, _to_arrays(piece[at])

    def _label(self, rows: pl.DataFrame) -> pl.DataFrame:
        labels, (_, ids, points) = np.full((len(rows), 2), np.nan), _to_arrays(rows)
        for group, at in zip(self._groups, self._find_rows(rows), strict=True):
            labels[at] = group.label(ids[at], points[at])
        table = pl.DataFrame({"mode": labels[:, 0], "fish_mode": labels[:, 1]})
        return table.fill_nan(None).cast(pl.Int64)

    def _find_rows(self, rows: pl.DataFrame) -> list[Ints]:
        """Those of each group."""
        if not self._arenas:
            return [np.arange(len(rows))]
        homes = rows.select(ARENA).with_row_index("row").group_by(ARENA).agg("row")
        found = dict(zip(homes[ARENA], map(pl.Series.to_numpy, homes["row"]), strict=True))
        return [found.get(name, np.empty(0, int)) for name in self._arenas]


def _to_arrays(rows: pl.DataFrame) -> tuple[Floats, Ints, Floats]:
    return rows["time_s"].to_numpy(), rows["id"].to_numpy(), rows.select(FEATURES).to_numpy()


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
