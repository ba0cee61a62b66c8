"""Kinematics, behaviour modes and alerts."""

import logging
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from urllib.parse import quote

import numpy as np
import polars as pl
from matplotlib.figure import Figure

from fishtrack.analyses.analysis import (
    Analysis,
    Drawing,
    Findings,
    Needs,
    Recording,
    Tables,
    total_by_fish,
)
from fishtrack.analyses.flow_features import measure_flow_features
from fishtrack.analyses.frame_rate import allow_for_frame_rate
from fishtrack.analyses.modes import find_modes, join_arenas, pool_modes
from fishtrack.behaviour import AlertRules, ContinualGmm, Kinematics, Movement, Places
from fishtrack.behaviour.assays import list_endpoints
from fishtrack.behaviour.measures import summarise_bins, summarise_periods
from fishtrack.core.arenas import ARENA, add_arenas
from fishtrack.core.arrays import Floats
from fishtrack.core.errors import FishtrackError
from fishtrack.core.setup import Period
from fishtrack.plots.behaviour import draw_ethogram, draw_modes, draw_speeds
from fishtrack.plots.measures import draw_time_course

log = logging.getLogger(__name__)

MODEL_FILE, _ARENA_MODELS = "behaviour_model.json", "behaviour_models/*.json"


@dataclass(frozen=True)
class BehaviourAnalysis(Analysis):
    """How each fish swims, the ways of swimming that recur, and when one is unusual.

    Attributes:
        modes: the model to start from, which is left as it is.
        features: `tracks`, or `flow` for the paper's optical flow, which needs the video.
        model: a saved model to carry on from, in place of `modes`.
        event_s: the length of the periods before and after each named event.

    Examples:
        >>> from fishtrack import Tracks
        >>> path = [[[2.0 * frame, 50.0]] for frame in range(60)]
        >>> findings = BehaviourAnalysis()(Tracks.from_array(path, fps=30, body_length=40))
        >>> findings["fish"].select("id", "mean_speed", "unit").row(0)
        (1, 1.5, 'body lengths')
    """

    title = "Speed, modes and alerts"
    needs = Needs()
    tables = {
        "kinematics": "a fish in a frame",
        "fish": "a fish",
        "bins": "a fish in a bin of time",
        "periods": "a fish in a named period",
        "group": "a frame",
        "alerts": "an alert",
        "modes": "a mode of the group",
        "fish_modes": "a mode of one fish",
    }
    pictures = {
        "speed.png": "Speed, spacing and polarisation over time",
        "time_course.png": "The endpoints in each bin of time",
        "ethogram.png": "Each fish's mode over time",
        "modes.png": "Speed against direction, coloured by mode",
    }
    files = (MODEL_FILE, _ARENA_MODELS)

    kinematics: Kinematics = field(default_factory=Kinematics)
    modes: ContinualGmm = field(default_factory=ContinualGmm)
    alerts: AlertRules = field(default_factory=AlertRules)
    features: str = "tracks"
    model: str | Path | None = None
    event_s: float = 10.0

    def __post_init__(self) -> None:
        if self.features not in ("tracks", "flow"):
            raise FishtrackError("The setting behaviour.features must be tracks or flow.")
        if not (self.event_s or 0) > 0:
            raise FishtrackError("The setting behaviour.event_s must be above 0.")

    def analyse(self, recording: Recording) -> Findings:
        setup, tracks = recording.setup, recording.tracks
        walls = {arena.name: arena.outline for arena in setup.arenas}
        places = Places(setup.wall, setup.surface_y, setup.zones, walls)
        movement = self.kinematics.measure(tracks, places, setup.px_per_cm)
        if not movement.rows["speed"].count():
            message = "%s: no fish is seen in two frames running, so there are no speeds."
            log.warning(message, recording.name)
        tables = {"fish": movement.fish, "group": movement.group} | self._split_time(
            recording, movement
        )
        start = ContinualGmm.load(Path(self.model)) if self.model else self.modes
        rows = add_arenas(movement.rows.drop("direction"), tracks)
        find = _find_modes_by_arena if ARENA in rows.columns and len(rows) else _find_modes_together
        rules = allow_for_frame_rate(recording.name, rows, self.alerts)
        modes = find(rows, self._measure_features(recording, movement), start, rules)
        tables |= modes.tables
        for name in "modes", "fish_modes":
            tables[name] = tables[name].with_columns(pl.col("^speed.*$") * movement.body_length)
        pictures: dict[str, Drawing] = {
            "speed.png": partial(draw_speeds, rows, movement.group, movement.unit)
        }
        if (bins := tables.get("bins")) is not None:
            endpoints = list_endpoints(setup.assay, bins.columns)
            pictures["time_course.png"] = partial(
                draw_time_course, bins, endpoints, movement.unit, setup.periods
            )
        return Findings(
            {name: each.with_columns(pl.col(pl.Float64).round(4)) for name, each in tables.items()},
            {**pictures, **modes.pictures},
            modes.files,
            f"{len(tables['modes'])} modes, {len(tables['alerts'])} alerts",
            {"unit": movement.unit},
        )

    @staticmethod
    def summarise_fish(tables: Tables, ids: pl.Series) -> pl.DataFrame:
        fish = tables["fish"]
        if len(periods := tables.get("periods", pl.DataFrame())):
            seconds, speed = pl.col("measured_s"), pl.col("mean_speed").cast(pl.Float64)
            pooled = periods.group_by(
                "id", pl.col("period").cast(pl.String), maintain_order=True
            ).agg(
                mean_speed_during=((speed * seconds).sum() / seconds.sum()).fill_nan(None).round(4),
                distance_during=pl.sum("distance").round(4),
            )
            fish = fish.join(
                pooled.pivot("period", index="id"), on="id", how="left", maintain_order="left"
            )
        alerts = total_by_fish(ids, tables["alerts"], "alerts", pl.len())
        return fish.join(alerts, on="id", maintain_order="left")

    def _split_time(self, recording: Recording, movement: Movement) -> dict[str, pl.DataFrame]:
        setup, tables, (start, end) = recording.setup, {}, movement.span
        if setup.bin_s and len(movement.rows):
            span = start if setup.start_s is None else setup.start_s, end
            tables["bins"] = summarise_bins(movement.steps, movement.zones, span, setup.bin_s)
        periods = list(setup.periods)
        for event in setup.events:
            if before := min(self.event_s, event.time_s):
                periods.append(Period(f"before {event.name}", event.time_s - before, event.time_s))
            periods.append(Period(f"after {event.name}", event.time_s, event.time_s + self.event_s))
        inside = [each for each in periods if each.start_s < end and each.end_s > start]
        if outside := {each.name for each in periods} - {each.name for each in inside}:
            message = "%s: the period %r lies outside the time that was analysed, and is left out."
            log.warning(message, recording.name, min(outside))
        if inside:
            inside = [Period(p.name, max(p.start_s, start), min(p.end_s, end)) for p in inside]
            tables["periods"] = summarise_periods(movement.steps, movement.zones, inside)
        return {
            name: each.with_columns(unit=pl.lit(movement.unit)) for name, each in tables.items()
        }

    def _measure_features(self, recording: Recording, movement: Movement) -> Floats:
        if self.features == "flow" and recording.video:
            return measure_flow_features(recording.video, recording.tracks)
        if self.features == "flow":
            log.warning("Flow needs --video, so the modes are learnt from the tracks.")
        return movement.features


def _find_modes_together(
    rows: pl.DataFrame, points: Floats, start: ContinualGmm, rules: AlertRules
) -> Findings:
    found = find_modes(rows, points, start, rules)
    rows, model = rows.with_columns(found.labels), found.model
    return Findings(
        {
            "kinematics": rows,
            "alerts": found.alerts,
            "modes": found.modes,
            "fish_modes": found.fish_modes,
        },
        {
            "ethogram.png": lambda: draw_ethogram(rows, found.modes, found.alerts),
            "modes.png": lambda: draw_modes(
                found.samples, model.predict(found.samples), found.modes, model.silhouettes_
            ),
        },
        {MODEL_FILE: model.save},
    )


def _find_modes_by_arena(
    rows: pl.DataFrame, points: Floats, start: ContinualGmm, rules: AlertRules
) -> Findings:
    homes = (
        rows.with_row_index("row")
        .sort("id", "frame")
        .group_by(ARENA, maintain_order=True)
        .agg(pl.col("row").sort())
    )
    places = {name: each.to_numpy() for name, each in zip(homes[ARENA], homes["row"], strict=True)}
    found = {name: find_modes(rows[at], points[at], start, rules) for name, at in places.items()}
    labels = pl.concat(each.labels for each in found.values())[
        np.concatenate([*places.values()]).argsort()
    ]
    tables = {name: join_arenas(found, name) for name in ("alerts", "modes", "fish_modes")}
    tables |= {
        "kinematics": rows.with_columns(labels),
        "alerts": tables["alerts"].sort("time_s", maintain_order=True),
    }

    def draw() -> Figure:
        modes, numbered = pool_modes(tables["modes"], tables["kinematics"])
        return draw_ethogram(numbered, modes, tables["alerts"])

    models = {
        _ARENA_MODELS.replace("*", quote(str(name), safe="")): each.model.save
        for name, each in found.items()
    }
    return Findings(tables, {"ethogram.png": draw}, models)
