"""The disturbances of a recording, for an analysis that looks at its pixels."""

import math
from collections.abc import Iterable, Iterator

import polars as pl

from fishtrack.core.frames import Frame
from fishtrack.detection.background.detector import BackgroundDetector
from fishtrack.detection.changes.following import SceneFollower
from fishtrack.detection.changes.scene_log import SceneLog
from fishtrack.detection.changes.survey import find_longest, survey
from fishtrack.detection.changes.upsets import IntrusionMonitor
from fishtrack.detection.given import GivenDetections
from fishtrack.io.video import Video

_BEFORE_S, _AFTER_S = 0.3, 0.5


class DisturbanceWatch:
    """For a recording that was not tracked. Only in a plain tank can it tell a hand from a fish."""

    def __init__(self, video: Video) -> None:
        detector = BackgroundDetector()
        stretches = survey(video, detector.samples)
        model = detector.fit(find_longest(stretches), video.fish_count)
        length = math.inf if model.flaw else model.body_length
        self._follower = SceneFollower(
            [each.first for each in stretches],
            [GivenDetections({})] * len(stretches),
            [IntrusionMonitor(each.samples, length, is_closed=True) for each in stretches],
            SceneLog([]),
        )
        self._video, self._steadier, self._count = video, stretches[0].steadier, 0

    def pass_on(self, frames: Iterable[Frame]) -> Iterator[Frame]:
        for frame in frames:
            next(self._follower.detect([self._steadier.steady(frame)]))
            self._count = frame.index + 1
            yield frame

    def finish(self) -> pl.DataFrame:
        video = self._video
        assert video.size is not None
        return self._follower.scene_log.list_disturbances(video.size, self._count, video.fps)


def drop_disturbed(events: pl.DataFrame, disturbances: pl.DataFrame, fps: float) -> pl.DataFrame:
    """The events, with `onset_frame` and `end_frame`, that no sudden disturbance explains."""
    sudden = disturbances.filter(pl.col("kind") != "drift")
    for first, last in sudden.select("first_frame", "last_frame").rows():
        events = events.filter(
            (pl.col("end_frame") < first - _BEFORE_S * fps)
            | (pl.col("onset_frame") > last + _AFTER_S * fps)
        )
    return events
