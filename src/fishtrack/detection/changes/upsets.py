"""Frames in which the picture is lost, or something far larger than a fish reaches into it."""

from collections.abc import Sequence

import cv2
import numpy as np

from fishtrack.core.arrays import Bools, Floats, Image
from fishtrack.core.boxes import compute_centres
from fishtrack.core.detections import Detections
from fishtrack.core.frames import Frame
from fishtrack.detection.background.lighting import Lighting
from fishtrack.detection.background.scene import sort_pixelwise
from fishtrack.detection.changes.lasting import THUMBNAIL, make_thumbnail

BLACKOUT, INTRUSION = "blackout", "intrusion"
_LEAST_LEVELS, _UNREST_MULTIPLE = 20, 4
_DARKEST_GAIN, _LEAST_CONTRAST_SHARE, _FLAT_LEVELS = 0.15, 0.15, 3.0
_THICKNESS_LENGTHS, _LEAST_THICKNESS_CELLS = 0.7, 4
_SURE_SCORE = 0.5


class IntrusionMonitor:
    """Compares each frame's thumbnail with the usual one.

    Args:
        samples: frames of one ground.
        body_length: of the usual fish in pixels; None if no fish is known.
        is_closed: whether no fish can come from outside. Otherwise, what the detector is sure of
            is a fish, however large.
    """

    def __init__(
        self, samples: Sequence[Frame], body_length: float | None, is_closed: bool
    ) -> None:
        small = [make_thumbnail(frame) for frame in samples]
        self._usual = sort_pixelwise(list(small))[len(small) // 2]
        self._lighting = Lighting(self._usual)
        self._level, self._spread = (each.item() for each in cv2.meanStdDev(self._usual))
        strays = sort_pixelwise([self._compare(each) for each in small])[len(small) // 2]
        self._limit = np.maximum(cv2.convertScaleAbs(strays, alpha=_UNREST_MULTIPLE), _LEAST_LEVELS)
        self._cell = np.divide(samples[0].require_picture().size, THUMBNAIL)
        across = np.minimum(_THICKNESS_LENGTHS * (body_length or 0) / self._cell, THUMBNAIL)
        columns, rows = np.maximum(across.round().astype(int), _LEAST_THICKNESS_CELLS) | 1
        self._brush, self._is_closed = np.ones((rows, columns), np.uint8), is_closed

    def inspect(self, frame: Frame, found: Detections) -> tuple[str, Detections]:
        """The kind of upset, or "", and the detections that are not part of it."""
        small = make_thumbnail(frame)
        level, spread = (each.item() for each in cv2.meanStdDev(small))
        is_flat = spread < min(_FLAT_LEVELS, _LEAST_CONTRAST_SHARE * self._spread)
        if is_flat or (level < _DARKEST_GAIN * self._level and spread < _FLAT_LEVELS):
            return BLACKOUT, found[:0]
        # The light is measured only where the plain difference has shown something thick.
        if not self._find_thick(cv2.absdiff(small, self._usual) > self._limit).any():
            return "", found
        changed = self._compare(small) > self._limit
        thick = cv2.dilate(self._find_thick(changed), self._brush) > 0
        _, patches = cv2.connectedComponents(thick.view(np.uint8))
        rim = np.r_[patches[0], patches[-1], patches[:, 0], patches[:, -1]]
        intruder = np.zeros_like(thick)
        for number in np.unique(rim[rim > 0]):
            patch = patches == number
            if self._is_closed or not self._is_fish(
                patch, found.boxes[found.scores >= _SURE_SCORE]
            ):
                intruder |= patch
        if not intruder.any():
            return "", found
        # Fingers and the rim of a net are thin, but hang on to the thick part.
        near = cv2.dilate(intruder.view(np.uint8), self._brush, iterations=2) > 0
        spoilt = cv2.dilate((near & changed).view(np.uint8), np.ones((3, 3), np.uint8)) > 0
        x, y = (compute_centres(found.boxes) / self._cell).clip(0, np.subtract(THUMBNAIL, 1)).T
        return INTRUSION, found[~spoilt[y.astype(int), x.astype(int)]]

    def _compare(self, small: Image) -> Image:
        relit = cv2.multiply(self._usual, self._lighting.measure_gain(small), dtype=cv2.CV_8U)
        return cv2.absdiff(small, relit)

    def _find_thick(self, changed: Bools) -> Image:
        """The centres of the brushes that fit. One that is half out of the picture fits."""
        return cv2.erode(changed.view(np.uint8), self._brush)

    def _is_fish(self, patch: Bools, boxes: Floats) -> bool:
        boxed = np.zeros_like(patch)
        for left, top, right, bottom in (
            (boxes / np.tile(self._cell, 2)).round().astype(int).clip(0)
        ):
            boxed[top:bottom, left:right] = True
        return bool(boxed[patch].mean() > 0.4)
