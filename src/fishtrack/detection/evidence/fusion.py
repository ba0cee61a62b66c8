"""One box for each thing that the network sees at several sizes of a picture."""

from collections.abc import Sequence

import numpy as np

from fishtrack.core.arrays import Floats
from fishtrack.core.boxes import compute_cover, compute_iou
from fishtrack.core.detections import Detections

_SAME_OVERLAP = 0.5
_PART_COVER, _PART_DISCOUNT = 0.75, 0.35


def fuse_sizes(by_size: Sequence[Detections]) -> Detections:
    """Boxes are averaged. A score is the mean of the best two sizes: clutter seldom suits two."""
    boxes = np.concatenate([found.boxes for found in by_size])
    scores = np.concatenate([found.scores for found in by_size])
    sizes = np.repeat(np.arange(len(by_size)), [len(found) for found in by_size])
    overlaps, is_free = compute_iou(boxes, boxes), np.ones(len(boxes), bool)
    fused = [np.empty((0, 5))]
    for leader in np.argsort(-scores, kind="stable"):
        if is_free[leader]:
            members = is_free & (overlaps[leader] >= _SAME_OVERLAP)
            is_free &= ~members
            best = np.zeros(len(by_size))
            np.maximum.at(best, sizes[members], scores[members])
            box = np.average(boxes[members], axis=0, weights=scores[members] ** 2)
            fused.append(np.r_[box, np.sort(best)[-2:].mean()][None])
    rows = np.concatenate(fused)
    return Detections(rows[:, :4], discount_parts(rows[:, :4], rows[:, 4]))


def discount_parts(boxes: Floats, scores: Floats) -> Floats:
    """(n,) scores, lowered for a box within a better one or round it: a fin, or a whole group."""
    cover = compute_cover(boxes, boxes)
    is_nested = (np.maximum(cover, cover.T) > _PART_COVER) & (scores[None] > scores[:, None])
    rival = (is_nested * scores[None]).max(axis=1, initial=0)
    # A small fish before a large one is nested too, and is spared if it is about as clear.
    doubt = np.clip(3 * (1 - scores / rival.clip(1e-9)), 0.5, 1) * (rival > 0)
    return scores * (1 - (1 - _PART_DISCOUNT) * doubt)
