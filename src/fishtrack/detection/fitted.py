"""A detector that is ready for one recording."""

from collections.abc import Iterable, Iterator
from typing import Protocol

from fishtrack.core.detections import Detections
from fishtrack.core.frames import Frame


class FittedDetector(Protocol):
    """Finds the fish in a stream of frames. It may read ahead, to work in batches."""

    def detect(self, frames: Iterable[Frame]) -> Iterator[tuple[Frame, Detections]]:
        """Each frame, in order, with its detections."""
        ...
