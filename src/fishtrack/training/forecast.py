"""How long a training will take, from a few steps that are timed and thrown away."""

import statistics
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from lightning import LightningModule
from lightning.pytorch.callbacks import LambdaCallback

from fishtrack.training.epochs import SeededData
from fishtrack.training.fitting import count_epochs_left, make_trainer, without_needless_advice

_TRAINING_BATCHES, _VALIDATION_BATCHES = 6, 3
_LEAST_BATCHES = 10 * _TRAINING_BATCHES  # a shorter training is not worth a rehearsal
_ONE_PROCESS = {"devices": 1, "num_nodes": 1, "strategy": "auto"}


def forecast_seconds(
    module: LightningModule,
    data: SeededData,
    folder: Path,
    *,
    epochs: int,
    trainer_options: Mapping[str, Any],
) -> float:
    """What `fit_network` will take if it does not stop early. `module` is spoilt for training.

    0 for a brief training, and for one in several processes, which cannot be started twice.
    """
    epochs = count_epochs_left(folder, epochs)
    batches = epochs * len(data.train_dataloader())
    is_alone = all(trainer_options.get(key, usual) == usual for key, usual in _ONE_PROCESS.items())
    if batches < _LEAST_BATCHES or not is_alone:
        return 0.0
    validations = epochs // (trainer_options.get("check_val_every_n_epoch") or 1)
    training: list[float] = []
    validation: list[float] = []
    clock = LambdaCallback(
        on_train_epoch_start=lambda *_: training.append(time.perf_counter()),
        on_train_batch_end=lambda *_: training.append(time.perf_counter()),
        on_validation_epoch_start=lambda *_: validation.append(time.perf_counter()),
        on_validation_batch_end=lambda *_: validation.append(time.perf_counter()),
    )
    kept = ("accelerator", "precision", "gradient_clip_val")
    with without_needless_advice():
        make_trainer(
            devices=1,
            max_epochs=1,
            limit_train_batches=_TRAINING_BATCHES,
            limit_val_batches=_VALIDATION_BATCHES,
            callbacks=[clock],
            barebones=True,
            **{key: trainer_options[key] for key in kept if key in trainer_options},
        ).fit(module, datamodule=data)
    validated = validations * len(data.val_dataloader())
    return batches * _find_pace(training) + validated * _find_pace(validation)


def describe_duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(5 * round(seconds / 5), 5)} seconds"
    return f"{seconds / 60:.0f} minutes" if seconds < 6000 else f"{seconds / 3600:.1f} hours"


def _find_pace(marks: list[float]) -> float:
    """Seconds for a batch. The first, which sets everything up, counts only if it is alone."""
    seconds = np.diff(marks).tolist()
    return statistics.median(seconds[1:] or seconds or [0.0])
