"""How the picture in a box differs from the empty scene, now and at other times."""

from collections.abc import Sequence

import cv2
import numpy as np

from fishtrack.core.arrays import Floats, Image
from fishtrack.core.boxes import compute_cover
from fishtrack.core.frames import Frame
from fishtrack.detection.yolo.view import View

_NOISE_LEVELS = 4.0
# Factors on the odds of a fish: for what never changes, and for what is new to a calm place.
_FIXED_ODDS, _NEW_ODDS = 0.15, 3.0
_BLOB_LEVELS, _BLOB_SURPRISE = 12, 4.0
_BLOB_LENGTHS = (0.4, 2.0)


class Change:
    """The difference of some frames from their ground, in any colour and either polarity."""

    def __init__(self, frames: Sequence[Frame], view: View) -> None:
        self._scale = np.tile(np.divide(view.letterbox.scaled_size, view.letterbox.frame_size), 2)
        self._restlessness = view.ground.restlessness
        self._greys, self._differences = [], []
        most = second = np.zeros_like(self._restlessness)
        for frame in frames:
            layers = cv2.split(view.stack(frame))
            blue, green, red = (cv2.absdiff(layers[at], layers[at + 4]) for at in range(3))
            difference = cv2.blur(cv2.max(cv2.max(blue, green), red), (3, 3))
            most, second = cv2.max(most, difference), cv2.max(second, cv2.min(most, difference))
            self._greys.append(layers[1])
            self._differences.append(difference)
        self._at_times = second

    def weigh(self, number: int, boxes: Floats) -> Floats:
        """(n,) factors on the odds that (n, 4) boxes in the frame of this number hold fish.

        What is new to a calm place gains, and what never changes loses. Weed, glints and fish that
        hold their places are in between, and are left to their looks.
        """
        factors = np.ones(len(boxes))
        for row, (left, top, right, bottom) in enumerate((boxes * self._scale).astype(int)):
            step = 1 + max(right - left, bottom - top) // 48
            window = np.s_[top : bottom + 1 : step, left : right + 1 : step]
            if not (grey := self._greys[number][window]).size:
                continue
            contrast = _find_high(grey) + _find_high(255 - grey) - 255 + _NOISE_LEVELS
            now, ever = (
                _find_high(each[window]) - _NOISE_LEVELS
                for each in (self._differences[number], self._at_times)
            )
            surprise = now / (_find_high(self._restlessness[window]) + 1)
            is_new = _ramp(surprise, 1.5, 3.5) * _ramp(now / contrast, 0.1, 0.3)
            is_fixed = (
                1
                - (_ramp(max(ever, now) / contrast, 0.15, 0.5) + _ramp(now / contrast, 0.03, 0.2))
                / 2
            )
            factors[row] = _NEW_ODDS**is_new * _FIXED_ODDS**is_fixed
        return factors

    def find_blobs(self, number: int, body_length: float, known: Floats) -> Floats:
        """(n, 4) boxes, about as long as a fish, round what is new and not `known`."""
        limit = cv2.convertScaleAbs(self._restlessness, alpha=_BLOB_SURPRISE, beta=_BLOB_LEVELS)
        mask = (self._differences[number] > limit).view(np.uint8)
        joined = cv2.morphologyEx(mask, cv2.MORPH_CLOSE, np.ones((3, 3), np.uint8))
        facts = cv2.connectedComponentsWithStats(joined)[2][1:]
        boxes = np.c_[facts[:, :2], facts[:, :2] + facts[:, 2:4]] / self._scale
        lengths = np.hypot(*(boxes[:, 2:] - boxes[:, :2]).T) / body_length
        is_solid = facts[:, cv2.CC_STAT_AREA] > 0.06 * (facts[:, 2:4] ** 2).sum(axis=1)
        boxes = boxes[is_solid & (lengths > _BLOB_LENGTHS[0]) & (lengths < _BLOB_LENGTHS[1])]
        return boxes[compute_cover(boxes, known).max(axis=1, initial=0) < 0.5]


def apply_odds(chances: Floats, factors: Floats | float) -> Floats:
    """The chances after their odds are multiplied."""
    return chances * factors / (1 - chances + chances * factors)


def _find_high(levels: Image) -> float:
    """The ninth decile: a slender fish fills little of its box."""
    at = levels.size * 9 // 10
    return float(np.partition(levels.ravel(), at)[at])


def _ramp(value: float, zero_at: float, one_at: float) -> float:
    return min(max((value - zero_at) / (one_at - zero_at), 0), 1)
