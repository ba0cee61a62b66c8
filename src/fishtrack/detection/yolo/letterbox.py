"""Pictures scaled and padded to a network's input, and boxes taken back."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from fishtrack.core.arrays import Floats, Image

STRIDE = 32
PADDING_GREY = 114
# The order in which networks take the layers of a BGR picture, and of the ground under it.
TO_RGB = [2, 1, 0, 3, 6, 5, 4]


def make_padding(size: tuple[int, int], layers: int) -> Image:
    """A blank (height, width, layers) input: BGR, or that and a ground which is unknown."""
    blank = np.full((*size[::-1], layers), PADDING_GREY, np.uint8)
    blank[..., 3:4] = 0
    return blank


def fit_input_size(
    frame_size: tuple[int, int], long_side: int, stride: int = STRIDE
) -> tuple[int, int]:
    """The least (width, height), in whole strides, that holds the frame scaled to `long_side`."""
    width, height = (round(side * long_side / max(frame_size)) for side in frame_size)
    return stride * max(1, math.ceil(width / stride)), stride * max(1, math.ceil(height / stride))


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

    def scale(self, bgr: Image) -> Image:
        """A frame at `scaled_size`."""
        if bgr.shape[1] > 2 * self.scaled_size[0]:
            # Halving from twice the size is a fast way to keep thin fish from aliasing.
            bgr = cv2.resize(bgr, (2 * self.scaled_size[0], 2 * self.scaled_size[1]))
        return cv2.resize(bgr, self.scaled_size)

    def pad(self, scaled: Image) -> Image:
        """The input for a (height, width, layers) picture of `scaled_size`."""
        (width, height), (left, top) = self.scaled_size, self.margins
        padded = make_padding(self.input_size, scaled.shape[2])
        padded[top : top + height, left : left + width] = scaled
        return padded

    def apply(self, bgr: Image) -> Image:
        """The (height, width, 3) input for a frame."""
        return self.pad(self.scale(bgr))

    def restore(self, boxes: Floats) -> Floats:
        """(n, 4) boxes of the input, in the frame's pixels and within the frame."""
        scale = np.divide(self.frame_size, self.scaled_size)
        corners = (boxes.reshape(-1, 2, 2) - self.margins) * scale
        return corners.clip(0, self.frame_size).reshape(-1, 4)
