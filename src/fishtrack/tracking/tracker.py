"""What a tracker is."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl

from fishtrack.core.arrays import Ints
from fishtrack.core.detections import Detections
from fishtrack.core.frames import Frame
from fishtrack.core.tracks import Tracks

NO_ID = -1


@dataclass(frozen=True)
class Setting:
    """What is known beforehand: the `fish` in a closed tank, and the frame's (width, height)."""

    fish: int | None = None
    frame_size: tuple[int, int] | None = None


@dataclass(frozen=True, eq=False)
class Tracking:
    """A tracker's result.

    Attributes:
        doubts: the moments most likely to be wrong, from a tracker that can tell.
        findings: plain values that say what the tracker learnt and decided.
        draft: from a first pass, what its tracker needs to revise these tracks.
    """

    tracks: Tracks
    doubts: pl.DataFrame | None = None
    findings: dict[str, Any] = field(default_factory=dict)
    draft: Any = None


UNKNOWN = Setting()
Stream = Iterable[tuple[Frame, Detections]]


class Tracker(ABC):
    """Gives identities to the detections of a recording."""

    @abstractmethod
    def track(self, stream: Stream, setting: Setting = UNKNOWN) -> Tracking:
        """Track one recording, given frame by frame in order."""


class OnlineTracker(Tracker):
    """A tracker that answers at each frame, from the past alone."""

    @abstractmethod
    def reset(self, setting: Setting = UNKNOWN) -> None:
        """Forget all tracks, and number new ones from 1 again."""

    @abstractmethod
    def update(self, detections: Detections, frame: Frame) -> Ints:
        """(n,) the id of each detection, or `NO_ID`."""

    def track(self, stream: Stream, setting: Setting = UNKNOWN) -> Tracking:
        self.reset(setting)
        rows = [np.empty((0, 8))]
        for frame, found in stream:
            ids = self.update(found, frame)
            moment = np.broadcast_to((frame.index, frame.time_s), (len(found), 2))
            rows.append(np.c_[moment, ids, found.scores, found.boxes][ids != NO_ID])
        table = np.concatenate(rows)
        frames, times, identities, scores = table[:, :4].T
        return Tracking(
            Tracks.from_boxes(frames, identities, table[:, 4:], time_s=times, score=scores)
        )
