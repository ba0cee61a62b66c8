"""Moments after which the ground stays different, as when a shelter is put in."""

import math
from collections.abc import Callable, Sequence

import cv2
import numpy as np

from fishtrack.core.arrays import Bools, Floats, Image
from fishtrack.core.frames import Frame
from fishtrack.detection.background.lighting import Lighting

THUMBNAIL = (128, 96)
_LEAST_LEVELS = 14
_LEAST_SHARE = 0.012  # of the picture
_LEAST_SAMPLES, _LASTING_S = 4, (2.0, 10.0)  # on each side; a fifth of the recording, within these
_BEYOND_FISH = 4.0  # a change is this many times as large as what usually moves


def make_thumbnail(frame: Frame) -> Image:
    """(96, 128) of the frame's own pixels, since averaging them all would cost too much."""
    return cv2.resize(frame.require_picture().grey, THUMBNAIL, interpolation=cv2.INTER_NEAREST)


def find_lasting_changes(samples: Sequence[Frame], read: Callable[[int], Frame]) -> list[int]:
    """The first frame after each change that the samples show. `read` gives any other frame."""
    if len(samples) < 2 * _LEAST_SAMPLES:
        return []
    span_s = max(samples[-1].time_s - samples[0].time_s, 1e-6)
    lasting_s = np.clip(span_s / 5, *_LASTING_S)
    window = max(_LEAST_SAMPLES, math.ceil(lasting_s / span_s * (len(samples) - 1)))
    small = [make_thumbnail(frame) for frame in samples]
    lighting = Lighting(sorted(small, key=np.mean)[len(small) // 2])

    def relight(thumbnail: Image) -> Floats:
        return thumbnail / lighting.measure_gain(thumbnail)

    relit = np.stack([relight(each) for each in small])
    moved = [_measure_largest(np.abs(step) > _LEAST_LEVELS) for step in np.diff(relit, axis=0)]
    least = max(_LEAST_SHARE * relit[0].size, _BEYOND_FISH * np.percentile(moved, 70))
    changes, taken = [], np.zeros(len(samples), bool)
    for at in np.argsort(moved, kind="stable")[::-1] + 1:
        if moved[at - 1] < least or taken[at] or not window <= at <= len(samples) - window:
            continue
        (before, unrest), (after, more) = map(
            _summarise, np.split(relit[at - window : at + window], 2)
        )
        changed = np.abs(after - before) > np.maximum(_LEAST_LEVELS, 3 * np.maximum(unrest, more))
        if _measure_largest(changed) < least:
            continue
        taken[at - window + 1 : at + window] = True
        low, high = samples[at - 1].index, samples[at].index
        while high - low > 1:
            middle = (low + high) // 2
            seen = relight(make_thumbnail(read(middle)))
            is_after = np.abs(seen - after)[changed].sum() < np.abs(seen - before)[changed].sum()
            low, high = (low, middle) if is_after else (middle, high)
        changes.append(high)
    return sorted(changes)


def _summarise(thumbnails: Floats) -> tuple[Floats, Floats]:
    """The median, and how far all but one stray from it: that one may show the hand at work."""
    median = np.median(thumbnails, axis=0)
    return median, np.sort(np.abs(thumbnails - median), axis=0)[-2]


def _measure_largest(mask: Bools) -> int:
    _, _, facts, _ = cv2.connectedComponentsWithStats(mask.view(np.uint8))
    return int(facts[1:, cv2.CC_STAT_AREA].max(initial=0))
