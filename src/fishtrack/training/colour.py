"""Random changes of colour."""

import cv2
import numpy as np

from fishtrack.core.arrays import Image


def jitter_colour(
    bgr: Image, random: np.random.Generator, hue: float, saturation: float, value: float
) -> Image:
    """Turn the hue by up to `hue` of a circle; scale the others by up to that share either way."""
    turn, vivid, bright = random.uniform(-1, 1, 3) * (hue, saturation, value)
    levels = np.arange(256)
    curves = (levels + 180 * turn) % 180, levels * (1 + vivid), levels * (1 + bright)
    table = np.stack(curves, axis=1).clip(0, 255).astype(np.uint8)[None]
    return cv2.cvtColor(cv2.LUT(cv2.cvtColor(bgr, cv2.COLOR_BGR2HSV), table), cv2.COLOR_HSV2BGR)
