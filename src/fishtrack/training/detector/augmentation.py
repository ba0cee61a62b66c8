"""Mosaics and other random changes to labelled pictures."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from fishtrack.core.arrays import Floats, Image
from fishtrack.core.boxes import compute_centres, compute_lengths
from fishtrack.detection.ground import stack_without_ground
from fishtrack.detection.yolo.letterbox import PADDING_GREY, make_padding
from fishtrack.training.colour import jitter_colour

# A BGR picture, or one stacked on its ground, and (n, 4) boxes. Further columns are passed on.
Labelled = tuple[Image, Floats]

_LEAST_VISIBLE_SHARE = 0.15
_LEAST_SIDE_PX = 2
_ZOOMS = (0.35, 3.0)  # beyond these a picture aliases, or is all blur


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
        upend: the chance of swapping top and bottom.
        focus: the chance that a picture is cut where a fish is.
        fish_lengths: the range, in pixels, towards which the usual fish of each picture is scaled.
        poor_ground: the chance that a picture's ground is taken away, or is a wrong one.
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
    upend: float = 0.0
    focus: float = 0.0
    fish_lengths: Sequence[float] | None = None
    poor_ground: float = 0.0

    def apply(
        self, parts: Sequence[Labelled], size: tuple[int, int], random: np.random.Generator
    ) -> Labelled:
        """A picture of `size` (width, height) and its boxes, from one picture or four."""
        width, height = size
        layers = 7 if self.poor_ground else max(image.shape[2] for image, _ in parts)
        canvas = make_padding(size, layers)
        zoom = 1 + random.uniform(-self.scale, self.scale)
        if len(parts) == 1:
            windows = [(0, 0, width, height)]
        else:
            x, y = (random.uniform(0.2, 0.8, 2) * size).astype(int)
            windows = [(0, 0, x, y), (x, 0, width, y), (0, y, x, height), (x, y, width, height)]
        pasted = []
        for part, (left, top, right, bottom) in zip(parts, windows, strict=True):
            view, boxes = self._cut(part, np.array([right - left, bottom - top]), zoom, random)
            if random.random() < self.poor_ground:
                view = _spoil_ground(view, random)
            is_whole = view.shape[2] == layers
            canvas[top:bottom, left:right] = view if is_whole else stack_without_ground(view)
            boxes[:, :4] += (left, top, left, top)
            pasted.append(boxes)
        return self._recolour(canvas, random), np.concatenate(pasted)

    def _cut(
        self, part: Labelled, room: Floats, zoom: float, random: np.random.Generator
    ) -> Labelled:
        """A random view of a picture, `room` (width, height) large, and the boxes in it."""
        image, boxes = part
        if self.fish_lengths and len(boxes):
            wanted = np.exp(random.uniform(*np.log(self.fish_lengths)))
            # Not all the way: small fish are mostly met small, and large ones large.
            zoom *= (wanted / np.median(compute_lengths(boxes[:, :4]))) ** 0.6
            zoom = float(np.clip(zoom, *_ZOOMS))
        flips = np.where(random.random(2) < (self.mirror, self.upend), -zoom, zoom)
        linear = np.diag(flips)[:: -1 if random.random() < self.turn else 1]
        extent = linear @ image.shape[1::-1]
        slack = room - np.abs(extent)
        corner = slack * random.random(2)
        if len(boxes) and random.random() < self.focus:
            fish = linear @ random.choice(compute_centres(boxes[:, :4])) - extent.clip(max=0)
            corner = room * random.uniform(0.15, 0.85, 2) - fish
            corner = corner.clip(slack.clip(max=0), slack.clip(min=0))
        shift = corner - extent.clip(max=0)
        # OpenCV maps the centres of pixels, and boxes count from their corners.
        matrix = np.c_[linear, shift + (linear.sum(axis=1) - 1) / 2]
        view = cv2.warpAffine(image, matrix, room.tolist(), borderValue=(*[PADDING_GREY] * 3, 0))

        whole = np.sort(boxes[:, :4].reshape(-1, 2, 2) @ linear.T + shift, axis=1)
        seen = whole.clip(0, room)
        sides, whole_sides = seen[:, 1] - seen[:, 0], whole[:, 1] - whole[:, 0]
        kept = (sides.min(axis=1) >= _LEAST_SIDE_PX) & (
            sides.prod(axis=1) >= _LEAST_VISIBLE_SHARE * whole_sides.prod(axis=1)
        )
        return view, np.c_[seen.reshape(-1, 4), boxes[:, 4:]][kept]

    def _recolour(self, canvas: Image, random: np.random.Generator) -> Image:
        """The picture and its ground change alike."""
        layers = cv2.split(canvas)
        both = np.vstack([cv2.merge(layers[at : at + 3]) for at in range(0, len(layers), 4)])
        both = jitter_colour(both, random, self.hue, self.saturation, self.value)
        if random.random() < self.grey:
            both = cv2.cvtColor(cv2.cvtColor(both, cv2.COLOR_BGR2GRAY), cv2.COLOR_GRAY2BGR)
        if len(layers) == 3:
            return both
        return cv2.merge([both[: len(canvas)], layers[3], both[len(canvas) :]])


def _spoil_ground(view: Image, random: np.random.Generator) -> Image:
    """No ground; one that is a little off, as after a nudge; or the blur that a crowd leaves."""
    bgr, luck = np.ascontiguousarray(view[..., :3]), random.random()
    if view.shape[2] > 3 and luck < 0.7:
        return bgr
    if view.shape[2] > 3 and luck < 0.9:
        return np.dstack([bgr, np.roll(view[..., 3:], random.integers(-2, 3, 2), axis=(0, 1))])
    side = int(random.integers(25, 90))
    smeared = cv2.blur(np.roll(bgr, random.integers(-side, side, 2), axis=(0, 1)), (side, side))
    strays = cv2.blur(cv2.cvtColor(cv2.absdiff(bgr, smeared), cv2.COLOR_BGR2GRAY), (2 * side,) * 2)
    return cv2.merge([bgr, np.maximum(strays, 1), smeared])
