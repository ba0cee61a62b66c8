"""Which fish a live startle belongs to, by the same rules as in a finished recording."""

from collections import deque
from dataclasses import replace

import numpy as np
import polars as pl

from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.frames import Frame
from fishtrack.core.tracks import Tracks
from fishtrack.startle.attribution import name_fish
from fishtrack.startle.darts import DartDetector
from fishtrack.startle.events import Startle, tabulate
from fishtrack.startle.grouping import group_startles

_REMEMBERED_S = 20.0


class RecentTracks:
    """The last seconds of the online tracks."""

    def __init__(self, darts: DartDetector | None) -> None:
        self._darts = darts
        self._frames: deque[tuple[int, float, Ints, Floats]] = deque()

    def warm_up(self) -> None:
        """Load the compiled kernel that smooths a track."""
        if self._darts:
            self._darts.find(Tracks.from_array(np.zeros((3, 1, 2)), fps=1000, body_length=1))

    def add(self, frame: Frame, ids: Ints, boxes: Floats) -> None:
        self._frames.append((frame.index, frame.time_s, ids, boxes))
        while self._frames[0][1] < frame.time_s - _REMEMBERED_S:
            self._frames.popleft()

    def name(self, startle: Startle) -> tuple[int | None, list[int]]:
        """The fish at the startle's place, and all that darted, in the order in which they did."""
        tracks = self._collect()
        if not (tracks.fps and tracks.body_length):
            return None, []
        surge = tabulate([startle])
        surge = surge.with_columns(name_fish(surge, tracks))
        if self._darts is None:
            return surge["id"][0], []
        darts = self._darts.find(tracks).filter(pl.col("doubt").is_null())
        events, fish = group_startles(surge, darts, tracks, self._darts.together_s)
        row = events.rows().index(surge.row(0)) + 1
        return surge["id"][0], fish.filter(startle=row)["id"].to_list()

    def _collect(self) -> Tracks:
        if not self._frames:
            return Tracks.empty()
        indices, times, ids, boxes = zip(*self._frames, strict=True)
        counts = list(map(len, ids))
        tracks = Tracks.from_boxes(
            np.repeat(indices, counts),
            np.concatenate(ids),
            np.concatenate(boxes),
            time_s=np.repeat(times, counts),
        )
        return replace(tracks, fps=tracks.measure_fps())
