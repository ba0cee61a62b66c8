"""What a tracker is."""

import copy
import logging
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import count, repeat
from typing import Any, Protocol, overload

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from fishtrack.core.arrays import Image, Ints
from fishtrack.core.detections import Detections
from fishtrack.core.errors import FishtrackError
from fishtrack.core.frames import ASSUMED_FPS, Frame, Picture
from fishtrack.core.tracks import Tracks
from fishtrack.io.video import Video

log = logging.getLogger(__name__)

NO_ID = -1


@dataclass(frozen=True)
class Setting:
    """What is known beforehand.

    Attributes:
        fish: the number in a closed tank.
        frame_size: the frames' width and height.
        seconds: about how long the frames will go on.
    """

    fish: int | None = None
    frame_size: tuple[int, int] | None = None
    seconds: float | None = None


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


class Feed(Protocol):
    """One recording on its way into a tracker."""

    def add(self, frame: Frame, detections: Detections) -> None: ...

    def finish(self) -> Tracking: ...


def feed_all(feed: Feed, stream: Stream) -> Tracking:
    for frame, detections in stream:
        feed.add(frame, detections)
    return feed.finish()


class Tracker(ABC):
    """Gives identities to the detections of a recording."""

    @abstractmethod
    def track(self, stream: Stream, setting: Setting = UNKNOWN) -> Tracking:
        """Track one recording, given frame by frame in order."""

    def begin(self, setting: Setting = UNKNOWN) -> Feed:
        """Like `track`, for a caller that hands out frames to several arenas at once.

        Unless a subclass does better, the boxes are kept until the end, and the pixels are not.
        """
        return _HeldFeed(self, setting)

    def track_boxes(
        self,
        boxes: Iterable[ArrayLike],
        scores: Iterable[ArrayLike] | None = None,
        *,
        fps: float | None = None,
        fish: int | None = None,
        video: Video | None = None,
    ) -> Tracks:
        """Track the output of any detector.

        Args:
            boxes: for each frame from the first, (n, 4) left, top, right and bottom in pixels.
            scores: for each frame, (n,) from 0 to 1. By default, all are 1.
            fps: frames per second, which a `video` knows itself.
            fish: the number of fish in a closed tank.
            video: the recording, so that appearance can help.

        Raises:
            FishtrackError: if the arrays have other shapes, or there is no frame rate.
        """
        rate = fps or (video.fps if video else 0)
        if not 0 < rate < np.inf:
            raise FishtrackError("Give the frames per second as fps, or give the video.")
        frames = video.frames() if video else (Frame(at, at / rate) for at in count())
        pairs = zip(boxes, repeat(None)) if scores is None else zip(boxes, scores, strict=True)
        seen = 0

        def stream() -> Stream:
            nonlocal seen
            for seen, pair in enumerate(pairs, 1):
                if (frame := next(frames, None)) is None:
                    raise FishtrackError(f"There are boxes for more than the {seen - 1} frames.")
                timed = replace(frame, time_s=frame.index / fps) if fps else frame
                yield timed, Detections.from_arrays(*pair)

        size = video.size if video else None
        tracks = self.track(stream(), Setting(fish, size)).tracks
        return replace(tracks, fps=rate, frame_size=size, frame_count=seen)


class OnlineTracker(Tracker):
    """A tracker that answers at each frame, from the past alone. Subclasses write `assign`."""

    _updates, _latest_s = 0, -np.inf

    def reset(self, setting: Setting = UNKNOWN) -> None:
        """Forget all tracks, and number new ones from 1 again.

        State is made anew, and not cleared in place: each arena has a shallow copy of the tracker.
        """
        self._updates, self._latest_s = 0, -np.inf

    @abstractmethod
    def assign(self, detections: Detections, frame: Frame) -> Ints:
        """(n,) the id of each detection, or `NO_ID`."""

    @overload
    def update(self, detections: Detections, frame: Frame) -> Ints: ...

    @overload
    def update(
        self,
        boxes: ArrayLike,
        scores: ArrayLike | None = None,
        *,
        time_s: float | None = None,
        image: Image | None = None,
    ) -> Ints: ...

    def update(self, *arrays: Any, **named: Any) -> Ints:
        """Take the next frame's boxes, even if there are none, and give their ids.

        Call it as `update(boxes, scores, time_s=..., image=...)`, with (n, 4) corners in pixels,
        (n,) scores from 0 to 1, the frame's time, and if appearance is to help, its BGR pixels.
        `update(detections, frame)` is the same as `assign`.

        Returns:
            (n,) ids from 1, in the order of the boxes; -1 for a box that is not yet a fish.

        Examples:
            >>> from fishtrack.tracking import LiveTracker
            >>> tracker = LiveTracker()
            >>> tracker.update([[0, 0, 40, 10], [90, 0, 130, 10]], [0.9, 0.8], time_s=0.0)
            array([1, 2])
            >>> tracker.update([[92, 0, 132, 10], [2, 0, 42, 10]], [0.9, 0.8], time_s=0.04)
            array([2, 1])
        """
        is_paired = "detections" in named or (arrays and isinstance(arrays[0], Detections))
        return (self.assign if is_paired else self._assign_arrays)(*arrays, **named)

    def _assign_arrays(
        self,
        boxes: ArrayLike,
        scores: ArrayLike | None = None,
        *,
        time_s: float | None = None,
        image: Image | None = None,
    ) -> Ints:
        detections = Detections.from_arrays(boxes, scores)
        if time_s is None:
            time_s = self._updates / ASSUMED_FPS
            if not self._updates:
                log.warning("No time_s is given, so %g frames/s is assumed.", ASSUMED_FPS)
        if not time_s > self._latest_s:
            raise FishtrackError("time_s must rise from frame to frame; reset() starts anew.")
        # A tracker looks back at earlier frames, and the caller may draw on this one.
        frame = Frame(self._updates, time_s, None if image is None else Picture(image.copy()))
        self._updates, self._latest_s = self._updates + 1, time_s
        return self.assign(detections, frame)

    def track(self, stream: Stream, setting: Setting = UNKNOWN) -> Tracking:
        return feed_all(_OnlineFeed(self, setting), stream)

    def begin(self, setting: Setting = UNKNOWN) -> Feed:
        return _OnlineFeed(copy.copy(self), setting)

    def select(self, tracks: Tracks) -> Tracks:
        """The tracks of a whole recording that are kept: by default, all."""
        return tracks


class _HeldFeed:
    def __init__(self, tracker: Tracker, setting: Setting) -> None:
        self._tracker, self._setting = tracker, setting
        self._held: list[tuple[Frame, Detections]] = []

    def add(self, frame: Frame, detections: Detections) -> None:
        self._held.append((Frame(frame.index, frame.time_s), detections))

    def finish(self) -> Tracking:
        return self._tracker.track(self._held, self._setting)


class _OnlineFeed:
    def __init__(self, tracker: OnlineTracker, setting: Setting) -> None:
        tracker.reset(setting)
        self._tracker, self._rows = tracker, [np.empty((0, 8))]

    def add(self, frame: Frame, detections: Detections) -> None:
        ids = self._tracker.assign(detections, frame)
        moment = np.broadcast_to((frame.index, frame.time_s), (len(ids), 2))
        self._rows.append(np.c_[moment, ids, detections.scores, detections.boxes][ids != NO_ID])

    def finish(self) -> Tracking:
        table = np.concatenate(self._rows)
        frames, times, ids, scores = table[:, :4].T
        tracks = Tracks.from_boxes(frames, ids, table[:, 4:], time_s=times, score=scores)
        return Tracking(self._tracker.select(tracks))
