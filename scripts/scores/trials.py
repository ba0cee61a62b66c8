"""Labelled sequences with given detections, and harder variants of them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl

from fishtrack.core.detections import Detections
from fishtrack.core.frames import Frame
from fishtrack.core.tracks import Tracks
from fishtrack.io.tracks.mot import load_mot, load_mot_detections
from fishtrack.io.video import open_video
from fishtrack.tracking.tracker import Setting

# The frame step (negative runs backwards), the first frame, and the share of detections dropped.
VARIANTS = ((-1, 0, 0), (1, 0, 0.1), (2, 1, 0), (-2, 0, 0.2), (-3, 1, 0), (4, 2, 0))


@dataclass(frozen=True, eq=False)
class Trial:
    name: str
    detections: list[Detections]
    fps: float
    setting: Setting
    truth: Tracks
    folder: Path | None = None

    def stream(self, pixels: bool = False) -> Iterator[tuple[Frame, Detections]]:
        """Only a sequence that is unchanged and has a video has pixels to give."""
        frames = (Frame(index, index / self.fps) for index in range(len(self.detections)))
        if pixels and self.folder and (video := open_video(self.folder)).has_pixels:
            frames = video.frames()
        return zip(frames, self.detections, strict=False)

    def vary(self, step: int, first: int, dropped: float) -> "Trial":
        random = np.random.default_rng(abs(step))
        kept = np.arange(len(self.detections))[:: np.sign(step)][first :: abs(step)]
        detections = [self.detections[index] for index in kept]
        table = self.truth.table.filter(pl.col("frame").is_in(kept.tolist()))
        renumbered = pl.col("frame").replace_strict(kept.tolist(), range(len(kept)))
        return Trial(
            f"{self.name} {step:+d}/{first}/{dropped:g}",
            [found[random.random(len(found)) >= dropped] for found in detections],
            self.fps / abs(step),
            self.setting,
            replace(self.truth, table=table.with_columns(renumbered)),
        )


def load_trial(folder: Path) -> Trial:
    """Read a MOTChallenge sequence folder that has `det/det.txt` and `gt/gt.txt`."""
    video, found = open_video(folder), load_mot_detections(folder / "det" / "det.txt")
    detections = [found.get(index, Detections.empty()) for index in range(video.frame_count)]
    setting, truth = Setting(video.fish_count, video.size), load_mot(folder / "gt" / "gt.txt")
    return Trial(video.name, detections, video.fps, setting, truth, folder)
