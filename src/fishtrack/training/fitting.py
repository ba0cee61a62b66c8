"""One network's training, from its last checkpoint to its weights file."""

import logging
import sys
import time
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import torch
from lightning import Callback, LightningModule, Trainer
from lightning.pytorch.callbacks import Checkpoint, EarlyStopping, RichProgressBar
from lightning.pytorch.loggers import Logger
from lightning.pytorch.plugins.io import TorchCheckpointIO
from lightning.pytorch.utilities import rank_zero_only
from lightning.pytorch.utilities.exceptions import MisconfigurationException

from fishtrack.core.errors import FishtrackError
from fishtrack.io.files.atomic import write_atomically
from fishtrack.io.stored.checkpoint import load_tensors, save_network
from fishtrack.training.epochs import SeededData
from fishtrack.training.placement import place_training

log = logging.getLogger(__name__)

LAST, BEST = "last.ckpt", "best.pt"
_NEEDLESS_ADVICE = (
    "does not have many workers|in eval mode at the start|smaller than the logging interval|"
    "Total length of .* is zero|LeafSpec|Grad strides do not match|barebones=True"
)


def is_first_process() -> bool:
    """Whether this is the process of a DDP run that writes the results; true without DDP."""
    return bool(rank_zero_only(lambda: True)())


def fit_network(
    module: LightningModule,
    data: SeededData,
    folder: Path,
    *,
    monitor: str,
    epochs: int,
    patience: int | None,
    loggers: Sequence[Logger],
    trainer_options: Mapping[str, Any],
) -> dict[str, float]:
    """Train, or carry on from `folder/last.ckpt`. Returns the figures of the best epoch.

    The epoch with the highest `monitor` is kept as `folder/best.pt`. Training stops early after
    `patience` validations without a better one.
    """
    keeper = _Keeper(folder, monitor)
    callbacks: list[Callback] = [keeper]
    if patience:
        callbacks.append(EarlyStopping(monitor, patience=patience, mode="max", strict=False))
    if show_bar := sys.stderr.isatty():
        callbacks.append(RichProgressBar(console_kwargs={"stderr": True}))
    last = folder / LAST
    with without_needless_advice():
        trainer = make_trainer(
            max_epochs=epochs,
            logger=loggers,
            callbacks=callbacks,
            plugins=[_PlainCheckpoints()],
            default_root_dir=folder,
            reload_dataloaders_every_n_epochs=1,
            num_sanity_val_steps=0,
            enable_model_summary=False,
            enable_progress_bar=show_bar,
            **place_training(trainer_options),
        )
        if last.exists():
            done, state = _load_progress(folder)
            if done >= epochs or state["stopped"]:
                log.info("%s: already trained, for %d epochs.", folder.name, done)
                return state["best"]
            log.info("%s: resuming after epoch %d.", folder.name, done)
        trainer.fit(module, datamodule=data, ckpt_path=last if last.exists() else None)
    trainer.strategy.barrier()
    # Read back, since a spawned process has its own copy of the callback.
    return _load_progress(folder)[1]["best"]


def count_epochs_left(folder: Path, epochs: int) -> int:
    """The most that `fit_network` has still to do in this folder."""
    if not (folder / LAST).exists():
        return epochs
    done, state = _load_progress(folder)
    return 0 if state["stopped"] else max(epochs - done, 0)


def _load_progress(folder: Path) -> tuple[int, dict[str, Any]]:
    """The epochs that are done, and the keeper's state."""
    saved = load_tensors(folder / LAST)
    return saved["epoch"] + 1, saved["callbacks"][_Keeper.__qualname__]


def make_trainer(**options: Any) -> Trainer:
    try:
        return Trainer(**options)
    except (MisconfigurationException, TypeError, ValueError) as error:
        cause = " ".join(str(error).split()).rstrip(".")
        raise FishtrackError(f"The trainer's settings cannot be used: {cause}.") from error


class _Keeper(Checkpoint):
    """Reports and saves each epoch. Lightning's ModelCheckpoint ties "last" to improvements."""

    def __init__(self, folder: Path, monitor: str) -> None:
        self._folder, self._monitor = folder, monitor
        self._state: dict[str, Any] = {"best": {}, "is_best": False, "stopped": False}
        self._started = 0.0

    def state_dict(self) -> dict[str, Any]:
        return self._state

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self._state = state_dict

    def on_train_epoch_start(self, trainer: Trainer, module: LightningModule) -> None:
        self._started = time.perf_counter()
        trainer.callback_metrics.clear()  # or an epoch without validation shows an earlier one's

    def on_train_epoch_end(self, trainer: Trainer, module: LightningModule) -> None:
        figures = {name: float(value) for name, value in trainer.callback_metrics.items()}
        best = self._state["best"]
        # Until there is a validation, the latest epoch counts as the best.
        is_best = self._monitor not in best or figures.get(self._monitor, 0) > best[self._monitor]
        self._state = {
            "best": figures if is_best else best,
            "is_best": is_best,
            "stopped": trainer.should_stop,
        }
        trainer.save_checkpoint(self._folder / LAST, weights_only=False)
        if trainer.is_global_zero:
            shown = ", ".join(
                f"{key.partition('/')[2]} {value:.3f}" for key, value in figures.items()
            )
            place = self._folder.name, trainer.current_epoch + 1, trainer.max_epochs
            log.info("%s %d/%d: %s (%.0f s)", *place, shown, time.perf_counter() - self._started)
            for logger in trainer.loggers:
                logger.save()


class _PlainCheckpoints(TorchCheckpointIO):
    """Writes atomically, the best weights before the checkpoint that vouches for them."""

    def save_checkpoint(
        self, checkpoint: dict[str, Any], path: Any, storage_options: Any = None
    ) -> None:
        if checkpoint["callbacks"][_Keeper.__qualname__]["is_best"]:
            save_network(checkpoint, Path(path).with_name(BEST))
        with write_atomically(Path(path)) as scratch, scratch.open("wb") as file:
            torch.save(checkpoint, file)

    def load_checkpoint(self, path: Any, *_: Any, **__: Any) -> dict[str, Any]:
        return load_tensors(Path(path))


@contextmanager
def without_needless_advice() -> Iterator[None]:
    for name in ("lightning.pytorch", "lightning.fabric"):
        logging.getLogger(name).setLevel(logging.WARNING)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", f".*({_NEEDLESS_ADVICE})")
        yield
