"""The frames that are most worth labelling."""

from collections.abc import Collection, Sequence

import cv2
import numpy as np

from fishtrack.core.arrays import Floats
from fishtrack.core.frames import Frame

_THUMBNAIL_SIDE_PX = 160
_NOISE, _PLAIN_CHANGE = 0.03, 0.1  # as shares of the picture's brightness


def choose_varied(samples: Sequence[Frame], count: int, taken: Collection[int] = ()) -> list[int]:
    """The indices of up to `count` frames, in order, none of which is `taken`.

    Each differs most from the empty scene and from those before it, and is not close to them in
    time. So frames with fish come before frames with none, and a fish that rests is shown once.
    """
    thumbnails = np.stack([_shrink(frame) for frame in samples])
    differences = np.abs(thumbnails - np.median(thumbnails, axis=0))
    changes = np.tanh((differences - _NOISE).clip(0) / _PLAIN_CHANGE)
    indices, novelty = np.array([frame.index for frame in samples]), changes.sum(axis=1)
    gaps = np.full(len(samples), np.ptp(indices) / (count + len(taken)) + 1)  # frames

    def show(index: int) -> None:
        apart = np.abs(indices - index)
        np.minimum(novelty, np.abs(changes - changes[apart.argmin()]).sum(axis=1), out=novelty)
        np.minimum(gaps, apart, out=gaps)

    for index in taken:
        show(index)
    chosen: list[int] = []
    while len(chosen) < count and gaps.any():
        chosen.append(int(indices[((novelty + 1) * np.sqrt(gaps)).argmax()]))
        show(chosen[-1])
    return sorted(chosen)


def _shrink(frame: Frame) -> Floats:
    """(pixels,) at one brightness, so that a change of light is not taken for fish."""
    grey = frame.require_picture().grey
    size = [max(1, side * _THUMBNAIL_SIDE_PX // max(grey.shape)) for side in grey.shape[::-1]]
    small = cv2.resize(grey, size, interpolation=cv2.INTER_AREA).ravel()
    return small / (small.mean() + 1)
