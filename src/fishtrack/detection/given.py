"""Detections that were made earlier."""

from collections.abc import Iterable, Iterator, Mapping

from fishtrack.core.detections import Detections
from fishtrack.core.frames import Frame


class GivenDetections:
    """Stands in for a detector, with detections keyed by frame index. It needs no pixels."""

    def __init__(self, by_frame: Mapping[int, Detections]) -> None:
        self._by_frame = by_frame

    def detect(self, frames: Iterable[Frame]) -> Iterator[tuple[Frame, Detections]]:
        nothing = Detections.empty()
        for frame in frames:
            yield frame, self._by_frame.get(frame.index, nothing)
