"""The general network alone, held to what the evidence says of this scene's clutter."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from fishtrack.core.arrays import Floats
from fishtrack.core.boxes import compute_cover
from fishtrack.core.detections import Detections
from fishtrack.core.frames import Frame
from fishtrack.detection.fitted import FittedDetector

IMAGE_SIZE = 416  # with no fish to measure; small enough for one that fills the picture
_LEAST_SCORE, _CLUTTER_COVER = 0.5, 0.5


@dataclass(frozen=True, eq=False)
class WaryNetwork:
    """For a scene whose samples show no sure fish: only clear ones count, away from `clutter`."""

    detector: FittedDetector
    clutter: Floats

    def detect(self, frames: Iterable[Frame]) -> Iterator[tuple[Frame, Detections]]:
        for frame, found in self.detector.detect(frames):
            cover = compute_cover(found.boxes, self.clutter).max(axis=1, initial=0)
            yield frame, found[(found.scores >= _LEAST_SCORE) & (cover < _CLUTTER_COVER)]
