"""An experiment: train the detector and StackNet, then track the test sequences and score them."""

import json
import logging
from pathlib import Path
from typing import Any

import torch
import wandb
from lightning import seed_everything
from lightning.pytorch.loggers import CSVLogger, Logger, WandbLogger
from lightning.pytorch.utilities import rank_zero_only
from omegaconf import DictConfig

from fishtrack.core.arrays import Floats
from fishtrack.core.errors import FishtrackError
from fishtrack.io.files.atomic import write_atomically
from fishtrack.pipeline.config import build, to_plain
from fishtrack.pipeline.experiment_tracking import check_trackers, track_test_sequences
from fishtrack.results.experiment_folder import open_experiment_folder
from fishtrack.training.data import Splits
from fishtrack.training.detector.anchors import compute_anchors
from fishtrack.training.epochs import SeededData
from fishtrack.training.fitting import BEST, fit_network, is_first_process
from fishtrack.training.forecast import describe_duration, forecast_seconds
from fishtrack.training.memory import keep_freed_memory
from fishtrack.training.placement import place_training
from fishtrack.training.waiting import share_cores
from fishtrack.training.weights_and_biases import open_logger

log = logging.getLogger(__name__)

FORMAT_VERSION = 1
_NETWORKS = ("detector", "stacknet")
_STAGES = (*_NETWORKS, "tracking")


def run_experiment(config: DictConfig) -> dict[str, float]:
    """Run the `stages` of a `train` config, and return every figure by its name in W&B."""
    if unknown := set(config.stages) - set(_STAGES):
        raise FishtrackError(f"There is no stage {min(unknown)!r}; choose {', '.join(_STAGES)}.")
    keep_freed_memory()
    if config.threads:
        torch.set_num_threads(config.threads)
    with share_cores():
        return _run_stages(config)


def _run_stages(config: DictConfig) -> dict[str, float]:
    settings = to_plain(config)
    if "tracking" in config.stages:
        check_trackers(config)  # a slip should not cost a training
    networks = [name for name in _NETWORKS if name in config.stages]
    trainer_options = place_training(settings["trainer"]) if networks else {}
    splits: Splits = build(config.data)
    folder = open_experiment_folder(settings)
    anchors = compute_anchors(splits.train)
    _describe(splits, anchors, folder)
    board = open_logger(folder, settings | {"data_title": splits.title}, **settings["wandb"])
    figures: dict[str, float] = {}
    try:
        data = {name: build(config[name].data, _partial_=True)(splits) for name in networks}
        _forecast(config, data, folder, trainer_options)
        for name in networks:
            figures |= _train(name, config, data.pop(name), folder, board, trainer_options)
        if is_first_process():
            if "tracking" in config.stages:
                figures |= track_test_sequences(config, splits, folder, board)
            board.experiment.summary.update(figures)
            _save_results(folder, splits, anchors, figures)
    except BaseException:
        wandb.finish(exit_code=1)
        raise
    wandb.finish()
    return figures


@rank_zero_only
def _describe(splits: Splits, anchors: Floats, folder: Path) -> None:
    counts = [
        sum(len(each.pictures) for each in sets) for sets in (splits.train, splits.val, splits.test)
    ]
    log.info("Data: %s. Pictures: %d to train, %d to validate, %d to test.", splits.title, *counts)
    if not splits.val:
        log.warning("Nothing is left to validate on, so the last epoch is kept.")
    sizes = " ".join(f"{w:.0f}x{h:.0f}" for w, h in anchors)
    log.info("K-means anchors in pixels, which the anchor-free heads do not use: %s", sizes)
    log.info("Results go to %s", folder)


def _forecast(
    config: DictConfig, data: dict[str, SeededData], folder: Path, trainer_options: dict[str, Any]
) -> None:
    seconds = {
        name: forecast_seconds(
            build(config[name].module),
            batches,
            folder / name,
            epochs=config[name].epochs,
            trainer_options=trainer_options,
        )
        for name, batches in data.items()
    }
    if total := sum(seconds.values()):
        log.info(
            "At the pace of a few trial steps, training will take about %s (%s).%s",
            describe_duration(total),
            ", ".join(f"{name} {describe_duration(s)}" for name, s in seconds.items() if s),
            " Tracking comes after that." if "tracking" in config.stages else "",
        )


def _train(
    name: str,
    config: DictConfig,
    data: SeededData,
    folder: Path,
    board: WandbLogger,
    trainer_options: dict[str, Any],
) -> dict[str, float]:
    stage = config[name]
    seed_everything(config.seed, verbose=False)
    module = build(stage.module)
    loggers: list[Logger] = [CSVLogger(folder / name, name="logs"), board]
    return fit_network(
        module,
        data,
        folder / name,
        monitor=stage.monitor,
        epochs=stage.epochs,
        patience=stage.patience,
        loggers=loggers,
        trainer_options=trainer_options,
    )


def _save_results(folder: Path, splits: Splits, anchors: Floats, figures: dict[str, float]) -> None:
    results: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "data": splits.title,
        "splits": {
            key: [each.name for each in getattr(splits, key)] for key in ("train", "val", "test")
        },
        "anchors": anchors.round(1).tolist(),
        "figures": figures,
    }
    with write_atomically(folder / "results.json") as scratch:
        scratch.write_text(json.dumps(results, indent=2) + "\n", encoding="utf-8")
    for name in _NETWORKS:
        if own := {k: v for k, v in figures.items() if k.startswith(name) and "loss" not in k}:
            shown = ", ".join(f"{key.partition('/')[2]} {value:.3f}" for key, value in own.items())
            print(f"{folder / name / BEST} ({splits.title}): {shown}")
