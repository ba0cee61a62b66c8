"""From a network's candidates to one box for each fish."""

import cv2
import numpy as np

from fishtrack.core.arrays import Floats
from fishtrack.core.boxes import compute_cover, compute_lengths, to_corners
from fishtrack.core.detections import Detections

_MOST_CANDIDATES = 3000
_DOUBLE_COVER, _DOUBLE_LENGTH_SHARE = 0.85, 0.7


def select_boxes(candidates: Floats, min_score: float, max_overlap: float) -> Detections:
    """Suppress all but the local maxima of (5, anchors) centre x, y, width, height and score."""
    likely = np.flatnonzero(candidates[4] >= min_score)
    best_first = likely[np.argsort(-candidates[4, likely], kind="stable")[:_MOST_CANDIDATES]]
    rows = candidates[:, best_first].T.astype(float)
    boxes, scores = to_corners(rows[:, :4]), rows[:, 4]
    rectangles = np.c_[boxes[:, :2], rows[:, 2:4]]
    kept = cv2.dnn.NMSBoxes(rectangles.tolist(), scores.tolist(), 0, max_overlap)
    return Detections(boxes, scores)[np.array(kept, int)]


def drop_doubles(found: Detections) -> Detections:
    """Without boxes that nest with a better one of about their length. `found` is best first.

    Two boxes round one thin fish can differ enough in height to overlap by little.
    """
    cover, lengths = compute_cover(found.boxes, found.boxes), compute_lengths(found.boxes)
    is_alike = np.minimum.outer(lengths, lengths) > _DOUBLE_LENGTH_SHARE * np.maximum.outer(
        lengths, lengths
    )
    is_double = np.triu(is_alike & (np.maximum(cover, cover.T) > _DOUBLE_COVER), 1)
    kept = np.ones(len(found), bool)
    for better in np.flatnonzero(is_double.any(axis=1)):
        if kept[better]:
            kept &= ~is_double[better]
    return found[kept]
