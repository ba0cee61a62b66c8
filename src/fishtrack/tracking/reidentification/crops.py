"""A bounded sample of aligned crops, taken as the frames go by."""

import math
from dataclasses import dataclass

import numpy as np

from fishtrack.core.arrays import Bools, Floats, Image, Ints
from fishtrack.core.detections import Detections
from fishtrack.core.frames import Frame
from fishtrack.tracking.reidentification.alignment import CROP_SHAPE, HEADING, MEASURES, align_crops

_FIRST_INTERVAL_S = 0.03
_MOST_CROPS = 16_000
_MOST_PER_SECOND = 300
_LEAST_SCORE_SHARE = 0.4
_TURNING_ROUNDS = 3


@dataclass(frozen=True, eq=False)
class Crops:
    """Parallel arrays: (m,) `detections` in order of time, and what `align_crops` made of them."""

    detections: Ints
    pixels: Image
    measures: Floats

    @classmethod
    def empty(cls) -> "Crops":
        return cls(np.empty(0, int), np.empty((0, *CROP_SHAPE), np.uint8), np.empty((0, MEASURES)))

    @classmethod
    def concatenate(cls, parts: list["Crops"]) -> "Crops":
        parts = [cls.empty(), *parts]
        return cls(
            np.concatenate([each.detections for each in parts]),
            np.concatenate([each.pixels for each in parts]),
            np.concatenate([each.measures for each in parts]),
        )

    def __len__(self) -> int:
        return len(self.detections)

    def __getitem__(self, which: Bools | Ints | slice) -> "Crops":
        return Crops(self.detections[which], self.pixels[which], self.measures[which])


class CropSampler:
    """When it is full, it keeps every other moment and goes on at half the rate.

    Told how many `seconds` will come, it takes crops no faster than it can keep them.
    """

    def __init__(self, seconds: float | None = None) -> None:
        self._most_per_second = min(_MOST_PER_SECOND, _MOST_CROPS / (seconds or 1))
        self._moments: list[Crops] = []
        self._count, self._interval_s, self._due_s = 0, _FIRST_INTERVAL_S, -math.inf
        self._last_s = 0.0

    def add(self, frame: Frame, detections: Detections, first: int) -> None:
        """Offer a frame, whose detections are numbered from `first`."""
        if frame.time_s < self._due_s or not len(detections):
            return
        good = np.flatnonzero(detections.scores >= _LEAST_SCORE_SHARE * detections.scores.max())
        pixels, measures = align_crops(frame.require_picture(), detections.boxes[good])
        self._moments.append(Crops(first + good, pixels, measures)[~np.isnan(measures[:, HEADING])])
        self._count += len(good)
        if self._count > _MOST_CROPS:
            self._moments = self._moments[::2]
            self._interval_s = max(self._interval_s, 1.9 * (frame.time_s - self._last_s))
            self._count = sum(map(len, self._moments))
        self._last_s = frame.time_s
        self._due_s = frame.time_s + max(self._interval_s, len(good) / self._most_per_second)

    def finish(self) -> Crops:
        crops = Crops.concatenate(self._moments)
        if len(crops):
            _turn_like_the_rest(crops)
        return crops


def _turn_like_the_rest(crops: Crops) -> None:
    """An outline often mistakes tail for head. The mean crop also knows eyes and markings."""
    profiles = crops.pixels[..., 1].sum(axis=1, dtype=np.float32)
    lopsided, ways = profiles - profiles[:, ::-1], np.ones(len(crops), np.float32)
    for _ in range(_TURNING_ROUNDS):
        ways = np.where(lopsided @ (ways @ lopsided) < 0, -1, 1).astype(np.float32)
    crops.pixels[ways < 0] = crops.pixels[ways < 0, ::-1, ::-1]
    crops.measures[ways < 0, HEADING] += np.pi
