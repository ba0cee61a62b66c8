"""The detection stage: choose a detector, run it, and keep its results for the next run."""

import hashlib
import logging
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from fishtrack.core.detections import Detections
from fishtrack.core.errors import FishtrackError, InputError
from fishtrack.core.frames import Frame
from fishtrack.detection.background import BackgroundDetector
from fishtrack.detection.choice import choose_detector
from fishtrack.detection.detector import Detector
from fishtrack.detection.given import GivenDetections
from fishtrack.detection.region import Region, load_region
from fishtrack.detection.yolo import YoloDetector
from fishtrack.io.cache import digest_file, stamp_input
from fishtrack.io.detections import DetectionStore
from fishtrack.io.mot import load_mot_detections
from fishtrack.io.parts import Parts
from fishtrack.io.prefetch import prefetch
from fishtrack.io.shipped import find_shipped
from fishtrack.io.video import Video
from fishtrack.io.video.rereading import Rereader
from fishtrack.pipeline.options import TrackOptions
from fishtrack.pipeline.stages import make_stamp

log = logging.getLogger(__name__)

_FRAMES_AHEAD = 8
_TITLES = {"background": "the background model", "yolo": "the general YOLO detector"}


def make_detector(
    video: Video, options: TrackOptions, settings: dict[str, Any], region: Region | None
) -> tuple[Detector, str]:
    """The detector that the options ask for or that suits the video, and its kind."""
    assert video.size is not None
    if settings["kind"] == "background" and options.weights:
        raise FishtrackError("The background detector takes no weights.")
    weights = options.weights or find_shipped("checkpoints") / "detector.pt"
    load_network = partial(YoloDetector, weights, video.size, **settings["yolo"])
    if options.weights or settings["kind"] == "yolo":
        return load_network(), "yolo"
    background = BackgroundDetector(
        video, options.fish or video.fish_count, region, **settings["background"]
    )
    if settings["kind"] == "background":
        return background, "background"
    choice = choose_detector(video, background, load_network)
    log.info("%s: using %s, because %s.", video.name, _TITLES[choice.maker], choice.reason)
    return choice.detector, choice.maker


class DetectionStage:
    """A recording's frames, each with its detections inside the region.

    Attributes:
        stamp: a hash of all that the detections depend on.
        maker: `given`, `background` or `yolo`, once the stage is prepared.
    """

    def __init__(self, video: Video, options: TrackOptions, settings: dict[str, Any]) -> None:
        self._video, self._options, self._settings = video, options, settings
        self._region = None if options.roi is None else load_region(options.roi, video.size)
        self._detector: Detector | None = None
        self._store: DetectionStore | None = None
        self._reader = Rereader(video)
        self._count, self.maker = video.frame_count or 0, ""
        given = options.detections
        if given and video.path.is_dir() and ((video.path / given).exists() or not given.exists()):
            given = video.path / given
        self._given = given
        if not (given or video.has_pixels):
            raise InputError(video.path, "has no pictures; give --detections, such as det/det.txt")
        if options.weights and not options.weights.is_file():
            raise InputError(options.weights, "no such weights file")
        self.stamp = make_stamp(
            [stamp_input(path) for path in (video.path, given) if path],
            settings,
            options.weights and digest_file(options.weights),
            options.fish,
            self._region and hashlib.sha256(self._region.mask.tobytes()).hexdigest(),
        )

    def prepare(self, cache: Path | None = None) -> "DetectionStage":
        """Make the detector, unless the folder `cache` already has all that it would find."""
        video = self._video
        if self._given:
            self._detector, self.maker = self._read_given(self._given), "given"
            return self
        self._store = store = DetectionStore(Parts(cache, self.stamp)) if cache else None
        if store and store.maker and store.is_complete:
            self.maker = store.maker
            log.info("%s: using the detections of the last run (%s).", video.name, self.maker)
        else:
            self._detector, self.maker = make_detector(
                video, self._options, self._settings, self._region
            )
        return self

    def stream(self, start: int = 0) -> Iterator[tuple[Frame, Detections]]:
        video, store = self._video, self._store
        frames: Iterator[Frame] = (
            Frame(index, index / video.fps) for index in range(start, self._count)
        )
        if store:
            store.save_held()
            if start > store.end:  # the cache was lost, but it must have no hole
                frames = video.frames(store.end)
                for _ in self._detect(
                    frame for _, frame in zip(range(start - store.end), frames, strict=False)
                ):
                    pass
                store.save_held()
        if video.has_pixels:
            frames = prefetch(self._reader.frames(start), _FRAMES_AHEAD)
        stored = (
            (frame, found)
            for found, frame in zip(store.read(start) if store else (), frames, strict=False)
        )
        for frame, found in chain(stored, self._detect(frames)):
            yield frame, self._region.keep_inside(found) if self._region else found
        if store and not store.is_complete:
            store.save(is_complete=True)

    def _detect(self, frames: Iterable[Frame]) -> Iterator[tuple[Frame, Detections]]:
        for frame, found in self._detector.detect(frames) if self._detector else ():
            if self._store:
                self._store.add(found, self.maker)
            yield frame, found

    def _read_given(self, path: Path) -> Detector:
        video, by_frame = self._video, load_mot_detections(path)
        needed = max(by_frame, default=-1) + 1
        self._count = max(needed, self._count)
        if video.has_pixels and video.frame_count and needed > video.frame_count:
            message = "%s goes on to frame %d, but %s has %d frames."
            log.warning(message, path, needed, video.name, video.frame_count)
        return GivenDetections(by_frame)
