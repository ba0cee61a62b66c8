"""An experiment's last stage: its tracker, and any others to compare, on the test sequences."""

import copy
import logging
from pathlib import Path
from typing import Any

import polars as pl
from lightning.pytorch.loggers import WandbLogger
from omegaconf import DictConfig, OmegaConf

from fishtrack.io.tables.csv_table import save_csv
from fishtrack.io.tracks import save_tracks
from fishtrack.metrics import Scores, combine_scores, evaluate_tracks
from fishtrack.pipeline.config import build, load_config, to_plain
from fishtrack.pipeline.options import Options
from fishtrack.pipeline.track import TrackJob
from fishtrack.report.scores import print_scores, tabulate_scores
from fishtrack.training.data import Splits
from fishtrack.training.fitting import BEST

log = logging.getLogger(__name__)

_COMBINED = "combined"


def check_trackers(config: DictConfig) -> None:
    """Raise now what building the trackers would raise after the training."""
    for tracking in _configure_trackers(config, None)[0].values():
        build(tracking.tracker)


def track_test_sequences(
    config: DictConfig, splits: Splits, folder: Path, board: WandbLogger
) -> dict[str, float]:
    """Print, save and log the tables. Returns the combined figures by their names in W&B."""
    if not splits.test:
        log.info("There are no test sequences to track; name some in data.test.")
        return {}
    trained_detector, trained_stacknet = folder / "detector" / BEST, folder / "stacknet" / BEST
    appearance = to_plain(config.appearance)
    if trained_stacknet.exists() and appearance.get("weights", "") is None:
        appearance["weights"] = str(trained_stacknet)
    weights = trained_detector if trained_detector.exists() else config.detector.module.weights
    trackers, own = _configure_trackers(config, appearance)

    scores: dict[str, dict[str, Scores]] = {name: {} for name in trackers}
    for sequence in splits.test:
        assert sequence.source is not None
        assert sequence.truth is not None
        log.info("Tracking %s.", sequence.name)
        options = Options.from_flags(weights=weights, fps=sequence.fps)
        # The folder keeps the first tracker's detections for the rest, and the last one's tracks.
        for name in sorted(trackers, key=own.__eq__):
            job = TrackJob(options, trackers[name])
            tracks = job.track(sequence.source, folder / "tracks", sequence.name)
            scores[name][sequence.name] = evaluate_tracks(sequence.truth, tracks)
            if config.compare:
                save_tracks(tracks, folder / "trackers" / name / f"{sequence.name}.txt")
    for each in scores.values():
        each[_COMBINED] = combine_scores(each.values())

    print(f"Tracking on {splits.title}")
    print_scores(scores[own])
    table = tabulate_scores(scores[own], data=splits.title)
    save_csv(table, folder / "tracking.csv")
    _log_table(board, "tracking/table", table)
    figures = _name_figures("tracking", scores[own])
    if config.compare:
        _compare(scores, splits.title, folder, board)
        for name, each in scores.items():
            figures |= _name_figures(f"trackers/{name}", each)
    return figures


def _configure_trackers(
    config: DictConfig, appearance: dict[str, Any] | None
) -> tuple[dict[str, DictConfig], str]:
    """The settings of `fishtrack track` for each tracker, and which is the experiment's own.

    All have the same detector, and this appearance if they take one. The experiment's own tracker,
    with any settings that were changed, takes the place of the one of its class in `compare`.
    """
    changed = copy.deepcopy(config)
    changed.appearance = appearance
    tracking = to_plain(changed.tracking)
    trackers = {}
    for name in config.compare:
        other = load_config("track", [f"tracker={name}"])
        OmegaConf.update(other, "appearance", appearance, merge=False, force_add=True)
        trackers[name] = to_plain(other.tracker)
    target = tracking["tracker"]["_target_"]
    own = next((name for name, each in trackers.items() if each["_target_"] == target), "own")
    trackers[own] = tracking["tracker"]
    return {name: OmegaConf.create(tracking | {"tracker": t}) for name, t in trackers.items()}, own


def _compare(
    scores: dict[str, dict[str, Scores]], title: str, folder: Path, board: WandbLogger
) -> None:
    print(f"\nTrackers on {title}, with the same detections")
    print_scores({name: each[_COMBINED] for name, each in scores.items()})
    table = pl.concat(tabulate_scores(s, data=title, tracker=name) for name, s in scores.items())
    save_csv(table, folder / "trackers.csv")
    _log_table(board, "tracking/trackers", table.filter(sequence=_COMBINED).drop("sequence"))


def _log_table(board: WandbLogger, key: str, table: pl.DataFrame) -> None:
    board.log_table(key, table.columns, [list(row) for row in table.rows()])


def _name_figures(prefix: str, scores: dict[str, Scores]) -> dict[str, float]:
    return {f"{prefix}/{name}": value for name, value in scores[_COMBINED].as_dict().items()}
