"""What a detector is."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Self

from numpy.typing import ArrayLike

from fishtrack.core.arrays import Image
from fishtrack.core.detections import Detections
from fishtrack.core.errors import FishtrackError
from fishtrack.core.frames import Frame
from fishtrack.detection.evidence.spot_check import spot_check_detector
from fishtrack.detection.examination import Examination, Preparation
from fishtrack.detection.fitted import FittedDetector
from fishtrack.detection.region import Region
from fishtrack.io.video import Video


class Detector(ABC):
    """The settings of a way to find fish, which `fit` makes ready for one recording.

    Attributes:
        samples: how many frames are learnt from.
        device: where any network runs: `auto`, `cpu` or a torch device.
    """

    samples: int = 40
    device: str = "auto"

    @property
    def kind(self) -> str:
        """Its name in `run.json`."""
        return type(self).__name__.removesuffix("Detector").lower()

    @abstractmethod
    def fit(
        self, video: Video, fish: int | None = None, region: Region | None = None
    ) -> FittedDetector:
        """Learn what is needed of this recording, in whose `region` there are this many `fish`."""

    def detect_video(
        self, video: Video, fish: int | None = None
    ) -> Iterator[tuple[Frame, Detections]]:
        """Each frame with its detections, as a tracker's `track` takes them.

        Yields:
            A frame, and its (n, 4) `boxes` as corners in pixels with their (n,) `scores`.
        """
        return self.fit(video, fish).detect(video.frames())

    def fit_quickly(
        self, video: Video, fish: int | None = None, region: Region | None = None
    ) -> FittedDetector:
        """Like `fit`, for a live camera, which cannot wait for minutes."""
        return self.fit(video, fish, region)

    def prepare(self, recording: Examination) -> Preparation:
        """Fit to each stretch of a recording that is about to be tracked."""
        fish, region = recording.fish, recording.region
        fitted = [self.fit(stretch, fish, region) for stretch in recording.stretches]
        check = spot_check_detector(fitted[recording.main], recording.longest.samples, region, fish)
        return Preparation(fitted, self.kind, check)

    def with_weights(self, weights: Path) -> "Detector":
        """The detector that `--weights` asks for."""
        raise FishtrackError(f"The {self.kind} detector takes no weights.")


class FrameDetector(Detector):
    """A detector that learns nothing and takes one picture at a time. Subclasses write `find`."""

    @abstractmethod
    def find(self, image: Image) -> tuple[ArrayLike, ArrayLike | None]:
        """From (height, width, 3) BGR pixels: (n, 4) corners, and (n,) scores from 0 to 1."""

    def fit(self, video: Video, fish: int | None = None, region: Region | None = None) -> Self:
        return self

    def detect(self, frames: Iterable[Frame]) -> Iterator[tuple[Frame, Detections]]:
        for frame in frames:
            yield frame, Detections.from_arrays(*self.find(frame.require_picture().bgr))
