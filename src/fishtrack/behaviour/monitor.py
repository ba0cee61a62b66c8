"""Modes and alerts for a stream of speeds, from a file or from a live camera."""

import math
from dataclasses import replace

import numpy as np
import polars as pl

from fishtrack.behaviour.alerts import Alert, AlertRules, SpeedWatch
from fishtrack.behaviour.continual_gmm import ContinualGmm
from fishtrack.core.arrays import Floats, Ints

_LEAST_MEASURED_SHARE = 0.5


def resample(
    times: Floats, ids: Ints, points: Floats, sample_s: float
) -> tuple[Floats, Ints, Floats]:
    """One mean point for each fish in each `sample_s`, in order of time, from (n, 2) points.

    The points of tracks with fewer frames than that are repeated, so that seconds stay seconds.
    """
    speed, angle = pl.col("speed"), pl.col("direction")
    columns = {"time": times, "id": ids, "speed": points[:, 0], "direction": points[:, 1]}
    table = (
        pl.DataFrame(columns)
        .drop_nans()
        .with_columns(tick=(pl.col("time") / sample_s + 1e-6).floor().cast(int))
    )
    step = table.select(pl.col("time").diff().over("id").median()).item() or 0
    samples = (
        table.group_by("tick", "id")
        .agg(
            speed.mean(),
            direction=pl.arctan2((speed * angle.sin()).sum(), (speed * angle.cos()).sum()),
        )
        .with_columns(tick=pl.int_ranges("tick", pl.col("tick") + max(round(step / sample_s), 1)))
        .explode("tick")
        .sort("tick", "id")
    )
    moments = (samples["tick"].to_numpy() + 0.5) * sample_s
    return moments, samples["id"].to_numpy(), samples.select("speed", "direction").to_numpy()


class Monitor:
    """Feeds the group's `model` and raises the alerts."""

    def __init__(self, model: ContinualGmm, rules: AlertRules) -> None:
        self.model, self._rules = model.partial_fit(np.empty((0, 2))), rules
        self._watch, self._new_mode_at = SpeedWatch(rules), -math.inf

    def update(self, times: Floats, ids: Ints, points: Floats) -> list[Alert]:
        """Take in what `resample` gives, for one or more whole seconds."""
        alerts = []
        for rows in np.split(np.arange(len(times)), np.flatnonzero(np.diff(times // 1)) + 1):
            if len(rows):
                alerts += self._take_second(times[rows], ids[rows], points[rows])
        return alerts

    def _take_second(self, times: Floats, ids: Ints, points: Floats) -> list[Alert]:
        now, known = round(float(times[-1]), 3), len(self.model.components_)
        modes = self.model.partial_fit(points, times=times).components_
        fish, counts = np.unique(ids, return_counts=True)
        # Medians, so that a dart is not frantic and a twitch is not swimming.
        speeds = points[np.lexsort((points[:, 0], ids)), 0][counts.cumsum() - (counts + 1) // 2]
        measured = counts * self.model.sample_s >= _LEAST_MEASURED_SHARE
        alerts = [
            replace(
                alert, mode=self._find_mode(points if alert.id is None else points[ids == alert.id])
            )
            for alert in self._watch.update(
                now, dict(zip(fish[measured].tolist(), speeds[measured].tolist(), strict=True))
            )
        ]
        if 0 < known < len(modes):
            if now - self._new_mode_at > self._rules.calm_s:
                main = known + int(modes.sums[known:, 0].argmax())
                message = f"A new way of swimming has begun: {modes.describe()[main]}."
                alerts.append(Alert(now, "new_mode", None, main + 1, message))
            self._new_mode_at = now
        return alerts

    def _find_mode(self, points: Floats) -> int | None:
        return int(np.bincount(self.model.predict(points)).argmax()) or None
