"""The fish that a detector sees in one frame, without the minutes that tracking may take."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

from fishtrack.core.arenas import NOWHERE, ArenaMap
from fishtrack.core.arrays import Floats
from fishtrack.core.boxes import compute_centres
from fishtrack.core.errors import InputError
from fishtrack.core.frames import Frame
from fishtrack.core.setup import Setup
from fishtrack.detection import FittedDetector
from fishtrack.detection.background.arenas import ArenaModel
from fishtrack.detection.background.model import SURPLUS_SCORE, BackgroundModel
from fishtrack.io.video import Video
from fishtrack.io.video.base import spread_evenly
from fishtrack.io.video.excerpt import cut_video
from fishtrack.results.stages import make_cache_key
from fishtrack.teaching import AutoDetector

_MOST_PIXELS_HELD, _FEWEST_SAMPLES = 100_000_000, 9


@dataclass(eq=False, kw_only=True)
class SampledVideo(Video):
    """Holds its samples, as the detector is fitted again whenever an arena moves."""

    source: Video
    samples: Sequence[Frame]

    def frames(self, start: int = 0) -> Iterator[Frame]:
        return self.source.frames(start)

    def sample(self, count: int) -> Iterator[Frame]:
        return (self.samples[at] for at in spread_evenly(count, len(self.samples)))


def cut_if_possible(video: Video, start_s: float | None, end_s: float | None) -> Video:
    """All of it, if the times are those of a longer recording."""
    with suppress(InputError):
        return cut_video(video, start_s, end_s)
    return video


class Proposer:
    """Fits the detector when it is first needed, and again when the set-up calls for that."""

    def __init__(self, video: Video, detector: AutoDetector) -> None:
        self._video, self._detector, self._lock = video, detector, threading.Lock()
        self._fitted: tuple[str, FittedDetector, ArenaMap | None] | None = None
        self.sample = lru_cache(maxsize=1)(self._sample)

    def propose(self, frame: Frame, setup: Setup) -> tuple[Floats, str]:
        """(n, 4) corners, and what found them: `background`, `general` or `weights`."""
        key = make_cache_key(setup.start_s, setup.end_s, setup.fish, setup.arenas)
        with self._lock:
            if not (self._fitted and self._fitted[0] == key):
                size = frame.require_picture().size
                places = ArenaMap(setup.arenas, size) if setup.arenas else None
                self._fitted = key, self._fit(setup), places
            _, fitted, places = self._fitted
            ((_, found),) = fitted.detect([frame])
        boxes = found.boxes[found.scores > SURPLUS_SCORE]
        if places:
            boxes = boxes[places.locate(compute_centres(boxes)) != NOWHERE]
        if isinstance(fitted, BackgroundModel):
            return boxes, "background"
        return boxes, "weights" if self._detector.yolo.weights else "general"

    def _sample(self, start_s: float | None, end_s: float | None) -> SampledVideo:
        part = cut_if_possible(self._video, start_s, end_s)
        width, height = part.size or (1, 1)
        most = max(_FEWEST_SAMPLES, _MOST_PIXELS_HELD // (width * height))
        samples = list(part.sample(min(self._detector.samples, most)))
        names = "path", "fps", "fps_assumed", "size", "frame_count", "fish_count"
        return SampledVideo(
            source=part, samples=samples, **{name: getattr(part, name) for name in names}
        )

    def _fit(self, setup: Setup) -> FittedDetector:
        video, detector = self.sample(setup.start_s, setup.end_s), self._detector
        fish = setup.fish or video.fish_count
        if not setup.arenas or detector.yolo.weights:
            return detector.fit_quickly(video, fish)
        model = ArenaModel(
            video,
            setup.arenas,
            fish,
            None,
            samples=detector.background.samples,
            threshold_share=detector.background.threshold_share,
            smallest_fish=detector.background.smallest_fish,
        )
        return detector.yolo.fit(video) if model.flaw and not model.sees_nothing else model
