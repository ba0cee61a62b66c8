"""What a detector saw in one frame."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fishtrack.core.arrays import Bools, Floats, Ints
from fishtrack.core.errors import FishtrackError


@dataclass(frozen=True)
class Detections:
    """The boxes found in one frame.

    Parallel arrays: `boxes` (n, 4) as corners in the source's pixels, `scores` (n,) in 0..1.
    """

    boxes: Floats
    scores: Floats

    @classmethod
    def empty(cls) -> "Detections":
        return cls(np.empty((0, 4)), np.empty(0))

    @classmethod
    def from_arrays(cls, boxes: ArrayLike, scores: ArrayLike | None = None) -> "Detections":
        """A checked copy of a caller's arrays or tensors. Without `scores`, all are 1."""
        corners = _copy(boxes)
        if not corners.size:
            return cls.empty()
        if corners.ndim != 2 or corners.shape[1] != 4:
            raise FishtrackError(
                f"A frame's boxes must have the shape (n, 4), not {corners.shape}."
            )
        if not (np.isfinite(corners).all() and (corners[:, 2:] >= corners[:, :2]).all()):
            raise FishtrackError("A box must be left, top, right, bottom; not a corner and a size.")
        sureness = np.ones(len(corners)) if scores is None else _copy(scores)
        if sureness.shape != (len(corners),) or not ((sureness >= 0) & (sureness <= 1)).all():
            raise FishtrackError("Give one score from 0 to 1 for each box.")
        return cls(corners, sureness)

    def __len__(self) -> int:
        return len(self.scores)

    def __getitem__(self, which: Bools | Ints | slice) -> "Detections":
        return Detections(self.boxes[which], self.scores[which])


def _copy(values: Any) -> Floats:
    is_tensor = hasattr(values, "detach")
    return np.array(
        values.detach().cpu().double().numpy() if is_tensor else values, float, order="C"
    )
