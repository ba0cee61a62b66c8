"""A frame as the flow sees it: small, without snow, and alike in any light."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from fishtrack.core.arrays import Image

# Every camera is brought to this many cells, so a length in cells is a share of the picture.
_CELLS, _CELL_PX = 1200, 4
_SPECK = np.ones((3, 3), np.uint8)
# The mean brightness becomes `_MID`. On the log scale, 1 is then about one grey level there.
_MID, _DARKEST, _VEIL = 128, 8, 30
_SHAPE_PX, _EDGE_PX, _SHAPE_GAIN = 3.8, 2, 3
_REPEAT_LEVELS, _REPEAT_DEVIATIONS, _REPEAT_PIXELS = 2.5, 5, 3


@dataclass(frozen=True)
class FlowInput:
    """`shapes` is what the flow follows, and `edges` is finer still."""

    time_s: float
    brightness: Image
    shapes: Image
    edges: Image

    def measure_noise(self, other: "FlowInput") -> float:
        """The deviation of the sensor's noise in the difference of the two brightnesses."""
        sample = self.brightness[::3, ::3] - other.brightness[::3, ::3]
        sizes = np.abs(np.diff(sample, axis=1)).ravel()
        return 1.05 * float(np.partition(sizes, len(sizes) // 2)[len(sizes) // 2])

    def repeats(self, other: "FlowInput", noise: float) -> bool:
        least = max(_REPEAT_LEVELS, _REPEAT_DEVIATIONS * noise)
        changed = cv2.absdiff(self.brightness, other.brightness) > least
        return bool(np.count_nonzero(changed) < _REPEAT_PIXELS)

    def scale_noise(self, noise: float, size: tuple[int, int]) -> Image:
        """That noise on the log scale, where it is greater in the dark."""
        return noise * _MID / shrink(self.brightness, size)


def choose_grid(frame_size: tuple[int, int]) -> tuple[int, int]:
    """The columns and rows of cells."""
    scale = math.sqrt(_CELLS / math.prod(frame_size))
    columns, rows = (max(8, round(side * scale)) for side in frame_size)
    return columns, rows


def make_view(grey: Image, time_s: float, grid: tuple[int, int]) -> FlowInput:
    width, height = size = grid[0] * _CELL_PX, grid[1] * _CELL_PX
    without_snow = cv2.morphologyEx(_reduce(grey, 2 * width, 2 * height), cv2.MORPH_OPEN, _SPECK)
    small = shrink(without_snow.astype(np.float32), size)
    brightness = small * (_MID / max(cv2.mean(small)[0], _DARKEST)) + _VEIL
    # Light multiplies brightness, so the detail of its logarithm does not depend on the light.
    level = _MID * cv2.log(brightness)
    broad = cv2.GaussianBlur(shrink(level, (width // 2, height // 2)), (0, 0), _SHAPE_PX / 2)
    shapes = cv2.addWeighted(
        level, _SHAPE_GAIN, cv2.resize(broad, size), -_SHAPE_GAIN, 128, dtype=cv2.CV_8U
    )
    edges = cv2.subtract(level, cv2.GaussianBlur(level, (0, 0), _EDGE_PX))
    return FlowInput(time_s, brightness, shapes, edges)


def shrink(image: Image, size: tuple[int, int]) -> Image:
    return cv2.resize(image, size, interpolation=cv2.INTER_AREA)


def _reduce(grey: Image, width: int, height: int) -> Image:
    """Like `shrink`, but by halves, which OpenCV averages many times faster."""
    halvings = max(0, round(math.log2(min(grey.shape[1] / width, grey.shape[0] / height))))
    if grey.shape != (height << halvings, width << halvings):
        grey = cv2.resize(grey, (width << halvings, height << halvings))
    for left in reversed(range(halvings)):
        grey = shrink(grey, (width << left, height << left))
    return grey
