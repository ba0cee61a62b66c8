"""Mosaics and other random changes to labelled pictures."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from fishtrack.core.arrays import Floats, Image
from fishtrack.detection.yolo.letterbox import PADDING_GREY
from fishtrack.training.colour import jitter_colour

Labelled = tuple[Image, Floats]

_LEAST_VISIBLE_SHARE = 0.15
_LEAST_SIDE_PX = 2


@dataclass(frozen=True)
class Augmentation:
    """How training pictures vary.

    Attributes:
        mosaic: the chance of joining four pictures.
        plain_share: the last share of the epochs, which has no mosaics.
        scale: pictures grow or shrink by up to this share.
        mirror: the chance of swapping left and right.
        turn: the chance of swapping the axes, for fish seen from above.
        hue, saturation, value: see `jitter_colour`.
        grey: the chance of losing all colour.
    """

    mosaic: float
    plain_share: float
    scale: float
    mirror: float
    turn: float
    hue: float
    saturation: float
    value: float
    grey: float

    def apply(
        self, parts: Sequence[Labelled], size: tuple[int, int], random: np.random.Generator
    ) -> Labelled:
        """A picture of `size` (width, height) and its (n, 4) boxes, from one picture or four."""
        width, height = size
        canvas: Image = np.full((height, width, 3), PADDING_GREY, np.uint8)
        zoom = 1 + random.uniform(-self.scale, self.scale)
        if len(parts) == 1:
            windows = [(0, 0, width, height)]
        else:
            x, y = (random.uniform(0.2, 0.8, 2) * size).astype(int)
            windows = [(0, 0, x, y), (x, 0, width, y), (0, y, x, height), (x, y, width, height)]
        pasted = [
            _paste(canvas, window, self._reflect(part, random), zoom, random)
            for part, window in zip(parts, windows, strict=True)
        ]
        canvas = jitter_colour(canvas, random, self.hue, self.saturation, self.value)
        if random.random() < self.grey:
            canvas = cv2.cvtColor(cv2.cvtColor(canvas, cv2.COLOR_BGR2GRAY), cv2.COLOR_GRAY2BGR)
        return canvas, np.concatenate(pasted)

    def _reflect(self, part: Labelled, random: np.random.Generator) -> Labelled:
        image, boxes = part
        if random.random() < self.mirror:
            width = image.shape[1]
            image = cv2.flip(image, 1)
            boxes = boxes[:, [2, 1, 0, 3]] * (-1, 1, -1, 1) + (width, 0, width, 0)
        if random.random() < self.turn:
            image, boxes = cv2.transpose(image), boxes[:, [1, 0, 3, 2]]
        return image, boxes


def _paste(
    canvas: Image, window: Sequence[int], part: Labelled, zoom: float, random: np.random.Generator
) -> Floats:
    """Fill a window of the canvas with a random view of a picture, and return the boxes in view."""
    (image, boxes), (left, top, right, bottom) = part, window
    room = np.array([right - left, bottom - top])
    shift = (room - zoom * np.array(image.shape[1::-1])) * random.random(2)
    # OpenCV maps the centres of pixels, and boxes count from their corners.
    matrix = np.c_[zoom * np.eye(2), shift + (zoom - 1) / 2]
    canvas[top:bottom, left:right] = cv2.warpAffine(
        image, matrix, room.tolist(), borderValue=(PADDING_GREY,) * 3
    )
    whole = boxes.reshape(-1, 2, 2) * zoom + shift
    seen = whole.clip(0, room)
    sides, whole_sides = seen[:, 1] - seen[:, 0], whole[:, 1] - whole[:, 0]
    kept = (sides.min(axis=1) >= _LEAST_SIDE_PX) & (
        sides.prod(axis=1) >= _LEAST_VISIBLE_SHARE * whole_sides.prod(axis=1)
    )
    return (seen[kept] + (left, top)).reshape(-1, 4)
