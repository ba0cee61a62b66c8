"""Batches of pictures and boxes."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from torch.utils.data import DataLoader, Dataset

from fishtrack.core.arrays import Image
from fishtrack.core.errors import FishtrackError
from fishtrack.core.frames import Picture
from fishtrack.detection.ground import Ground, learn_ground
from fishtrack.detection.yolo.letterbox import STRIDE, Letterbox, fit_input_size
from fishtrack.io.video.images import load_image
from fishtrack.training.data.labelled import LabelledPicture, LabelledSet, Splits
from fishtrack.training.detector.augmentation import Augmentation, Labelled
from fishtrack.training.detector.batches import collate
from fishtrack.training.epochs import SeededData, make_random
from fishtrack.training.shared_images import SharedImages


class _ScaledPictures(Dataset[Labelled]):
    """Pictures with their long side at `side`. The first ones stay in memory, up to a budget."""

    def __init__(self, sets: Sequence[LabelledSet], side: int, cache_gb: float) -> None:
        self._pictures = [picture for each in sets for picture in each.pictures]
        self._side = side
        layers = 7 if any(picture.view for picture in self._pictures) else 3
        held = int(cache_gb * 1e9 / (layers * side * side))
        cached = self._pictures[:held]
        self._images = SharedImages([(*self._fit(p)[::-1], 7 if p.view else 3) for p in cached])
        for index, picture in enumerate(cached):
            self._images[index] = self._load(picture)

    def __len__(self) -> int:
        return len(self._pictures)

    def __getitem__(self, index: int) -> Labelled:
        picture = self._pictures[index]
        image = self._images[index] if index < len(self._images) else self._load(picture)
        return image, picture.boxes * np.tile(np.divide(image.shape[1::-1], picture.size), 2)

    def _fit(self, picture: LabelledPicture) -> tuple[int, int]:
        return Letterbox(picture.size, (self._side, self._side)).scaled_size

    def _load(self, picture: LabelledPicture) -> Image:
        size = self._fit(picture)
        bgr = _load_scaled(picture.path, size)
        return _learn_view(picture.view, size).stack_under(bgr) if picture.view else bgr


def _load_scaled(path: Path, size: tuple[int, int]) -> Image:
    return cv2.resize(Picture(load_image(path)).bgr, size)


@lru_cache(maxsize=128)
def _learn_view(view: tuple[Path, ...], size: tuple[int, int]) -> Ground:
    return learn_ground([_load_scaled(path, size) for path in view])


@dataclass(frozen=True)
class _Epoch(Dataset[Labelled]):
    pictures: _ScaledPictures
    order: Sequence[int]
    augmentation: Augmentation
    mosaic: float
    canvas: tuple[int, int]
    keys: tuple[int, int]

    def __len__(self) -> int:
        return len(self.order)

    def __getitem__(self, index: int) -> Labelled:
        random = make_random(*self.keys, index + 1)
        others = random.integers(len(self), size=3 if random.random() < self.mosaic else 0)
        parts = [self.pictures[self.order[place]] for place in random.permutation([index, *others])]
        return self.augmentation.apply(parts, self.canvas, random)


class DetectionData(SeededData):
    """Augmented mosaics to train on, and whole pictures to validate on.

    Args:
        image_size: the long side in pixels, a multiple of 32.
        canvas: (width, height) of a training picture. None is the shape of the usual picture, so
            that no time is spent on padding.
        cache_gb: memory for scaled pictures, for each split. The rest is read when needed.
    """

    def __init__(
        self,
        splits: Splits,
        *,
        image_size: int,
        canvas: Sequence[int] | None,
        augmentation: Augmentation,
        cache_gb: float,
        batch_size: int,
        workers: int,
        seed: int,
    ) -> None:
        super().__init__(batch_size=batch_size, workers=workers, seed=seed)
        if image_size < 2 * STRIDE or image_size % STRIDE:
            raise FishtrackError(f"The image size must be 64, 96, 128, ..., not {image_size}.")
        self._canvas = _choose_canvas(canvas, splits.train, image_size)
        self._augmentation = augmentation
        self._train = _ScaledPictures(splits.train, image_size, cache_gb)
        self._val = _ScaledPictures(splits.val, image_size, cache_gb)
        self._weights = np.array([each.weight for each in splits.train for _ in each.pictures])

    def train_dataloader(self) -> DataLoader[Any]:
        random, epochs = (
            make_random(self.seed, self.epoch),
            self.trainer and self.trainer.max_epochs,
        )
        # Evenly spaced draws give each picture its weight, rounded one way or the other.
        ends = np.cumsum(self._weights)
        count = max(1, round(ends[-1]))
        order = np.searchsorted(ends, (np.arange(count) + random.random()) * ends[-1] / count)
        is_plain = epochs and self.epoch >= epochs * (1 - self._augmentation.plain_share)
        epoch = _Epoch(
            self._train,
            random.permutation(order).tolist(),
            self._augmentation,
            0 if is_plain else self._augmentation.mosaic,
            self._canvas,
            (self.seed, self.epoch),
        )
        return self.make_training_loader(epoch, collate_fn=collate)

    def val_dataloader(self) -> DataLoader[Any]:
        return self.make_loader(self._val, collate_fn=collate)


def _choose_canvas(
    wanted: Sequence[int] | None, sets: Sequence[LabelledSet], image_size: int
) -> tuple[int, int]:
    if wanted:
        return fit_input_size((wanted[0], wanted[1]), max(wanted))
    sizes = [fit_input_size(picture.size, image_size) for each in sets for picture in each.pictures]
    return statistics.mode(sizes)
