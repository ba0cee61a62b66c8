"""From a network's candidates to one box for each fish."""

import cv2
import numpy as np

from fishtrack.core.arrays import Floats
from fishtrack.core.boxes import to_corners
from fishtrack.core.detections import Detections

_MOST_CANDIDATES = 3000


def select_boxes(candidates: Floats, min_score: float, max_overlap: float) -> Detections:
    """Suppress all but the local maxima of (5, anchors) centre x, y, width, height and score."""
    likely = np.flatnonzero(candidates[4] >= min_score)
    best_first = likely[np.argsort(-candidates[4, likely], kind="stable")[:_MOST_CANDIDATES]]
    rows = candidates[:, best_first].T.astype(float)
    boxes, scores = to_corners(rows[:, :4]), rows[:, 4]
    rectangles = np.c_[boxes[:, :2], rows[:, 2:4]]
    kept = cv2.dnn.NMSBoxes(rectangles.tolist(), scores.tolist(), 0, max_overlap)
    return Detections(boxes, scores)[np.array(kept, int)]
