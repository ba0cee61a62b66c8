"""The detection stage: fit a detector, run it, and keep its results for the next run."""

import hashlib
import logging
import tempfile
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain
from pathlib import Path

import numpy as np

from fishtrack.core.arenas import NOWHERE, ArenaMap
from fishtrack.core.detections import Detections
from fishtrack.core.errors import InputError
from fishtrack.core.frames import Frame
from fishtrack.core.progress import Progress, show_nothing
from fishtrack.core.setup import Arena
from fishtrack.detection.changes.following import SceneFollower
from fishtrack.detection.changes.registration import AT_REST
from fishtrack.detection.changes.scene_log import SceneLog
from fishtrack.detection.changes.steadying import Steadier
from fishtrack.detection.changes.survey import survey
from fishtrack.detection.changes.upsets import IntrusionMonitor
from fishtrack.detection.detector import Detector
from fishtrack.detection.evidence.spot_check import SpotCheck
from fishtrack.detection.examination import Examination
from fishtrack.detection.fitted import FittedDetector
from fishtrack.detection.given import GivenDetections
from fishtrack.detection.region import Region, load_region
from fishtrack.detection.yolo.fitted import find_general_weights
from fishtrack.io.files.cache import digest_file, fingerprint_input
from fishtrack.io.stored.detections import DetectionStore
from fishtrack.io.stored.parts import Parts
from fishtrack.io.tracks.mot import load_mot_detections
from fishtrack.io.video import Video
from fishtrack.io.video.excerpt import Excerpt
from fishtrack.io.video.prefetch import prefetch
from fishtrack.io.video.rereading import Rereader
from fishtrack.pipeline.options import TrackOptions
from fishtrack.results import names

log = logging.getLogger(__name__)

_FRAMES_AHEAD = 8


class DetectionStage:
    """A recording's frames, each with its detections inside the region.

    Both are steadied, as if the camera had never moved; the `scene_log` takes them back.

    Attributes:
        inputs: all that the detections depend on, beside the detector.
        kind: `given`, or that of the detector which was used, once the stage is prepared.
        scene_log: what has happened to the scene, in the frames detected so far.
        spot_check: what to check the tracks against; None for given detections.
    """

    def __init__(self, video: Video, options: TrackOptions, detector: Detector) -> None:
        self._video, self._options, self._detector = video, options, detector
        self.scene_log = SceneLog([])
        self.spot_check: SpotCheck | None = None
        self._region = None if options.roi is None else load_region(options.roi, video.size)
        self._fitted: FittedDetector | None = None
        self._store: DetectionStore | None = None
        self._reader = Rereader(video)
        self._count, self.kind = video.first + (video.frame_count or 0), ""
        self._arenas: Sequence[Arena] = ()
        given = options.detections
        if given and video.path.is_dir() and ((video.path / given).exists() or not given.exists()):
            given = video.path / given
        self._given = given
        if not (given or video.has_pixels):
            raise InputError(video.path, "has no pictures; give --detections, such as det/det.txt")
        self.inputs = [
            [fingerprint_input(path) for path in (video.path, given) if path],
            digest_file(options.weights or find_general_weights()),
            options.fish,
            self._region and hashlib.sha256(self._region.mask.tobytes()).hexdigest(),
        ]

    def confine(self, arenas: Sequence[Arena], places: ArenaMap) -> None:
        """Look only inside these arenas. The count of fish is then that of each."""
        inside = np.uint8(255) * (places.numbers != NOWHERE)
        self._arenas, self._region = (
            arenas,
            Region(inside & self._region.mask if self._region else inside),
        )

    def prepare(
        self, folder: Path | None = None, cache_key: str = "", progress: Progress = show_nothing
    ) -> "DetectionStage":
        """Fit the detector, unless the results `folder` has all that it would find.

        `cache_key` stands for the `inputs` and the detector's settings.
        """
        if self._given:
            self._fitted, self.kind = self._read_given(self._given), "given"
        elif folder is None:
            with tempfile.TemporaryDirectory() as scratch:
                self._fit(Path(scratch), cache_key, progress)
        elif self._recall(folder, cache_key):
            log.info("%s: using the detections of the last run (%s).", self._video.name, self.kind)
        else:
            self._fit(folder, cache_key, progress)
        return self

    def _recall(self, folder: Path, cache_key: str) -> bool:
        """Take up what an earlier run left, and say whether that is all of it."""
        self._store = store = DetectionStore(
            Parts(folder / names.DETECTIONS, cache_key), self._video.first
        )
        self.scene_log, self.kind = SceneLog(store.scene), store.maker or self.kind
        self.spot_check = SpotCheck.load(Parts(folder / names.SPOT_CHECK, cache_key))
        return bool(store.maker and store.is_complete and self.spot_check)

    def _fit(self, folder: Path, cache_key: str, progress: Progress) -> None:
        video, fish = self._video, self._options.fish or self._video.fish_count
        stretches = survey(video, self._detector.samples)
        self._steadier = stretches[0].steadier
        if self._steadier.is_roaming:
            message = "%s: the camera does not stay in place, so speeds include its own movement."
            log.warning(message, video.name)
        kept, weights = Parts(folder / names.SPOT_CHECK, cache_key), folder / names.TAUGHT_WEIGHTS
        total, each = (None, fish) if self._arenas else (fish, None)
        prepared = self._detector.prepare(
            Examination(
                stretches,
                total,
                self._region,
                weights,
                kept,
                self._detector.device,
                progress,
                self._arenas,
                each,
            )
        )
        self.kind, self.spot_check = prepared.kind, prepared.spot_check
        self.spot_check.save(kept, taught=self.kind == "taught" and digest_file(weights))
        for checkpoint in kept.folder.glob("*.ckpt"):
            checkpoint.unlink()
        length, is_closed = self.spot_check.body_length, bool(fish) or self.kind == "background"
        monitors = [IntrusionMonitor(each.samples, length, is_closed) for each in stretches]
        firsts = [each.first for each in stretches]
        self._fitted = SceneFollower(firsts, prepared.detectors, monitors, self.scene_log)

    @cached_property
    def _steadier(self) -> Steadier:
        return survey(self._video, self._detector.samples)[0].steadier

    def _steady(self, frame: Frame) -> Frame:
        if self._given:
            return frame
        if not (self._store and frame.index < self._store.end):
            return self._steadier.steady(frame)
        pose = self.scene_log.get_pose(frame.index)
        return frame if pose == AT_REST else self._steadier.steady(frame, pose)

    def stream(self, start: int = 0) -> Iterator[tuple[Frame, Detections]]:
        video, store, start = self._video, self._store, max(start, self._video.first)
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
        """Detect what the cache lacks, so that the scene log is whole even for kept tracks."""
        if self._store and not self._store.is_complete:
            deque(self.stream(self._store.end), maxlen=0)

    def _detect(self, frames: Iterable[Frame]) -> Iterator[tuple[Frame, Detections]]:
        for frame, found in self._fitted.detect(frames) if self._fitted else ():
            if self._store:
                self._store.add(found, self.kind)
            yield frame, found

    def _read_given(self, path: Path) -> FittedDetector:
        video, by_frame = self._video, load_mot_detections(path)
        needed = max(by_frame, default=-1) + 1
        if isinstance(video, Excerpt):
            return GivenDetections(by_frame)
        self._count = max(needed, self._count)
        if video.has_pixels and video.frame_count and needed > video.frame_count:
            message = "%s goes on to frame %d, but %s has %d frames."
            log.warning(message, path, needed, video.name, video.frame_count)
        return GivenDetections(by_frame)
