"""Batches of crops, three by three."""

from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
from torch.utils.data import DataLoader, Dataset

from fishtrack.core.arrays import Image, Ints
from fishtrack.core.errors import FishtrackError
from fishtrack.training.colour import jitter_colour
from fishtrack.training.data.labelled import Splits
from fishtrack.training.epochs import SeededData, make_random
from fishtrack.training.shared_images import SharedImages
from fishtrack.training.stacknet.pairs import Sightings

_BOX_JITTER = 0.06  # of the side: a detector's boxes are less exact than labels


@dataclass(frozen=True)
class _Triplets(Dataset[Image]):
    """Items are (3, side, side, 3) BGR: a fish, the same fish, another. `keys` seed the changes."""

    crops: SharedImages
    triplets: Ints
    keys: tuple[int, int] | None = None

    def __len__(self) -> int:
        return len(self.triplets)

    def __getitem__(self, index: int) -> Image:
        crops = np.stack([self.crops[at] for at in self.triplets[index]])
        return crops if self.keys is None else _augment(crops, make_random(*self.keys, index + 1))


class PairData(SeededData):
    """Each triplet is one pair of the same fish, and one of a fish and its near neighbour.

    Args:
        crop_side: crops are stretched to squares of this many pixels.
        max_gap_s: raising it pairs sightings that are farther apart in time.
        pairs_per_epoch: the most pairs that an epoch trains on.
        cache_gb: memory for crops, for each split.
    """

    def __init__(
        self,
        splits: Splits,
        *,
        crop_side: int,
        max_gap_s: float,
        pairs_per_epoch: int,
        cache_gb: float,
        batch_size: int,
        workers: int,
        seed: int,
    ) -> None:
        super().__init__(batch_size=batch_size, workers=workers, seed=seed)
        self._max_gap_s, self._most_triplets = max_gap_s, max(1, pairs_per_epoch // 2)
        self._train = Sightings(splits.train, crop_side, cache_gb)
        self._val = Sightings(splits.val, crop_side, cache_gb)
        # Lightning needs epochs of one length, and the draws vary where fish come and go.
        self._epoch_length = min(self._most_triplets, len(self._draw(self._train, 0)))
        if not self._epoch_length:
            raise FishtrackError(
                f"StackNet needs sequences with identities and two fish or more, which "
                f"{splits.title} lacks; train with stages=[detector]."
            )

    def train_dataloader(self) -> DataLoader[Any]:
        triplets = np.resize(self._draw(self._train, self.epoch), (self._epoch_length, 3))
        epoch = _Triplets(self._train.crops, triplets, (self.seed, self.epoch))
        return self.make_training_loader(epoch)

    def val_dataloader(self) -> DataLoader[Any]:
        return self.make_loader(
            _Triplets(self._val.crops, self._draw(self._val, 0)[: self._most_triplets])
        )

    def _draw(self, sightings: Sightings, epoch: int) -> Ints:
        random = make_random(self.seed, epoch)
        return random.permutation(sightings.draw_triplets(self._max_gap_s, random))


def _augment(crops: Image, random: np.random.Generator) -> Image:
    """Mirror and recolour all three alike, as a new fish in new water; shift each on its own."""
    side = crops.shape[1]
    shifted = []
    for crop in crops:
        low, high = random.uniform(-_BOX_JITTER, _BOX_JITTER, (2, 2)) * side
        matrix = np.c_[np.diag(1 + (high - low) / side), low]
        shifted.append(cv2.warpAffine(crop, matrix, (side, side), borderMode=cv2.BORDER_REPLICATE))
    column = jitter_colour(np.vstack(shifted), random, hue=0.5, saturation=0.6, value=0.3)
    return (cv2.flip(column, 1) if random.random() < 0.5 else column).reshape(crops.shape)
