"""Kinematics, behaviour modes and alerts."""

import copy
import logging
from dataclasses import astuple, dataclass, field
from pathlib import Path

import numpy as np
import polars as pl

from fishtrack.analyses.analysis import Analysis, Findings, Needs, Recording, Tables, total_by_fish
from fishtrack.analyses.flow_features import measure_flow_features
from fishtrack.behaviour import AlertRules, ContinualGmm, Kinematics, Monitor, Movement, Places
from fishtrack.behaviour.monitor import resample
from fishtrack.behaviour.own_modes import describe_modes, model_each_fish
from fishtrack.core.arrays import Floats
from fishtrack.core.errors import FishtrackError
from fishtrack.plots.behaviour import draw_ethogram, draw_modes, draw_speeds

log = logging.getLogger(__name__)

MODEL_FILE = "behaviour_model.json"
_ALERTS = pl.Schema(
    {
        "time_s": pl.Float64,
        "kind": pl.String,
        "id": pl.Int64,
        "mode": pl.Int64,
        "message": pl.String,
    }
)


@dataclass(frozen=True)
class BehaviourAnalysis(Analysis):
    """How each fish swims, the ways of swimming that recur, and when one is unusual.

    Attributes:
        modes: the model to start from, which is left as it is.
        features: `tracks`, or `flow` for the paper's optical flow, which needs the video.
        model: a saved model to carry on from, in place of `modes`.

    Examples:
        >>> from fishtrack import Tracks
        >>> path = [[[2.0 * frame, 50.0]] for frame in range(60)]
        >>> findings = BehaviourAnalysis()(Tracks.from_array(path, fps=30, body_length=40))
        >>> findings["fish"].select("id", "mean_speed", "unit").row(0)
        (1, 1.5, 'body lengths')
    """

    title = "Speed, modes and alerts"
    needs = Needs(setup=("px_per_cm", "wall", "surface_y", "zones"))
    tables = {
        "kinematics": "a fish in a frame",
        "fish": "a fish",
        "group": "a frame",
        "alerts": "an alert",
        "modes": "a mode of the group",
        "fish_modes": "a mode of one fish",
    }
    pictures = {
        "speed.png": "Speed, spacing and polarisation over time",
        "ethogram.png": "Each fish's mode over time",
        "modes.png": "Speed against direction, coloured by mode",
    }
    files = (MODEL_FILE,)

    kinematics: Kinematics = field(default_factory=Kinematics)
    modes: ContinualGmm = field(default_factory=ContinualGmm)
    alerts: AlertRules = field(default_factory=AlertRules)
    features: str = "tracks"
    model: str | Path | None = None

    def __post_init__(self) -> None:
        if self.features not in ("tracks", "flow"):
            raise FishtrackError("The setting behaviour.features must be tracks or flow.")

    def analyse(self, recording: Recording) -> Findings:
        setup = recording.setup
        model = ContinualGmm.load(Path(self.model)) if self.model else copy.deepcopy(self.modes)
        places = Places(setup.wall, setup.surface_y, setup.zones)
        movement = self.kinematics.measure(recording.tracks, places, setup.px_per_cm)
        points = self._measure_features(recording, movement)
        times, ids = (movement.rows[name].to_numpy() for name in ("time_s", "id"))
        samples = resample(times, ids, points, model.sample_s)
        if not len(samples[0]):
            message = "%s: no fish is seen in two frames running, so there are no speeds."
            log.warning(message, recording.name)
        raised = Monitor(model, self.alerts).update(*samples)
        alerts = pl.DataFrame(map(astuple, raised), _ALERTS, orient="row")

        own_labels, own_modes = model_each_fish(model.flush(), samples, ids, points)
        is_known = pl.Series(~np.isnan(points[:, 0]))
        labels: dict[str, np.ndarray] = {"mode": model.predict(points), "fish_mode": own_labels}
        rows = movement.rows.drop("direction").with_columns(
            pl.when(is_known).then(pl.Series(values)).fill_nan(None).cast(int).alias(name)
            for name, values in labels.items()
        )
        modes = describe_modes(model, labels["mode"][is_known])
        in_unit = pl.col("^speed.*$") * movement.body_length
        tables = {
            "kinematics": rows,
            "fish": movement.fish,
            "group": movement.group,
            "alerts": alerts,
            "modes": modes.with_columns(in_unit),
            "fish_modes": own_modes.with_columns(in_unit),
        }
        return Findings(
            {name: each.with_columns(pl.col(pl.Float64).round(4)) for name, each in tables.items()},
            {
                "speed.png": lambda: draw_speeds(rows, movement.group, movement.unit),
                "ethogram.png": lambda: draw_ethogram(rows, modes, alerts),
                "modes.png": lambda: draw_modes(
                    samples[2], model.predict(samples[2]), modes, model.silhouettes_
                ),
            },
            {MODEL_FILE: model.save},
            f"{len(modes)} modes, {len(alerts)} alerts",
            {"unit": movement.unit},
        )

    @staticmethod
    def summarise_fish(tables: Tables, ids: pl.Series) -> pl.DataFrame:
        alerts = total_by_fish(ids, tables["alerts"], "alerts", pl.len())
        return tables["fish"].join(alerts, on="id", maintain_order="left")

    def _measure_features(self, recording: Recording, movement: Movement) -> Floats:
        if self.features == "flow" and recording.video:
            return measure_flow_features(recording.video, recording.tracks)
        if self.features == "flow":
            log.warning("Flow needs --video, so the modes are learnt from the tracks.")
        return movement.features
