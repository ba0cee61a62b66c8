"""The detection stage: choose a detector, run it, and keep its results for the next run."""

import hashlib
import json
import logging
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from fishtrack.core.detections import Detections
from fishtrack.core.errors import FishtrackError, InputError
from fishtrack.core.frames import Frame
from fishtrack.core.version import __version__
from fishtrack.detection.background import BackgroundDetector
from fishtrack.detection.choice import choose_detector
from fishtrack.detection.detector import Detector
from fishtrack.detection.given import GivenDetections
from fishtrack.detection.region import load_region
from fishtrack.detection.yolo import YoloDetector
from fishtrack.io.cache import digest_file, stamp_file
from fishtrack.io.detections import load_detections, save_detections
from fishtrack.io.mot import load_mot_detections
from fishtrack.io.prefetch import prefetch
from fishtrack.io.shipped import find_shipped
from fishtrack.io.video import Video
from fishtrack.pipeline.options import TrackOptions

log = logging.getLogger(__name__)

_FRAMES_AHEAD = 8
_TITLES = {"background": "the background model", "yolo": "the general YOLO detector"}


class DetectionStage:
    """Iterates once over a recording's frames, each with its detections inside the region.

    Attributes:
        maker: `given`, `background` or `yolo`.
        frames_read: the frames that have gone by so far.
    """

    def __init__(
        self, video: Video, options: TrackOptions, settings: dict[str, Any], cache: Path | None
    ) -> None:
        self._video, self._options, self._settings = video, options, settings
        self._region = None if options.roi is None else load_region(options.roi, video.size)
        self._frames: Iterable[Frame] = video.frames()
        self._cache: Path | None = None
        self.frames_read = 0
        if options.detections:
            self._detector, self.maker = self._read_given(options.detections), "given"
            return
        if not video.has_pixels:
            raise InputError(video.path, "has no pictures; give --detections, such as det/det.txt")
        if options.weights and not options.weights.is_file():
            raise InputError(options.weights, "no such weights file")
        self._stamp = self._make_stamp()
        if cache and (stored := load_detections(cache, self._stamp)):
            self._detector, self.maker = GivenDetections(stored[0]), stored[1]
            log.info("%s: using the detections of the last run (%s).", video.name, self.maker)
        else:
            self._detector, self.maker = self._choose_detector()
            self._cache = cache

    def __iter__(self) -> Iterator[tuple[Frame, Detections]]:
        made = {}
        for frame, found in self._detector.detect(prefetch(self._frames, _FRAMES_AHEAD)):
            self.frames_read += 1
            if self._cache:
                made[frame.index] = found
            yield frame, self._region.keep_inside(found) if self._region else found
        if self._cache:
            save_detections(made, self._cache, self._stamp, self.maker)

    def _read_given(self, path: Path) -> Detector:
        video = self._video
        if video.path.is_dir() and ((video.path / path).exists() or not path.exists()):
            path = video.path / path
        by_frame = load_mot_detections(path)
        needed = max(by_frame, default=-1) + 1
        if not video.has_pixels:
            count = max(needed, video.frame_count or 0)
            self._frames = (Frame(index, index / video.fps) for index in range(count))
        elif video.frame_count and needed > video.frame_count:
            message = "%s goes on to frame %d, but %s has %d frames."
            log.warning(message, path, needed, video.name, video.frame_count)
        return GivenDetections(by_frame)

    def _choose_detector(self) -> tuple[Detector, str]:
        video, options, kind = self._video, self._options, self._settings["kind"]
        assert video.size is not None
        if kind == "background" and options.weights:
            raise FishtrackError("The background detector takes no weights.")
        weights = options.weights or find_shipped("checkpoints") / "detector.pt"
        load_network = partial(YoloDetector, weights, video.size, **self._settings["yolo"])
        if options.weights or kind == "yolo":
            return load_network(), "yolo"
        fish = options.fish or video.fish_count
        background = BackgroundDetector(video, fish, self._region, **self._settings["background"])
        if kind == "background":
            return background, "background"
        choice = choose_detector(video, background, load_network)
        log.info("%s: using %s, because %s.", video.name, _TITLES[choice.maker], choice.reason)
        return choice.detector, choice.maker

    def _make_stamp(self) -> str:
        """A hash of all that the detections depend on."""
        source, weights = self._video.path.resolve(), self._options.weights
        files = sorted(source.rglob("*")) if source.is_dir() else [source]
        facts = {
            "version": __version__,
            "files": [stamp_file(file) for file in files if file.is_file()],
            "settings": self._settings,
            "weights": weights and digest_file(weights),
            "fish": self._options.fish,
            "region": self._region and hashlib.sha256(self._region.mask.tobytes()).hexdigest(),
        }
        return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()
