"""The detection stage: choose a detector, run it, and keep its results for the next run."""

import hashlib
import logging
import tempfile
from collections import deque
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

from fishtrack.core.detections import Detections
from fishtrack.core.errors import InputError
from fishtrack.core.frames import Frame
from fishtrack.detection.changes.chronicle import Chronicle
from fishtrack.detection.changes.following import SceneFollower
from fishtrack.detection.changes.registration import AT_REST
from fishtrack.detection.changes.steadying import Steadier
from fishtrack.detection.changes.survey import survey
from fishtrack.detection.changes.upsets import Lookout
from fishtrack.detection.detector import Detector
from fishtrack.detection.evidence.witness import Witness
from fishtrack.detection.given import GivenDetections
from fishtrack.detection.region import load_region
from fishtrack.io.cache import digest_file, stamp_input
from fishtrack.io.detections import DetectionStore
from fishtrack.io.mot import load_mot_detections
from fishtrack.io.parts import Parts
from fishtrack.io.prefetch import prefetch
from fishtrack.io.video import Video
from fishtrack.io.video.rereading import Rereader
from fishtrack.pipeline.detectors import Chooser, check_detector_settings, find_general_weights
from fishtrack.pipeline.options import TrackOptions
from fishtrack.pipeline.progress import Progress, show_nothing
from fishtrack.pipeline.stages import make_stamp

log = logging.getLogger(__name__)

_FRAMES_AHEAD = 8


class DetectionStage:
    """A recording's frames, each with its detections inside the region.

    Both are steadied, as if the camera had never moved; the `chronicle` takes them back.

    Attributes:
        stamp: a hash of all that the detections depend on.
        maker: `given`, `background`, `yolo` or `taught`, once the stage is prepared.
        chronicle: what has happened to the scene, in the frames detected so far.
        witness: what to check the tracks against; None for given detections.
    """

    def __init__(self, video: Video, options: TrackOptions, settings: dict[str, Any]) -> None:
        self._video, self._options, self._settings = video, options, settings
        check_detector_settings(settings, options)
        self.chronicle = Chronicle([])
        self.witness: Witness | None = None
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
            digest_file(options.weights or find_general_weights()),
            options.fish,
            self._region and hashlib.sha256(self._region.mask.tobytes()).hexdigest(),
        )

    def prepare(
        self, cache: Path | None = None, progress: Progress = show_nothing
    ) -> "DetectionStage":
        """Make the detector, unless the folder `cache` already has all that it would find.

        Weights that the recording teaches are left beside that folder.
        """
        if self._given:
            self._detector, self.maker = self._read_given(self._given), "given"
        elif cache is None:
            with tempfile.TemporaryDirectory() as scratch:
                self._make_detector(Path(scratch, "detections"), progress)
        elif self._recall(cache):
            log.info("%s: using the detections of the last run (%s).", self._video.name, self.maker)
        else:
            self._make_detector(cache, progress)
        return self

    def _recall(self, cache: Path) -> bool:
        """Take up what an earlier run left in `cache`, and say whether that is all of it."""
        self._store = store = DetectionStore(Parts(cache, self.stamp))
        self.chronicle, self.witness = (
            Chronicle(store.scene),
            Witness.load(self._locate_witness(cache)),
        )
        self.maker = store.maker or self.maker
        return bool(store.maker and store.is_complete and self.witness)

    def _locate_witness(self, cache: Path) -> Parts:
        return Parts(cache / "witness", self.stamp)

    def _make_detector(self, cache: Path, progress: Progress) -> None:
        stretches = survey(self._video, self._settings["background"]["samples"])
        self._steadier = stretches[0].steadier
        if self._steadier.is_roaming:
            message = "%s: the camera does not stay in place, so speeds include its own movement."
            log.warning(message, self._video.name)
        arguments = stretches, self._options, self._settings, self._region
        choice = Chooser(*arguments, cache.parent, self._locate_witness(cache), progress).choose()
        self.maker, self.witness = choice.maker, choice.witness
        is_closed = bool(self._options.fish or self._video.fish_count) or self.maker == "background"
        lookouts = [
            Lookout(each.samples, choice.witness.body_length, is_closed) for each in stretches
        ]
        firsts = [each.first for each in stretches]
        self._detector = SceneFollower(firsts, choice.detectors, lookouts, self.chronicle)

    @cached_property
    def _steadier(self) -> Steadier:
        return survey(self._video, self._settings["background"]["samples"])[0].steadier

    def _steady(self, frame: Frame) -> Frame:
        if self._given:
            return frame
        if not (self._store and frame.index < self._store.end):
            return self._steadier.steady(frame)
        pose = self.chronicle.get_pose(frame.index)
        return frame if pose == AT_REST else self._steadier.steady(frame, pose)

    def stream(self, start: int = 0) -> Iterator[tuple[Frame, Detections]]:
        video, store = self._video, self._store
        frames: Iterator[Frame] = (
            Frame(index, index / video.fps) for index in range(start, self._count)
        )
        if store:
            store.save_held()
            if start > store.end:  # the cache was lost, but it must have no hole
                frames = map(self._steady, video.frames(store.end))
                for _ in self._detect(
                    frame for _, frame in zip(range(start - store.end), frames, strict=False)
                ):
                    pass
                store.save_held()
        if video.has_pixels:
            frames = prefetch(map(self._steady, self._reader.frames(start)), _FRAMES_AHEAD)
        stored = (
            (frame, found)
            for found, frame in zip(store.read(start) if store else (), frames, strict=False)
        )
        for frame, found in chain(stored, self._detect(frames)):
            yield frame, self._region.keep_inside(found) if self._region else found
        if store and not store.is_complete:
            store.save(is_complete=True)

    def complete(self) -> None:
        """Detect what the cache lacks, so that the chronicle is whole even for kept tracks."""
        if self._store and not self._store.is_complete:
            deque(self.stream(self._store.end), maxlen=0)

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
