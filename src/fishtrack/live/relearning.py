"""A detector for a camera that never stops, which is fitted again and again in the background."""

from concurrent.futures import Future, ThreadPoolExecutor

from fishtrack.core.detections import Detections
from fishtrack.core.frames import Frame
from fishtrack.detection import Detector, FittedDetector
from fishtrack.detection.region import Region
from fishtrack.live.snapshots import Snapshots


class Relearner:
    """Fits `detector` after `learn_s` seconds of frames, and then every `relearn_s`."""

    def __init__(
        self,
        detector: Detector,
        title: str,
        size: tuple[int, int],
        *,
        fish: int | None,
        region: Region | None,
        learn_s: float,
        relearn_s: float,
    ) -> None:
        self._detector, self._fish, self._region = detector, fish, region
        self._title, self._size, self._due_s, self._relearn_s = title, size, learn_s, relearn_s
        self._snapshots, self._pool = Snapshots(title, size), ThreadPoolExecutor(1)
        self._fitted: FittedDetector | None = None
        self._learning: Future[FittedDetector] | None = None

    def detect(self, frame: Frame) -> Detections | None:
        """None until the detector is first fitted."""
        self._snapshots.add(frame)
        if frame.time_s >= self._due_s and not self._learning:
            arguments = self._snapshots, self._fish, self._region
            self._learning = self._pool.submit(self._detector.fit_quickly, *arguments)
            self._snapshots = Snapshots(self._title, self._size)
            # A few seconds may show a resting fish as ground, so the second lesson comes soon.
            self._due_s = frame.time_s + min(self._relearn_s, 6 * max(frame.time_s, 1))
        if self._learning and self._learning.done():
            self._fitted, self._learning = self._learning.result(), None
        if self._fitted is None:
            return None
        ((_, found),) = self._fitted.detect([frame])
        return self._region.keep_inside(found) if self._region else found
