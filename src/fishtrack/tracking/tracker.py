"""What a tracker is."""

from abc import ABC, abstractmethod
from collections.abc import Iterable

import numpy as np

from fishtrack.core.arrays import Ints
from fishtrack.core.detections import Detections
from fishtrack.core.frames import Frame
from fishtrack.core.tracks import Tracks

NO_ID = -1


class Tracker(ABC):
    """Gives identities to the detections of a recording."""

    @abstractmethod
    def track(self, stream: Iterable[tuple[Frame, Detections]], fish: int | None = None) -> Tracks:
        """Track one recording, given in order. `fish` is the count in a closed tank, if known."""


class OnlineTracker(Tracker):
    """A tracker that answers at each frame, from the past alone."""

    @abstractmethod
    def reset(self) -> None:
        """Forget all tracks, and number new ones from 1 again."""

    @abstractmethod
    def update(self, detections: Detections, frame: Frame) -> Ints:
        """(n,) the id of each detection, or `NO_ID`."""

    def track(self, stream: Iterable[tuple[Frame, Detections]], fish: int | None = None) -> Tracks:
        self.reset()
        rows = [np.empty((0, 8))]
        for frame, found in stream:
            ids = self.update(found, frame)
            moment = np.broadcast_to((frame.index, frame.time_s), (len(found), 2))
            rows.append(np.c_[moment, ids, found.scores, found.boxes][ids != NO_ID])
        table = np.concatenate(rows)
        frames, times, identities, scores = table[:, :4].T
        return Tracks.from_boxes(frames, identities, table[:, 4:], time_s=times, score=scores)
