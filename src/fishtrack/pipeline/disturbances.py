"""The disturbances of a recording, for an analysis that looks at its pixels."""

import math
from collections.abc import Iterable, Iterator

import polars as pl

from fishtrack.core.detections import Detections
from fishtrack.core.frames import Frame
from fishtrack.detection.background import BackgroundDetector
from fishtrack.detection.changes.chronicle import Chronicle
from fishtrack.detection.changes.survey import survey
from fishtrack.detection.changes.upsets import Lookout
from fishtrack.io.video import Video
from fishtrack.pipeline.config import load_config, to_plain

_BEFORE_S, _AFTER_S = 0.3, 0.5


class DisturbanceWatch:
    """For a recording that was not tracked. Only in a plain tank can it tell a hand from a fish."""

    def __init__(self, video: Video) -> None:
        settings = to_plain(load_config("track"))["detector"]["background"]
        self._video, self._stretches = video, survey(video, settings["samples"])
        longest = max(self._stretches, key=lambda stretch: stretch.frame_count or 0)
        model = BackgroundDetector(longest, video.fish_count, **settings)
        length = math.inf if model.flaw else model.body_length
        self._lookouts = [Lookout(each.samples, length, is_closed=True) for each in self._stretches]
        self._chronicle, self._count = Chronicle([]), 0

    def pass_on(self, frames: Iterable[Frame]) -> Iterator[Frame]:
        steadier = self._stretches[0].steadier
        for frame in frames:
            number = sum(frame.index >= each.first for each in self._stretches) - 1
            pose = steadier.find_pose(frame)
            upset, _ = self._lookouts[number].inspect(
                steadier.steady(frame, pose), Detections.empty()
            )
            self._chronicle.note(frame.index, frame.time_s, pose, upset, number)
            self._count = frame.index + 1
            yield frame

    def finish(self) -> pl.DataFrame:
        assert self._video.size is not None
        return self._chronicle.list_disturbances(self._video.size, self._count, self._video.fps)


def drop_disturbed(events: pl.DataFrame, disturbances: pl.DataFrame, fps: float) -> pl.DataFrame:
    """The events, with `onset_frame` and `end_frame`, that no sudden disturbance explains."""
    sudden = disturbances.filter(pl.col("kind") != "drift")
    for first, last in sudden.select("first_frame", "last_frame").rows():
        events = events.filter(
            (pl.col("end_frame") < first - _BEFORE_S * fps)
            | (pl.col("onset_frame") > last + _AFTER_S * fps)
        )
    return events
