"""What a detector saw in one frame."""

from dataclasses import dataclass

import numpy as np

from fishtrack.core.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Detections:
    """Parallel arrays: `boxes` (n, 4) as corners in the source's pixels, `scores` (n,) in 0..1."""

    boxes: Floats
    scores: Floats

    @classmethod
    def empty(cls) -> "Detections":
        return cls(np.empty((0, 4)), np.empty(0))

    def __len__(self) -> int:
        return len(self.scores)

    def __getitem__(self, which: Bools | Ints | slice) -> "Detections":
        return Detections(self.boxes[which], self.scores[which])
