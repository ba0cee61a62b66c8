"""The experiment as it was laid out: its arenas and zones, and what each arena holds."""

import logging
from dataclasses import dataclass

import numpy as np
import polars as pl

from fishtrack.analyses.analysis import Analysis, Findings, Needs
from fishtrack.analyses.recording import Recording
from fishtrack.core.arenas import ARENA, ARENA_FAULTS
from fishtrack.core.outlines import find_middle
from fishtrack.core.paths import steady
from fishtrack.plots.layout import draw_layout

log = logging.getLogger(__name__)

_STILL_LENGTHS, _LEAST_SEEN = 0.5, 0.8


@dataclass(frozen=True)
class ExperimentAnalysis(Analysis):
    """Shows the wall, zones and arenas over the picture, and says which arenas are in doubt."""

    title = "The experiment"
    needs = Needs(fish=0, setup=("arenas", "zones", "wall", "surface_y", "fish"))
    tables = {"arenas": "a well or a tank"}
    pictures = {"layout.png": "The arenas and zones, with each fish's path"}

    def is_wanted(self, recording: Recording) -> bool:
        setup = recording.setup
        return bool(
            setup.arenas
            or setup.zones
            or setup.wall
            or setup.periods
            or setup.events
            or setup.assay
            or setup.bin_s
        )

    def analyse(self, recording: Recording) -> Findings:
        tables, statuses = {}, {}
        if recording.setup.arenas:
            tables["arenas"] = arenas = _describe_arenas(recording)
            statuses = dict(arenas.select(ARENA, "status").rows())
            for status, text in ARENA_FAULTS.items():
                if names := arenas.filter(status=status)[ARENA].to_list():
                    log.warning("%s: %s %s.", recording.name, text, ", ".join(names))
        return Findings(
            tables,
            {
                "layout.png": lambda: draw_layout(
                    recording.setup, recording.tracks.sketch, recording.picture, statuses
                )
            },
        )


def _describe_arenas(recording: Recording) -> pl.DataFrame:
    """`arena`, `x`, `y`, its `fish`, the share of the time that they are `seen`, and `status`."""
    tracks, setup = recording.tracks, recording.setup
    x, y = np.array([find_middle(arena.outline) for arena in setup.arenas]).round(1).T
    arenas = pl.DataFrame({ARENA: [arena.name for arena in setup.arenas], "x": x, "y": y})
    spans = (pl.col(axis).quantile(0.99) - pl.col(axis).quantile(0.01) for axis in "xy")
    reaches = steady(tracks.thin()).group_by("id").agg(reach=pl.max_horizontal(*spans))
    fish = (survey := tracks.survey).fish.join(reaches, on="id")
    held = fish.group_by(ARENA).agg(pl.sum("seen"), pl.min("reach"), fish=pl.len().cast(pl.Int64))
    end = max(tracks.frame_count or 0, survey.frames.stop, 1)
    frames = max((end - tracks.first_frame) / survey.step, 1)
    count, seen = pl.col("fish"), pl.col("seen")
    status = (
        pl.when(count == 0)
        .then(pl.lit("empty"))
        .when(pl.col(ARENA).is_in(list(recording.crowded)))
        .then(pl.lit("too many fish"))
        .when(count < (setup.fish or 0))
        .then(pl.lit("too few fish"))
        .when(seen < _LEAST_SEEN)
        .then(pl.lit("often unseen"))
        .when(pl.col("reach") < _STILL_LENGTHS * (tracks.body_length or 1))
        .then(pl.lit("never moves"))
        .otherwise(pl.lit("tracked"))
    )
    return (
        arenas.join(held, on=ARENA, how="left", maintain_order="left")
        .with_columns(count.fill_null(0), (seen / count / frames).clip(0, 1).round(4))
        .select(ARENA, "x", "y", "fish", "seen", status=status)
    )
