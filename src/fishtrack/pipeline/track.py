"""From a recording to its tracks, and to the files of `fishtrack track`."""

import logging
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from os import PathLike
from pathlib import Path
from time import perf_counter

import numpy as np
from omegaconf import DictConfig

from fishtrack.core.boxes import compute_lengths
from fishtrack.core.tracks import Tracks
from fishtrack.io.csv_table import save_csv
from fishtrack.io.tracks import save_tracks
from fishtrack.io.video import Video, open_video
from fishtrack.pipeline.config import build, load_config, to_plain
from fishtrack.pipeline.detect import DetectionStage
from fishtrack.pipeline.options import TrackOptions
from fishtrack.pipeline.progress import Progress, show_nothing
from fishtrack.pipeline.runs import choose_folder, save_run
from fishtrack.report.overlay import save_overlay
from fishtrack.report.paths import save_paths_picture
from fishtrack.tracking.tracker import Setting, Tracker, Tracking

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class TrackedRecording:
    """The tracks of one input, and the folder that they were written to."""

    tracks: Tracks
    folder: Path


class TrackJob:
    """Tracks any number of recordings with one set of options and settings."""

    def __init__(
        self, options: TrackOptions, config: DictConfig, progress: Progress = show_nothing
    ) -> None:
        self._options, self._progress = options, progress
        self._settings = to_plain(config)
        self._tracker: Tracker = build(config.tracker)

    def track(self, source: Path) -> Tracks:
        """Track a video, a folder of frames or a sequence folder, and write nothing."""
        video = open_video(source, fps=self._options.fps)
        stage = DetectionStage(video, self._options, self._settings["detector"], cache=None)
        return self._follow(video, stage).tracks

    def track_to_folder(self, source: Path, out: Path, name: str | None = None) -> TrackedRecording:
        """Track a recording, and write its results to `out/name`, by default its own name."""
        started = perf_counter()
        video = open_video(source, fps=self._options.fps)
        folder = choose_folder(out, name or video.name, source)
        cache = folder / "detections.parquet"
        stage = DetectionStage(video, self._options, self._settings["detector"], cache)
        prepared = perf_counter()
        tracking = self._follow(video, stage)
        tracks = tracking.tracks
        tracked = perf_counter()
        self._save(video, tracking, folder)
        ended = perf_counter()
        save_run(
            folder,
            source,
            video={
                "frames": tracks.frame_count,
                "fps": video.fps,
                "fps_assumed": video.fps_assumed,
                "size": video.size,
            },
            detector=stage.maker,
            findings=tracking.findings,
            options=asdict(self._options),
            config=self._settings,
            timings={
                "prepare_s": round(prepared - started, 3),
                "track_s": round(tracked - prepared, 3),
                "write_s": round(ended - tracked, 3),
                "total_s": round(ended - started, 3),
            },
        )
        return TrackedRecording(tracks, folder)

    def _follow(self, video: Video, stage: DetectionStage) -> Tracking:
        stream = self._progress(stage, video.name, video.frame_count)
        fish = self._options.fish or video.fish_count
        tracking = self._tracker.track(stream, Setting(fish, video.size))
        tracks = tracking.tracks
        if not len(tracks):
            log.warning("%s: no fish were found.", video.name)
        elif fish and (found := tracks.table["id"].n_unique()) < fish:
            log.warning("%s: only %d of the %d fish were found.", video.name, found, fish)
        tracks = replace(
            tracks,
            fps=video.fps,
            body_length=float(np.median(compute_lengths(tracks.boxes))) if len(tracks) else None,
            frame_size=video.size,
            frame_count=stage.frames_read,
        )
        return replace(tracking, tracks=tracks)

    def _save(self, video: Video, tracking: Tracking, folder: Path) -> None:
        tracks = tracking.tracks
        for suffix in ("parquet", "csv", "txt"):
            save_tracks(tracks, folder / f"tracks.{suffix}")
        if tracking.doubts is None:
            (folder / "doubts.csv").unlink(missing_ok=True)  # it would speak of other ids
        else:
            save_csv(tracking.doubts, folder / "doubts.csv")
        backdrop = video.read(0).require_picture().bgr if video.has_pixels else None
        save_paths_picture(tracks, folder / "paths.png", backdrop)
        overlay = folder / "overlay.mp4"
        if self._options.overlay:
            save_overlay(video, tracks, overlay)
        elif overlay.exists():
            log.warning("%s shows an earlier run; give --overlay to draw it again.", overlay)


def track_video(
    source: str | PathLike[str],
    out: str | PathLike[str] | None = None,
    *,
    fish: int | None = None,
    weights: str | PathLike[str] | None = None,
    detections: str | PathLike[str] | None = None,
    roi: str | None = None,
    fps: float | None = None,
    overlay: bool = False,
    overrides: Sequence[str] = (),
) -> Tracks:
    """Do what `fishtrack track` does for one input. Files are written only if `out` is given.

    `overrides` are the command's trailing settings, such as `["tracker=paper"]`.
    """
    options = TrackOptions(
        fish=fish,
        weights=None if weights is None else Path(weights),
        detections=None if detections is None else Path(detections),
        roi=roi,
        fps=fps,
        overlay=overlay,
    )
    job = TrackJob(options, load_config("track", overrides))
    if out is None:
        return job.track(Path(source))
    return job.track_to_folder(Path(source), Path(out)).tracks
