"""A cache of pictures that a data loader's workers read without being sent a copy."""

from collections.abc import Sequence

import numpy as np
import torch

from fishtrack.core.arrays import Image


class SharedImages:
    """Room for 8-bit images of these shapes, in one tensor.

    Windows and macOS start each worker afresh, every epoch, and pickle the data set for it. Torch
    then moves a tensor to shared memory once and sends only its name, where arrays go in full.
    """

    def __init__(self, shapes: Sequence[tuple[int, int, int]]) -> None:
        self._shapes = np.array(shapes, np.int32).reshape(-1, 3)
        self._starts = np.r_[0, self._shapes.prod(axis=1, dtype=np.int64).cumsum()]
        self._bytes = torch.empty(int(self._starts[-1]), dtype=torch.uint8)

    def __len__(self) -> int:
        return len(self._shapes)

    def __getitem__(self, index: int) -> Image:
        """A view, which must not be kept: the memory moves when the first worker starts."""
        start, end = self._starts[index : index + 2]
        return self._bytes.numpy()[start:end].reshape(self._shapes[index])

    def __setitem__(self, index: int, image: Image) -> None:
        self[index][:] = image
