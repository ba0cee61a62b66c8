"""Small pictures of single fish."""

import cv2
import numpy as np

from fishtrack.core.arrays import Floats, Image


def cut_crops(image: Image, boxes: Floats, side: int) -> Image:
    """(n, side, side[, 3]) pictures of (n, 4) boxes, each stretched to a square."""
    height, width = image.shape[:2]
    low = np.floor(boxes[:, :2]).clip(0, (width - 1, height - 1)).astype(int)
    high = np.ceil(boxes[:, 2:]).clip(low + 1, (width, height)).astype(int)
    crops = np.empty((len(boxes), side, side, *image.shape[2:]), np.uint8)
    for crop, (left, top), (right, bottom) in zip(crops, low, high, strict=True):
        window = image[top:bottom, left:right]
        if max(window.shape[:2]) > 2 * side:
            # Halving from twice the size is a fast way to keep fine stripes from aliasing.
            window = cv2.resize(window, (2 * side, 2 * side))
        crop[:] = cv2.resize(window, (side, side))
    return crops
