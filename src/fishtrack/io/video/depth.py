"""From deep pixels to 8 bits, also where a camera fills only part of their range."""

import math
from collections.abc import Iterable
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from fishtrack.core.arrays import Image

# How many frames, spread over a recording, settle its one scale.
FRAMES_FOR_SCALE = 16


def find_white_level(samples: Iterable[NDArray[Any]]) -> float:
    """The value to show as white: the top of the fewest bits that hold all samples.

    Samples are (height, width) or (height, width, 3). For floats within 0..1 it is 1.
    """
    peak, is_float = 0.0, False
    for pixels in samples:
        is_float = pixels.dtype.kind == "f"
        finite = np.nan_to_num(pixels.astype(np.float32), posinf=0)
        # The median keeps a hot pixel from darkening the whole recording.
        peak = max(peak, float(cv2.medianBlur(finite, 3).max()))
    if is_float and peak < 2:
        return 1.0
    return 2.0 ** max(8, math.ceil(math.log2(peak + 1))) - 1


def to_eight_bits(pixels: NDArray[Any], white_level: float) -> Image:
    """Scale 0..`white_level` to 0..255, clipping the rest. 8-bit pixels pass unchanged."""
    if pixels.dtype == np.uint8:
        return pixels
    if pixels.dtype != np.uint16:
        pixels = np.clip(np.nan_to_num(pixels.astype(np.float32)), 0, white_level)
    return cv2.convertScaleAbs(pixels, alpha=255 / white_level)
