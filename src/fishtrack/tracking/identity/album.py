"""Portraits of fish that swim clear of others: turned to face one way, and all at one scale."""

import math

import cv2
import numpy as np

from fishtrack.core.arrays import Floats, Image, Ints
from fishtrack.core.boxes import compute_lengths
from fishtrack.core.detections import Detections
from fishtrack.core.frames import Frame, Picture

PORTRAIT_SIZE = (48, 24)
_FIELD_LENGTHS = 1.2
_FIRST_INTERVAL_S = 0.06
_MOST_CROWDING = 0.1
_MOST_PORTRAITS = 12_000
_MOST_PER_SECOND = 200


class Album:
    """Holds a bounded number of portraits: when it is full, it keeps every other moment."""

    def __init__(self) -> None:
        self._moments: list[tuple[Ints, Image, Floats]] = []
        self._count, self._interval_s, self._due_s = 0, _FIRST_INTERVAL_S, -math.inf
        self._scale = 0.0

    def __len__(self) -> int:
        return self._count

    def add(self, frame: Frame, detections: Detections, crowding: Floats, first: int) -> None:
        """Offer a frame, whose detections are numbered from `first` in the recording."""
        if frame.time_s < self._due_s or not len(detections):
            return
        good = detections.scores >= detections.scores.max() / 2
        clear = np.flatnonzero(good & (crowding < _MOST_CROWDING))
        if not len(clear):
            return
        boxes, picture = detections.boxes[clear], frame.require_picture()
        if not self._scale:
            length = np.median(compute_lengths(detections.boxes[good]))
            self._scale = max(float(length), 1) * _FIELD_LENGTHS / PORTRAIT_SIZE[0]
        portraits, angles = zip(
            *(take_portrait(picture, b, self._scale) for b in boxes), strict=True
        )
        self._moments.append((first + clear, np.stack(portraits), np.array(angles)))
        self._count += len(clear)
        self._due_s = frame.time_s + max(self._interval_s, good.sum() / _MOST_PER_SECOND)
        if self._count > _MOST_PORTRAITS:
            self._moments, self._interval_s = self._moments[::2], 2 * (self._due_s - frame.time_s)
            self._count = sum(len(numbers) for numbers, *_ in self._moments)

    def gather(self) -> tuple[Ints, Image]:
        """(m,) detections in order of time, and their (m, height, width, 3) BGR portraits."""
        numbers, portraits, _ = zip(*self._moments, strict=True)
        return np.concatenate(numbers), np.concatenate(portraits)

    def list_angles(self, detections: int) -> Floats:
        """(detections,) the way each fish faces in radians, or NaN if it has no portrait."""
        listed = np.full(detections, np.nan)
        for numbers, _, angles in self._moments:
            listed[numbers] = angles
        return listed


def take_portrait(picture: Picture, box: Floats, scale: float) -> tuple[Image, float]:
    """The fish in a box, heavier end to the left, at `scale` pixels to a pixel; and its heading."""
    width, height = picture.size
    left, top = min(max(int(box[0]) - 2, 0), width - 1), min(max(int(box[1]) - 2, 0), height - 1)
    patch = picture.grey[top : max(int(box[3]) + 3, top + 1), left : max(int(box[2]) + 3, left + 1)]
    corners = sorted(patch[:: max(len(patch) - 1, 1), :: max(patch.shape[1] - 1, 1)].flat)
    unlike = cv2.absdiff(patch, np.full_like(patch, corners[len(corners) // 2]))
    _, body = cv2.threshold(unlike, int(unlike.max()) / 3, 0, cv2.THRESH_TOZERO)
    m = cv2.moments(body)
    mass = max(m["m00"], 1e-9)
    angle = math.atan2(2 * m["mu11"], m["mu20"] - m["mu02"]) / 2
    cos, sin = math.cos(angle), math.sin(angle)
    skew = (
        cos**3 * m["mu30"]
        + 3 * cos * sin * (cos * m["mu21"] + sin * m["mu12"])
        + sin**3 * m["mu03"]
    )
    # A fish that faces right is mirrored, not turned over, so that its back stays up.
    along = math.copysign(scale, skew)
    a, b, c, d = along * cos, -scale * sin, along * sin, scale * cos
    x, y = 0.42 * PORTRAIT_SIZE[0], (PORTRAIT_SIZE[1] - 1) / 2
    to_picture = [
        [a, b, left + m["m10"] / mass - a * x - b * y],
        [c, d, top + m["m01"] / mass - c * x - d * y],
    ]
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    portrait = cv2.warpAffine(
        picture.bgr,
        np.array(to_picture),
        PORTRAIT_SIZE,
        flags=flags,
        borderMode=cv2.BORDER_REPLICATE,
    )
    return portrait, math.atan2(-c, -a)
