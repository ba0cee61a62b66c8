"""The job of `fishtrack behaviour`."""

import logging
import math
from collections.abc import Sequence
from dataclasses import asdict, astuple, dataclass
from pathlib import Path

import numpy as np
import polars as pl
from omegaconf import DictConfig
from sklearn.base import clone

from fishtrack.behaviour import ContinualGmm, Kinematics, Monitor, Movement, Places
from fishtrack.behaviour.monitor import resample
from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.errors import FishtrackError
from fishtrack.core.tracks import Tracks
from fishtrack.detection.region import load_outlines
from fishtrack.io.csv_table import save_csv
from fishtrack.io.video import open_video
from fishtrack.pipeline.config import build, to_plain
from fishtrack.pipeline.flow_features import measure_flow_features
from fishtrack.pipeline.runs import claim_folder, find_tracked_video, name_input, save_run
from fishtrack.pipeline.scales import Scales
from fishtrack.report import behaviour as pictures
from fishtrack.report.figures import save_figure

log = logging.getLogger(__name__)

ALERTS = pl.Schema(
    {
        "time_s": pl.Float64,
        "kind": pl.String,
        "id": pl.Int64,
        "mode": pl.Int64,
        "message": pl.String,
    }
)
_LEAST_OWN_MODEL_S, _MOST_OWN_MODELS = 10.0, 100


@dataclass(frozen=True)
class BehaviourOptions:
    """The flags of `fishtrack behaviour`; `docs/behaviour.md` describes them."""

    px_per_cm: float | None = None
    wall: str | None = None
    surface: float | None = None
    zones: Sequence[str] = ()
    model: Path | None = None
    video: Path | None = None

    def __post_init__(self) -> None:
        if self.px_per_cm is not None and not 0 < self.px_per_cm < math.inf:
            raise FishtrackError(f"--px-per-cm must be above 0, not {self.px_per_cm:g}.")
        names = [zone.partition("=")[0] for zone in self.zones]
        if (
            not all(names)
            or len(set(names)) < len(names)
            or not all("=" in each for each in self.zones)
        ):
            raise FishtrackError("Give each zone its own name, as in --zone feeder=10,10,80,60.")

    def find_places(self, size: tuple[int, int] | None) -> Places:
        zones = {
            name: load_outlines(text, size)
            for name, _, text in (z.partition("=") for z in self.zones)
        }
        return Places(load_outlines(self.wall, size) if self.wall else None, self.surface, zones)


@dataclass(frozen=True, eq=False)
class Behaviour:
    """`rows` are `movement.rows` with `mode` and `fish_mode`; `modes` has speeds in its unit."""

    movement: Movement
    rows: pl.DataFrame
    modes: pl.DataFrame
    alerts: pl.DataFrame


class BehaviourJob:
    def __init__(self, config: DictConfig, scales: Scales, options: BehaviourOptions) -> None:
        self._config, self._scales, self._options = config.behaviour, scales, options
        self._kinematics: Kinematics = build(self._config.kinematics)
        if self._config.features not in ("tracks", "flow"):
            raise FishtrackError("The setting behaviour.features must be tracks or flow.")

    def run_file(self, source: Path, out: Path) -> tuple[Behaviour, Path]:
        tracks = self._scales.load(source)
        with claim_folder(out, name_input(source), source) as folder:
            found = self.run(tracks, folder, self._options.video or find_tracked_video(source))
            facts = {
                "fps": tracks.fps,
                "body_length": tracks.body_length,
                "unit": found.movement.unit,
            }
            save_run(
                folder,
                source,
                "behaviour",
                options=asdict(self._options),
                config=to_plain(self._config),
                **facts,
            )
        return found, folder

    def run(self, tracks: Tracks, folder: Path, video: Path | None) -> Behaviour:
        options = self._options
        model = ContinualGmm.load(options.model) if options.model else build(self._config.modes)
        movement = self._kinematics.measure(
            tracks, options.find_places(tracks.frame_size), options.px_per_cm
        )
        points = self._measure_features(tracks, movement, video)
        times, ids = (movement.rows[name].to_numpy() for name in ("time_s", "id"))
        samples = resample(times, ids, points, model.sample_s)
        if not len(samples[0]):
            log.warning(
                "%s: no fish is seen in two frames running, so there are no speeds.", folder.name
            )
        raised = Monitor(model, build(self._config.alerts)).update(*samples)
        alerts = pl.DataFrame(map(astuple, raised), ALERTS, orient="row")

        own_labels, own_modes = _model_each_fish(model.flush(), samples, ids, points)
        is_known = pl.Series(~np.isnan(points[:, 0]))
        labels: dict[str, np.ndarray] = {"mode": model.predict(points), "fish_mode": own_labels}
        rows = movement.rows.drop("direction").with_columns(
            pl.when(is_known).then(pl.Series(values)).fill_nan(None).cast(int).alias(name)
            for name, values in labels.items()
        )
        modes = _describe(model, labels["mode"][is_known])
        in_unit = pl.col("^speed.*$") * movement.body_length
        tables = {
            "kinematics": rows,
            "fish": movement.fish,
            "group": movement.group,
            "alerts": alerts,
        }
        tables |= {
            "modes": modes.with_columns(in_unit),
            "fish_modes": own_modes.with_columns(in_unit),
        }
        for name, table in tables.items():
            save_csv(table.with_columns(pl.col(pl.Float64).round(4)), folder / f"{name}.csv")
        model.save(folder / "behaviour_model.json")
        save_figure(
            pictures.draw_modes(samples[2], model.predict(samples[2]), modes, model.silhouettes_),
            folder / "modes.png",
        )
        save_figure(pictures.draw_ethogram(rows, modes, alerts), folder / "ethogram.png")
        save_figure(pictures.draw_speeds(rows, movement.group, movement.unit), folder / "speed.png")
        return Behaviour(movement, rows, tables["modes"], alerts)

    def _measure_features(self, tracks: Tracks, movement: Movement, video: Path | None) -> Floats:
        if self._config.features == "flow" and video:
            return measure_flow_features(open_video(video, fps=self._scales.fps), tracks)
        if self._config.features == "flow":
            log.warning("Flow needs --video, so the modes are learnt from the tracks.")
        return movement.features


def _model_each_fish(
    group: ContinualGmm, samples: tuple[Floats, Ints, Floats], ids: Ints, points: Floats
) -> tuple[Floats, pl.DataFrame]:
    """(rows,) each row's mode in its own fish's model, NaN where there is none; and those modes."""
    fish, counts = np.unique(samples[1], return_counts=True)
    longest = np.argsort(-counts, kind="stable")[:_MOST_OWN_MODELS]
    labels, tables = np.full(len(ids), np.nan), []
    for fish_id in sorted(
        fish[longest[counts[longest] * group.sample_s >= _LEAST_OWN_MODEL_S]].tolist()
    ):
        own = samples[1] == fish_id
        model = clone(group).fit(samples[2][own], times=samples[0][own])
        labels[ids == fish_id] = model.predict(points[ids == fish_id])
        tables.append(
            _describe(model, model.predict(samples[2][own])).insert_column(
                0, pl.lit(fish_id, pl.Int64).alias("id")
            )
        )
    nobody = (
        _describe(group, np.empty(0, int)).insert_column(0, pl.lit(0, pl.Int64).alias("id")).clear()
    )
    return labels, pl.concat([nobody, *tables])


def _describe(model: ContinualGmm, labels: Ints) -> pl.DataFrame:
    counts = np.bincount(labels, minlength=len(model.components_) + 1)
    return model.describe().with_columns(share=pl.Series(counts[1:] / max(len(labels), 1)))
