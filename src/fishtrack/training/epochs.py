"""Training data that is a pure function of the seed and the epoch, so that a run can resume."""

import math
from typing import Any

import numpy as np
from lightning import LightningDataModule
from torch.utils.data import DataLoader, Dataset


class SeededData(LightningDataModule):
    """A data module whose training set is made anew for each epoch.

    The Trainer needs `reload_dataloaders_every_n_epochs=1`.
    """

    def __init__(self, *, batch_size: int, workers: int, seed: int) -> None:
        super().__init__()
        self.batch_size, self.workers, self.seed = batch_size, workers, seed

    @property
    def epoch(self) -> int:
        # On resuming, Lightning asks for the loader before it has counted the saved epoch as done.
        progress: Any = self.trainer and self.trainer.fit_loop.epoch_progress.current
        return progress.processed if progress else 0

    def make_training_loader(self, dataset: Any, **options: Any) -> DataLoader[Any]:
        """Drops a last, short batch, unless that would leave a process of a DDP run with none."""
        share = math.ceil(len(dataset) / (self.trainer.world_size if self.trainer else 1))
        return self.make_loader(dataset, drop_last=share >= self.batch_size, **options)

    def make_loader(self, dataset: Dataset[Any], **options: Any) -> DataLoader[Any]:
        on_gpu = self.trainer is not None and self.trainer.strategy.root_device.type == "cuda"
        return DataLoader(
            dataset, self.batch_size, num_workers=self.workers, pin_memory=on_gpu, **options
        )


def make_random(*keys: int) -> np.random.Generator:
    return np.random.default_rng(keys)
