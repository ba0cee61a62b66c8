"""Pictures scaled and padded to a network's input, and boxes taken back."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from fishtrack.core.arrays import Floats, Image

STRIDE = 32
PADDING_GREY = 114


def fit_input_size(frame_size: tuple[int, int], long_side: int) -> tuple[int, int]:
    """The least (width, height), in whole strides, that holds the frame scaled to `long_side`."""
    width, height = (round(side * long_side / max(frame_size)) for side in frame_size)
    return STRIDE * max(1, math.ceil(width / STRIDE)), STRIDE * max(1, math.ceil(height / STRIDE))


@dataclass(frozen=True)
class Letterbox:
    """Centres a frame in the network's input. Sizes are (width, height) in pixels."""

    frame_size: tuple[int, int]
    input_size: tuple[int, int]

    @property
    def scaled_size(self) -> tuple[int, int]:
        scale = min(np.divide(self.input_size, self.frame_size))
        width, height = (max(1, round(side * scale)) for side in self.frame_size)
        return width, height

    @property
    def margins(self) -> tuple[int, int]:
        """Padding at the left and at the top."""
        left, top = (np.subtract(self.input_size, self.scaled_size) // 2).tolist()
        return left, top

    def apply(self, bgr: Image) -> Image:
        """The (height, width, 3) input for a frame."""
        (width, height), (left, top) = self.scaled_size, self.margins
        padded = np.full((*self.input_size[::-1], 3), PADDING_GREY, np.uint8)
        padded[top : top + height, left : left + width] = cv2.resize(bgr, (width, height))
        return padded

    def restore(self, boxes: Floats) -> Floats:
        """(n, 4) boxes of the input, in the frame's pixels and within the frame."""
        scale = np.divide(self.frame_size, self.scaled_size)
        corners = (boxes.reshape(-1, 2, 2) - self.margins) * scale
        return corners.clip(0, self.frame_size).reshape(-1, 4)
