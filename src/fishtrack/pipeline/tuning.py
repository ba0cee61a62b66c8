"""`+experiment=tune`: each job of a Hydra sweep scores one setting of the tracker.

Jobs meet only in a folder, so any launcher will do, and a later sweep adds to an earlier one.
"""

import logging
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import polars as pl
from hydra.experimental.callback import Callback
from omegaconf import DictConfig, OmegaConf

from fishtrack.io.files.cache import fingerprint_input
from fishtrack.io.tracks import load_tracks
from fishtrack.metrics import evaluate_tracks
from fishtrack.metrics.comparison import (
    DEFAULTS,
    PERCENTAGES,
    average_recordings,
    estimate_mean,
    list_headline_figures,
)
from fishtrack.metrics.sequences import LabelledSequence, find_labelled_sequences
from fishtrack.pipeline.config import fingerprint_settings, load_config, to_plain
from fishtrack.pipeline.options import Options
from fishtrack.pipeline.track import TrackJob
from fishtrack.report.tuning import report_tuning
from fishtrack.results.stages import make_cache_key
from fishtrack.results.tuning import TuningFolder

log = logging.getLogger(__name__)

_TRACKING_SETTINGS = ("tracker", "detector", "appearance", "block_s")


class Tuning:
    """The labelled sequences of a `tune` config, and the folder of all settings tried on them."""

    def __init__(self, config: DictConfig) -> None:
        self._sources = Options.from_flags(
            detections=config.tuning.detections,
            weights=config.tuning.weights,
            fps=to_plain(config.data)["fps"],
        ).track
        root = Path(config.data.root).expanduser()
        self._sequences = find_labelled_sequences([root], config.tuning.recordings)
        files = [self._sources.weights]
        for each in self._sequences:
            files += [each.source, each.labels, self._find_detections(each)]
        facts = [fingerprint_input(path) for path in files if path], to_plain(config.tuning)
        key = make_cache_key(facts, self._sources.fps)[:8]
        self.folder = TuningFolder(Path(config.out or config.runs) / f"{config.name}-{key}")

    def score(self, tracking: DictConfig, setting: str) -> pl.DataFrame:
        """A row for each sequence, tracked with these settings of `fishtrack track`."""
        plain = to_plain(tracking)
        telling = fingerprint_settings(
            {key: plain[key] for key in ("detector", "tracker", "block_s")}
        )

        def score_each() -> pl.DataFrame:
            log.info("Scoring %s.", setting)
            rows = [self._score(each, tracking) for each in self._sequences]
            return pl.DataFrame(rows).with_columns(setting=pl.lit(setting))

        return self.folder.keep(make_cache_key(telling), score_each)

    def _find_detections(self, sequence: LabelledSequence) -> Path | None:
        given = sequence.find_detections(self._sources.detections, self._sources.weights)
        return given and given.absolute()

    def _score(self, sequence: LabelledSequence, tracking: DictConfig) -> dict[str, Any]:
        truth, given = load_tracks(sequence.labels), self._find_detections(sequence)
        flags = {"weights": self._sources.weights, "fps": self._sources.fps, "detections": given}
        job = TrackJob(Options.from_flags(**flags), tracking)
        tracks = job.track(sequence.source, self.folder.path / "tracks", sequence.name)
        figures = list_headline_figures(evaluate_tracks(truth, tracks))
        return {"sequence": sequence.name, "recording": sequence.recording} | figures


def run_tuning(config: DictConfig, overrides: Sequence[str]) -> dict[str, float]:
    """Score one job of the sweep, and the defaults if no job has yet. Returns the job's means."""
    tuning, tracking = Tuning(config), OmegaConf.create(to_plain(config.tracking))
    words = _translate(overrides)
    TrackJob(Options(), load_config("track", words))  # a slip should not cost a detection
    tuning.score(load_config("track"), DEFAULTS)
    scores = tuning.score(tracking, shlex.join(words) or "as in the config")
    means = {key: estimate_mean(average_recordings(scores, key))[0] for key in PERCENTAGES}
    return {f"tracking/{key}": mean / 100 for key, mean in means.items()}


class TuningReport(Callback):
    """Hydra calls this when the run or the sweep is over."""

    def on_run_end(self, config: DictConfig, **_: Any) -> None:
        report_tuning(Tuning(config).folder)

    on_multirun_end = on_run_end


def _translate(overrides: Sequence[str]) -> list[str]:
    """A job's overrides, as `fishtrack track` takes them."""
    words = []
    for word in overrides:
        key, _, value = word.partition("=")
        key = key.partition("@")[0].replace("tracking.", "", 1)
        if key.lstrip("+~").startswith(_TRACKING_SETTINGS):
            words.append(f"{key}={value}" if value else key)
    return words
