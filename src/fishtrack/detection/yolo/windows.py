"""The parts of a picture that are worth a network's time: in a quiet tank, a small share."""

import cv2
import numpy as np

from fishtrack.core.arrays import Floats, Image
from fishtrack.detection.yolo.letterbox import STRIDE

Window = tuple[slice, slice]

_CELL = 4  # pixels that are averaged, which lifts a faint fish out of the noise
_LEAST_LEVELS, _RESTLESS_MULTIPLE = 6, 1.5
_SMOOTH_CELLS = 15
_MARGIN_PX = 40
_MOST_SHARE = 0.7


def find_windows(stacked: Image, resting: Floats) -> list[Window]:
    """Rows and columns, in whole strides and apart from each other, round all that may be a fish.

    Args:
        stacked: a network's (height, width, 7) input.
        resting: (n, 4) boxes of what may be fish though it is part of the ground.
    """
    height, width = stacked.shape[:2]
    half = cv2.resize(stacked, (width // 2, height // 2))
    small = cv2.resize(half, (width // _CELL, height // _CELL)).astype(np.int16)
    signed = small[..., :3] - small[..., 4:]
    # A change of light is smooth, whereas even the largest fish has edges.
    difference = np.abs(signed - cv2.blur(signed, (_SMOOTH_CELLS,) * 2)).max(axis=2)
    # Where a crowd keeps the ground restless, a fish may differ from it by less than is usual.
    limit = np.clip(_RESTLESS_MULTIPLE * small[..., 3], _LEAST_LEVELS, 2 * _LEAST_LEVELS)
    _, _, facts, _ = cv2.connectedComponentsWithStats((difference > limit).view(np.uint8))
    patches = facts[1:][facts[1:, cv2.CC_STAT_AREA] > 2, :4] * _CELL
    boxes = np.r_[np.c_[patches[:, :2], patches[:, :2] + patches[:, 2:]], resting]

    wanted = np.zeros((height // STRIDE, width // STRIDE), np.uint8)
    low = np.floor((boxes[:, :2] - _MARGIN_PX) / STRIDE).clip(0)
    rectangles = np.c_[low, np.ceil((boxes[:, 2:] + _MARGIN_PX) / STRIDE) - low].astype(int)
    count = -1
    while len(rectangles) != count:
        count = len(rectangles)
        for left, top, columns, rows in rectangles:
            wanted[top : top + rows, left : left + columns] = 1
        rectangles = cv2.connectedComponentsWithStats(wanted, connectivity=4)[2][1:, :4]
    if rectangles[:, 2:].prod(axis=1).sum() > _MOST_SHARE * wanted.size:
        return [(slice(0, height), slice(0, width))]
    return [
        (slice(top, top + rows), slice(left, left + columns))
        for left, top, columns, rows in (rectangles * STRIDE).tolist()
    ]
