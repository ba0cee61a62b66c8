"""Tracktor++, by Bergmann, Meinhardt and Leal-Taixé (2019), a baseline of the paper."""

import numpy as np

from fishtrack.core.arrays import Bools, Floats, Ints
from fishtrack.core.boxes import compute_centres, compute_iou
from fishtrack.core.detections import Detections
from fishtrack.core.frames import Frame
from fishtrack.tracking.appearance import Appearance
from fishtrack.tracking.appearance.hog_lbp import HOG_LBP
from fishtrack.tracking.appearance.recent import RecentEmbeddings
from fishtrack.tracking.assignment import match_best
from fishtrack.tracking.crops import cut_crops
from fishtrack.tracking.roster import Roster
from fishtrack.tracking.tracker import UNKNOWN, OnlineTracker, Setting


class TracktorTracker(OnlineTracker):
    """Each track lets the detector move its box, and lives while the detector scores it well.

    The published tracker hands a track's box to the second stage of Faster R-CNN. A one-stage
    network takes no box, but has already regressed and scored one at every place. So a track takes
    the network's answer where it stands: the box with the greatest product of overlap and score.
    As published, each track does so alone, and there is no assignment. The detections may be raw
    candidates, since the tracker does its own suppression.

    Args:
        appearance: recognises a lost track. Without it, or without pixels, overlap alone does.
        min_overlap: the reach of the regression. Raising it ends the tracks of quick fish sooner.
        min_active_score: a track whose box scores less is lost (sigma active).
        max_active_overlap: of two tracks that overlap more, the weaker is lost (lambda active).
        min_score: raising it lets fewer detections start or resume a track.
        max_new_overlap: a detection that overlaps a track or a better detection more than this
            starts nothing (lambda new).
        constant_velocity: whether a box is moved on before it is regressed, which the authors do
            at low frame rates.
        patience_s: how long a lost track can be recognised. With 0, this is plain Tracktor.
        reid_overlap: how much a lost track must overlap the detection that resumes it.
        min_likeness: how alike the two must look, on average over the track's gallery.
        gallery_size: raising it remembers more of a track's past embeddings.
    """

    def __init__(
        self,
        *,
        appearance: Appearance | None = HOG_LBP,
        min_overlap: float = 0.3,
        min_active_score: float = 0.5,
        max_active_overlap: float = 0.6,
        min_score: float = 0.5,
        max_new_overlap: float = 0.3,
        constant_velocity: bool = False,
        patience_s: float = 0.35,
        reid_overlap: float = 0.2,
        min_likeness: float = 0.5,
        gallery_size: int = 10,
    ) -> None:
        if not 0 <= max_active_overlap < 1:
            raise ValueError("max_active_overlap must be from 0 to under 1")
        if gallery_size < 1:
            raise ValueError("gallery_size must be 1 or more")
        self._appearance, self._min_overlap = appearance, min_overlap
        self._min_active_score, self._max_active_overlap = min_active_score, max_active_overlap
        self._min_score, self._max_new_overlap = min_score, max_new_overlap
        self._constant_velocity, self._patience_s = constant_velocity, patience_s
        self._reid_overlap, self._min_likeness = reid_overlap, min_likeness
        self._gallery_size = gallery_size
        self.reset()

    def reset(self, setting: Setting = UNKNOWN) -> None:
        super().reset(setting)
        self._tracks, self._recent = Roster(), RecentEmbeddings(self._gallery_size)
        self._tracks["box"], self._tracks["velocity"] = np.empty((0, 4)), np.empty((0, 2))
        self._tracks["time_s"] = np.empty(0)
        self._previous_s = 0.0

    def assign(self, detections: Detections, frame: Frame) -> Ints:
        tracks, boxes = self._tracks, detections.boxes
        tracks.keep(self._previous_s - tracks["time_s"] <= self._patience_s)
        seconds = np.maximum(frame.time_s - tracks["time_s"], 1e-6)[:, None]
        expected = tracks["box"] + np.tile(tracks["velocity"] * seconds, 2)
        overlaps = compute_iou(expected, boxes)
        rows, moved = self._regress(overlaps, detections)
        new = self._find_new(detections, moved)

        velocities = np.zeros((len(boxes), 2))
        if self._constant_velocity:
            steps = compute_centres(boxes[moved]) - compute_centres(tracks["box"][rows])
            velocities[moved] = steps / seconds[rows]
        shown, embeddings = np.r_[new, moved], None
        if self._appearance and frame.picture and self._patience_s:
            crops = cut_crops(frame.picture.bgr, boxes[shown], self._appearance.crop_side)
            embeddings = self._appearance.describe(crops)
        lost = np.setdiff1d(np.arange(len(tracks)), rows) if self._patience_s else rows[:0]
        resumed, by = self._reidentify(lost, overlaps[np.ix_(lost, new)], embeddings)

        ids = tracks.take_in(
            np.r_[rows, lost[resumed]],
            np.r_[moved, new[by]],
            np.isin(np.arange(len(boxes)), new),
            box=boxes,
            velocity=velocities,
            time_s=np.full(len(boxes), frame.time_s),
        )
        if embeddings is not None:
            self._recent.remember(ids[shown], embeddings, tracks.ids)
        self._previous_s = frame.time_s
        return ids

    def _regress(self, overlaps: Floats, detections: Detections) -> tuple[Ints, Ints]:
        """The rows of the tracks that stay active, and the detection that each has moved to."""
        is_active = self._tracks["time_s"] == self._previous_s
        in_reach = (overlaps > self._min_overlap) & is_active[:, None]
        rows = np.flatnonzero(in_reach.any(axis=1))
        if not len(rows):
            return rows, rows
        moved = (overlaps * in_reach * detections.scores)[rows].argmax(axis=1)
        scores = detections.scores[moved]
        # Tracks that reach one box have one score, and the nearer of them keeps it.
        order = np.lexsort((-overlaps[rows, moved], -scores))
        order = order[scores[order] >= self._min_active_score]
        kept = order[_suppress(detections.boxes[moved[order]], self._max_active_overlap)]
        return rows[kept], moved[kept]

    def _find_new(self, detections: Detections, moved: Ints) -> Ints:
        """The confident detections that neither a better one nor an active track covers."""
        order = np.argsort(-detections.scores, kind="stable")
        order = order[detections.scores[order] >= self._min_score]
        order = order[_suppress(detections.boxes[order], self._max_new_overlap)]
        covered = compute_iou(detections.boxes[order], detections.boxes[moved])
        return np.setdiff1d(order[(covered <= self._max_new_overlap).all(axis=1)], moved)

    def _reidentify(
        self, lost: Ints, overlaps: Floats, embeddings: np.ndarray | None
    ) -> tuple[Ints, Ints]:
        """Matches in the (lost, new) `overlaps`. `embeddings` begin with the new detections'."""
        worth = overlaps * (overlaps >= self._reid_overlap)
        if self._appearance and embeddings is not None:
            for row, column in zip(*np.nonzero(worth), strict=True):
                name = self._tracks.ids[lost[row]]
                alike = self._recent.compare(self._appearance, name, embeddings[column])
                worth[row, column] = alike.mean() - self._min_likeness
        return match_best(worth)


def _suppress(boxes: Floats, max_overlap: float) -> Bools:
    """Which of (n, 4) boxes, best first, survive non-maximum suppression."""
    is_covered = np.triu(compute_iou(boxes, boxes) > max_overlap, 1)
    kept = np.ones(len(boxes), bool)
    for better in np.flatnonzero(is_covered.any(axis=1)):
        if kept[better]:
            kept &= ~is_covered[better]
    return kept
