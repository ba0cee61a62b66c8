"""The IoU tracker of Bochinski, Eiselein and Sikora (2017), a baseline of the paper."""

import numpy as np
import polars as pl

from fishtrack.core.arrays import Ints
from fishtrack.core.boxes import compute_iou
from fishtrack.core.detections import Detections
from fishtrack.core.frames import Frame
from fishtrack.core.tracks import Tracks
from fishtrack.tracking.roster import Roster
from fishtrack.tracking.tracker import UNKNOWN, OnlineTracker, Setting


class IouTracker(OnlineTracker):
    """Each track, oldest first, takes the box that overlaps its last one most, or ends.

    Args:
        min_overlap: raising it ends tracks sooner.
        min_score: raising it ignores more faint detections.
        min_best_score: `track` drops tracks that never reach this score.
        min_duration_s: `track` drops tracks shorter than this.
    """

    def __init__(
        self,
        *,
        min_overlap: float = 0.3,
        min_score: float = 0.3,
        min_best_score: float = 0.5,
        min_duration_s: float = 0.06,
    ) -> None:
        self._min_overlap, self._min_score = min_overlap, min_score
        self._min_best_score, self._min_duration_s = min_best_score, min_duration_s
        self.reset()

    def reset(self, setting: Setting = UNKNOWN) -> None:
        super().reset(setting)
        self._tracks = Roster()
        self._tracks["box"] = np.empty((0, 4))

    def assign(self, detections: Detections, frame: Frame) -> Ints:
        confident = detections.scores >= self._min_score
        overlaps = compute_iou(self._tracks["box"], detections.boxes) * confident
        alive, matched = np.zeros(len(self._tracks), bool), []
        for row, overlap in enumerate(overlaps):
            if overlap.max(initial=0) > self._min_overlap:
                alive[row] = True
                matched.append(overlap.argmax())
                overlaps[:, matched[-1]] = 0
        self._tracks.keep(alive)
        rows = np.arange(len(matched))
        return self._tracks.take_in(rows, np.array(matched, int), confident, box=detections.boxes)

    def select(self, tracks: Tracks) -> Tracks:
        time, score = pl.col("time_s"), pl.col("score")
        lasting = time.max() - time.min() >= self._min_duration_s
        clear = score.max() >= self._min_best_score
        return Tracks(tracks.table.filter((lasting & clear).over("id")))
