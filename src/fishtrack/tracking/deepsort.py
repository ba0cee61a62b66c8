"""DeepSORT, by Wojke, Bewley and Paulus (2017), a baseline of the paper."""

import numpy as np

from fishtrack.core.arrays import Bools, Floats, Ints
from fishtrack.core.boxes import compute_iou
from fishtrack.core.detections import Detections
from fishtrack.core.frames import Frame
from fishtrack.tracking.appearance import Appearance
from fishtrack.tracking.appearance.hog_lbp import HOG_LBP
from fishtrack.tracking.appearance.recent import RecentEmbeddings
from fishtrack.tracking.assignment import match_best
from fishtrack.tracking.crops import cut_crops
from fishtrack.tracking.kalman import KALMAN, BoxKalman, get_boxes
from fishtrack.tracking.roster import Roster
from fishtrack.tracking.tracker import NO_ID, UNKNOWN, OnlineTracker, Setting

_GATE = np.sqrt(9.4877)  # holds 95% of a four-dimensional Gaussian


class DeepSortTracker(OnlineTracker):
    """Matches by appearance within a motion gate, the latest-seen tracks first, then by overlap.

    Args:
        appearance: compares a detection with a track's gallery. Without it, or without pixels,
            the Mahalanobis distance is the cost.
        motion: predicts and gates.
        max_unlikeness: raising it accepts matches that look less alike.
        gallery_size: raising it remembers more of a track's past embeddings, and is slower.
        min_overlap: raising it makes the second, overlap pass stricter.
        min_score: raising it ignores more faint detections.
        min_hits: matches in a row before a track is reported.
        patience_s: how long a track waits unmatched.
    """

    def __init__(
        self,
        *,
        appearance: Appearance | None = HOG_LBP,
        motion: BoxKalman = KALMAN,
        max_unlikeness: float = 0.2,
        gallery_size: int = 100,
        min_overlap: float = 0.3,
        min_score: float = 0.4,
        min_hits: int = 3,
        patience_s: float = 1.0,
    ) -> None:
        self._appearance, self._motion = appearance, motion
        self._max_unlikeness, self._gallery_size = max_unlikeness, gallery_size
        self._min_overlap, self._min_score = min_overlap, min_score
        self._min_hits, self._patience_s = min_hits, patience_s
        self.reset()

    def reset(self, setting: Setting = UNKNOWN) -> None:
        super().reset(setting)
        self._tracks = Roster()
        self._recent = RecentEmbeddings(self._gallery_size)
        self._previous_s: float | None = None

    def assign(self, detections: Detections, frame: Frame) -> Ints:
        confident = np.flatnonzero(detections.scores >= self._min_score)
        boxes = detections.boxes[confident]
        embeddings = None
        if self._appearance and frame.picture:
            crops = cut_crops(frame.picture.bgr, boxes, self._appearance.crop_side)
            embeddings = self._appearance.describe(crops)
        states, hits = self._motion.start(boxes), np.ones(len(boxes), int)
        rows = matched = np.empty(0, int)
        if self._previous_s is not None:
            rows, matched = self._match(boxes, embeddings, self._previous_s, frame.time_s)
            states[matched] = self._motion.correct(self._tracks["state"][rows], boxes[matched])
            hits[matched] += self._tracks["hits"][rows]
        self._previous_s = frame.time_s
        times, anywhere = np.full(len(boxes), frame.time_s), np.ones(len(boxes), bool)
        given = self._tracks.take_in(rows, matched, anywhere, state=states, hits=hits, time_s=times)
        if embeddings is not None:
            self._recent.remember(given, embeddings, self._tracks.ids)
        ids = np.full(len(detections), NO_ID)
        ids[confident] = np.where(hits >= self._min_hits, given, NO_ID)
        return ids

    def _match(
        self, boxes: Floats, embeddings: np.ndarray | None, previous_s: float, now_s: float
    ) -> tuple[Ints, Ints]:
        tracks = self._tracks
        patience = np.where(tracks["hits"] >= self._min_hits, self._patience_s, 0)
        tracks.keep(previous_s - tracks["time_s"] <= patience)
        tracks["state"] = self._motion.predict(tracks["state"], now_s - previous_s)
        waited = previous_s - tracks["time_s"]

        similarity = _GATE - self._motion.compute_distance(tracks["state"], boxes)
        similarity[tracks["hits"] < self._min_hits] = 0
        if embeddings is not None:
            similarity = self._compare_appearance(embeddings, similarity > 0) - (
                1 - self._max_unlikeness
            )
        overlap = compute_iou(get_boxes(tracks["state"]), boxes) - self._min_overlap
        passes = [(similarity, waited == age) for age in np.unique(waited)]

        partner = np.full(len(tracks), -1)
        free = np.ones(len(boxes), bool)
        for worth, invited in [*passes, (overlap, waited == 0)]:
            rows, columns = match_best(worth * np.outer(invited & (partner < 0), free))
            partner[rows], free[columns] = columns, False
        return np.flatnonzero(partner >= 0), partner[partner >= 0]

    def _compare_appearance(self, embeddings: np.ndarray, possible: Bools) -> Floats:
        """(tracks, n) the best similarity of each detection to each track's gallery."""
        assert self._appearance is not None
        best = np.zeros(possible.shape)
        for row, column in zip(*np.nonzero(possible), strict=True):
            name = self._tracks.ids[row]
            alike = self._recent.compare(self._appearance, name, embeddings[column])
            best[row, column] = alike.max()
        return best
