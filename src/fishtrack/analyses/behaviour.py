"""Kinematics, behaviour modes and alerts."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from urllib.parse import quote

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
from fishtrack.analyses.modes import FEATURES, Modes, pool_modes
from fishtrack.behaviour import AlertRules, ContinualGmm, Kinematics, Movement, Places
from fishtrack.behaviour.assays import list_endpoints
from fishtrack.behaviour.measures import BinTotals, PeriodTotals, Totals
from fishtrack.core.arenas import ARENA, add_arenas
from fishtrack.core.arrays import Floats
from fishtrack.core.errors import FishtrackError
from fishtrack.core.long_table import LongTable
from fishtrack.core.setup import Period
from fishtrack.plots.behaviour import draw_ethogram, draw_modes, draw_speeds
from fishtrack.plots.measures import draw_time_course

log = logging.getLogger(__name__)

MODEL_FILE, _ARENA_MODELS = "behaviour_model.json", "behaviour_models/*.json"
_DRAWN_MOMENTS, _DRAWN_SAMPLES = 3600, 20_000  # of a long recording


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
        setup = recording.setup
        measured, group, tables, movement = self._measure(recording)
        if not movement.fish["max_speed"].count():
            message = "%s: no fish is seen in two frames running, so there are no speeds."
            log.warning(message, recording.name)
        homes = add_arenas(movement.fish.select("id"), recording.tracks)
        arenas = homes[ARENA].unique(maintain_order=True).to_list() if ARENA in homes else []
        start = ContinualGmm.load(Path(self.model)) if self.model else self.modes
        rules = allow_for_frame_rate(recording.name, recording.tracks.sketch.table, self.alerts)
        modes = Modes(measured, arenas, start, rules, recording.scratch)
        rows = measured.map(lambda piece, labels: piece.drop(FEATURES).hstack(labels), modes.labels)
        tables |= (found := modes.tabulate())
        for name in "modes", "fish_modes":
            tables[name] = tables[name].with_columns(pl.col("^speed.*$") * movement.body_length)

        drawn = cache(partial(_condense, rows, movement.span, "id"))
        pictures: dict[str, Drawing] = {
            "speed.png": lambda: draw_speeds(
                drawn(), _condense(group, movement.span), movement.unit
            ),
            "ethogram.png": lambda: _draw_ethogram(drawn(), found),
        }
        if not arenas:
            pictures["modes.png"] = partial(_draw_modes, modes, found["modes"])
        if (bins := tables.get("bins")) is not None:
            endpoints = list_endpoints(setup.assay, bins.columns)
            pictures["time_course.png"] = partial(
                draw_time_course, bins, endpoints, movement.unit, setup.periods
            )
        return Findings(
            {name: _round(each) for name, each in tables.items()},
            pictures,
            _name_models(modes.models, arenas),
            f"{len(tables['modes'])} modes, {len(tables['alerts'])} alerts",
            {"unit": movement.unit},
            {"kinematics": rows.map(_round), "group": group.map(_round)},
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

    def _measure(
        self, recording: Recording
    ) -> tuple[LongTable, LongTable, dict[str, pl.DataFrame], Movement]:
        """The rows with their `FEATURES`, the group's, the fish's tables, and the last part."""
        setup, tracks = recording.setup, recording.tracks
        walls = {arena.name: arena.outline for arena in setup.arenas}
        places = Places(setup.wall, setup.surface_y, setup.zones, walls)
        rows, group = LongTable(recording.scratch), LongTable(recording.scratch)
        flow, passed, totals = self._measure_flow(recording), 0, {}
        for movement in self.kinematics.measure_parts(tracks, places, setup.px_per_cm):
            if not len(rows):
                totals = self._split_time(recording, movement)
            for each in totals.values():
                each.add(movement.steps)
            piece = add_arenas(movement.rows.drop("direction"), tracks)
            features = movement.features if flow is None else flow[passed : passed + len(piece)]
            rows.append(piece.with_columns(**dict(zip(FEATURES, features.T, strict=True))))
            group.append(movement.group)
            passed += len(piece)
        unit = pl.lit(movement.unit)
        tables = {name: each.summarise().with_columns(unit=unit) for name, each in totals.items()}
        return rows, group, {"fish": movement.fish} | tables, movement

    def _split_time(self, recording: Recording, movement: Movement) -> dict[str, Totals]:
        setup, (start, end) = recording.setup, movement.span
        totals: dict[str, Totals] = {}
        if setup.bin_s and len(movement.rows):
            span = start if setup.start_s is None else setup.start_s, end
            totals["bins"] = BinTotals(movement.zones, span, setup.bin_s)
        periods = list(setup.periods)
        for event in setup.events:
            if before := min(self.event_s, event.time_s):
                periods.append(Period(f"before {event.name}", event.time_s - before, event.time_s))
            periods.append(Period(f"after {event.name}", event.time_s, event.time_s + self.event_s))
        inside = [each for each in periods if each.start_s < end and each.end_s > start]
        if outside := {each.name for each in periods} - {each.name for each in inside}:
            message = "%s: the period %r lies outside the time that was analysed, and is left out."
            for name in sorted(outside):
                log.warning(message, recording.name, name)
        if inside:
            inside = [Period(p.name, max(p.start_s, start), min(p.end_s, end)) for p in inside]
            totals["periods"] = PeriodTotals(movement.zones, inside)
        return totals

    def _measure_flow(self, recording: Recording) -> Floats | None:
        if self.features == "flow" and recording.video:
            return measure_flow_features(recording.video, recording.tracks)
        if self.features == "flow":
            log.warning("Flow needs --video, so the modes are learnt from the tracks.")
        return None


def _round(table: pl.DataFrame) -> pl.DataFrame:
    return table.with_columns(pl.col(pl.Float64).round(4))


def _condense(rows: LongTable, span: tuple[float, float], *keys: str) -> pl.DataFrame:
    """What is drawn: all rows, or of a long table the means and the usual mode of each moment."""
    if len(rows) == 1:
        return rows.collect()
    moment = (pl.col("time_s") - span[0]) * (_DRAWN_MOMENTS / (span[1] - span[0])) // 1
    return pl.concat(
        piece.group_by(*keys, moment=moment).agg(
            pl.col("^(time_s|speed|neighbour_distance|spread|polarisation)$").mean(),
            pl.col("^(fish|arena)$").max(),
            pl.col("^mode$").drop_nulls().mode().max(),
        )
        for piece in rows
    )


def _draw_ethogram(rows: pl.DataFrame, tables: Tables) -> Figure:
    modes = tables["modes"]
    if ARENA in modes.columns:
        modes, rows = pool_modes(modes, rows)
    return draw_ethogram(rows, modes, tables["alerts"])


def _draw_modes(modes: Modes, table: pl.DataFrame) -> Figure:
    (model,), samples = modes.models, modes.samples
    if len(samples) > 1:
        most = 1 + _DRAWN_SAMPLES // len(samples)
        samples = samples.map(lambda piece: piece.sample(min(most, len(piece)), seed=0))
    points = samples.collect().select(FEATURES).to_numpy()
    return draw_modes(points, model.predict(points), table, model.silhouettes_)


def _name_models(
    models: Sequence[ContinualGmm], arenas: Sequence[str]
) -> dict[str, Callable[[Path], None]]:
    names = [_ARENA_MODELS.replace("*", quote(str(name), safe="")) for name in arenas]
    return {name: model.save for name, model in zip(names or [MODEL_FILE], models, strict=True)}
