"""A detector for each stretch of a recording, kept clear of what upsets it."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from fishtrack.core.detections import Detections
from fishtrack.core.frames import Frame
from fishtrack.detection.changes.light import measure_light
from fishtrack.detection.changes.scene_log import SceneLog
from fishtrack.detection.changes.steadying import get_pose
from fishtrack.detection.changes.upsets import IntrusionMonitor
from fishtrack.detection.fitted import FittedDetector


@dataclass(frozen=True, eq=False)
class SceneFollower:
    """Detects in steadied frames, and notes in the `scene_log` what happens to the scene.

    Each stretch has its first frame, its detector and its monitor.
    """

    firsts: Sequence[int]
    detectors: Sequence[FittedDetector]
    monitors: Sequence[IntrusionMonitor]
    scene_log: SceneLog

    def detect(self, frames: Iterable[Frame]) -> Iterator[tuple[Frame, Detections]]:
        for number, run in groupby(
            frames, lambda frame: bisect_right(self.firsts, frame.index) - 1
        ):
            for frame, found in self.detectors[number].detect(run):
                upset, kept = self.monitors[number].inspect(frame, found)
                self.scene_log.note(frame, get_pose(frame), upset, number, measure_light(frame))
                yield frame, kept
