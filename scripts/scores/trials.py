"""Labelled sequences with their detections, and harder variants of them."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import polars as pl

from fishtrack import load_tracks
from fishtrack.core.detections import Detections
from fishtrack.core.frames import Frame
from fishtrack.core.tracks import Tracks
from fishtrack.io.files.cache import fingerprint_input
from fishtrack.io.video import Video, open_video
from fishtrack.metrics.sequences import LabelledSequence, find_labelled_sequences
from fishtrack.pipeline.detect import DetectionStage
from fishtrack.pipeline.options import TrackOptions
from fishtrack.teaching import AutoDetector
from fishtrack.tracking.tracker import Setting

# The frame step (negative runs backwards), the first frame, and the share of detections dropped.
VARIANTS = ((-1, 0, 0), (1, 0, 0.1), (2, 1, 0), (-2, 0, 0.2), (-3, 1, 0), (4, 2, 0))
_NO_OPTIONS = TrackOptions()


@dataclass(frozen=True, eq=False)
class Trial:
    """`origin` says where the detections came from. Only an unchanged sequence has a `video`."""

    name: str
    detections: list[Detections]
    fps: float
    setting: Setting
    truth: Tracks
    video: Video | None = None
    recording: str = ""
    origin: str = ""

    def stream(self, pixels: bool = False) -> Iterator[tuple[Frame, Detections]]:
        frames = (Frame(index, index / self.fps) for index in range(len(self.detections)))
        if pixels and self.video:
            frames = self.video.frames()
        return zip(frames, self.detections, strict=False)

    def vary(self, step: int, first: int, dropped: float) -> "Trial":
        random = np.random.default_rng(abs(step))
        kept = np.arange(len(self.detections))[:: np.sign(step)][first :: abs(step)]
        detections = [self.detections[index] for index in kept]
        table = self.truth.table.filter(pl.col("frame").is_in(kept.tolist()))
        renumbered = pl.col("frame").replace_strict(kept.tolist(), range(len(kept)))
        return replace(
            self,
            name=f"{self.name} {step:+d}/{first}/{dropped:g}",
            detections=[found[random.random(len(found)) >= dropped] for found in detections],
            fps=self.fps / abs(step),
            truth=replace(self.truth, table=table.with_columns(renumbered)),
            video=None,
        )

    @cached_property
    def digest(self) -> str:
        """Changes with anything that a tracker is given or is scored against."""
        pixels = self.video and fingerprint_input(self.video.path)
        digest = hashlib.sha256(repr((self.fps, self.setting, pixels)).encode())
        digest.update(self.truth.table.write_csv().encode())
        for found in self.detections:
            digest.update(np.c_[found.boxes, found.scores].tobytes() + b";")
        return digest.hexdigest()


def load_trial(folder: Path) -> Trial:
    """Read one sequence folder, with its own `det/det.txt`."""
    (sequence,) = find_labelled_sequences([folder])
    return make_trial(sequence)


def make_trial(sequence: LabelledSequence, options: TrackOptions = _NO_OPTIONS) -> Trial:
    """Read the detections that `options` name, or the sequence's own, or else detect once."""
    video = open_video(sequence.source, fps=options.fps)
    given = sequence.find_detections(options.detections, options.weights)
    detector = AutoDetector().with_weights(options.weights) if options.weights else AutoDetector()
    flags = replace(options, detections=given and given.absolute())
    stage = DetectionStage(video, flags, detector).prepare()
    detections = [found for _, found in stage.stream()]
    if stage.scene_log.has_camera_moved:
        detections = _restore(detections, stage)
    if given:
        origin = f"file {options.detections or given.relative_to(sequence.source).as_posix()}"
    else:
        origin = f"{stage.kind} detector, {options.weights or 'with no labels'}"
    return Trial(
        sequence.name,
        detections,
        video.fps,
        Setting(video.fish_count, video.size),
        load_tracks(sequence.labels),
        video if video.has_pixels else None,
        sequence.recording,
        origin,
    )


def _restore(steadied: list[Detections], stage: DetectionStage) -> list[Detections]:
    """The boxes where they were filmed, as the truth's are."""
    counts = [len(found) for found in steadied]
    frames = np.repeat(np.arange(len(counts)), counts)
    rows = Tracks.from_boxes(frames, np.arange(len(frames)), np.vstack([f.boxes for f in steadied]))
    boxes = np.split(Tracks(stage.scene_log.restore(rows.table)).boxes, np.cumsum(counts)[:-1])
    return [replace(found, boxes=own) for found, own in zip(steadied, boxes, strict=True)]
