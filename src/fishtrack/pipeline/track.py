"""From a recording to its tracks, and to the files of `fishtrack track`."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from itertools import chain
from os import PathLike
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
import polars as pl
from omegaconf import DictConfig

from fishtrack.core.boxes import compute_lengths
from fishtrack.core.errors import FishtrackError
from fishtrack.core.tracks import Tracks
from fishtrack.io.parts import Parts
from fishtrack.io.tracks import load_tracks
from fishtrack.io.video import Video, open_video
from fishtrack.pipeline.config import build, load_config, to_plain
from fishtrack.pipeline.detect import DetectionStage
from fishtrack.pipeline.options import TrackOptions
from fishtrack.pipeline.progress import Progress, follow_restarts, show_nothing
from fishtrack.pipeline.runs import TRACKS_FILE, TRACKS_SUFFIXES, claim_folder, load_run, save_run
from fishtrack.pipeline.stages import make_stamp, stamp_outputs
from fishtrack.pipeline.track_files import save_beside_tracks, save_in_parts, update_overlay
from fishtrack.tracking.blocks import Block, BlockTracker, Seam
from fishtrack.tracking.tracker import Setting
from fishtrack.tracking.whole_video.doubts import SCHEMA as DOUBTS

log = logging.getLogger(__name__)

_OUTPUTS = [*(f"tracks{suffix}" for suffix in TRACKS_SUFFIXES), "paths.png"]


@dataclass(frozen=True)
class TrackedRecording:
    """The folder with one input's results, and how many `ids` and `frames` they have."""

    folder: Path
    ids: int
    frames: int

    @cached_property
    def tracks(self) -> Tracks:
        return load_tracks(self.folder / TRACKS_FILE)


class TrackJob:
    """Tracks any number of recordings with one set of options and settings."""

    def __init__(
        self, options: TrackOptions, config: DictConfig, progress: Progress = show_nothing
    ) -> None:
        self._options, self._progress = options, progress
        self._settings = {
            name: to_plain(config)[name] for name in ("detector", "tracker", "block_s")
        }
        if not (config.block_s or 0) > 0:
            raise FishtrackError("The setting block_s must be above 0.")
        self._tracker = BlockTracker(build(config.tracker), config.block_s)

    def track(self, source: Path) -> Tracks:
        """Track a video, a folder of frames or a sequence folder, and write nothing."""
        video = open_video(source, fps=self._options.fps)
        stage = DetectionStage(video, self._options, self._settings["detector"]).prepare()
        blocks = list(self._follow(video, stage, None))
        facts, _ = self._summarise(video, [_describe(block) for block in blocks])
        return replace(facts, table=pl.concat(block.tracking.tracks.table for block in blocks))

    def track_to_folder(self, source: Path, out: Path, name: str | None = None) -> TrackedRecording:
        """Track a recording into `out/name`, by default its own name, or carry on doing so."""
        started = perf_counter()
        video = open_video(source, fps=self._options.fps)
        stage = DetectionStage(video, self._options, self._settings["detector"])
        stamp = make_stamp(stage.stamp, self._settings, self._options.fps)
        with claim_folder(out, name or video.name, source) as folder:
            run = load_run(folder)
            if run.get("stamp") == stamp and run.get("files") == stamp_outputs(folder, _OUTPUTS):
                log.info("%s: the tracks are up to date.", video.name)
            else:
                run = self._track_in_blocks(video, stage, folder, stamp)
                run["timings"] = {"total_s": round(perf_counter() - started, 3)}
                save_run(folder, source, stamp=stamp, files=stamp_outputs(folder, _OUTPUTS), **run)
            Parts(folder / "blocks", stamp).remove()
            update_overlay(video, folder, is_wanted=self._options.overlay)
        return TrackedRecording(folder, run["ids"], run["video"]["frames"])

    def _track_in_blocks(
        self, video: Video, stage: DetectionStage, folder: Path, stamp: str
    ) -> dict[str, Any]:
        """Returns what `run.json` has to say."""
        parts = Parts(folder / "blocks", stamp)
        notes = list(parts.iter_notes())
        if notes:
            log.info("%s: carrying on from frame %d.", video.name, notes[-1]["end"])
        if not notes or notes[-1]["seam"]:
            stage.prepare(folder / "detections")
            for block in self._follow(video, stage, Seam(**notes[-1]["seam"]) if notes else None):
                notes.append(_describe(block) | {"maker": stage.maker})
                parts.save(len(notes) - 1, block.tracking.tracks.table, **notes[-1])
                if len(notes) > 1:
                    notes[-2]["seam"] = None  # only the latest is of use, and it is large

        facts, ids = self._summarise(video, notes)
        drawn, doubts = save_in_parts(facts, parts, [each["rows"] for each in notes], folder), None
        if notes[0]["doubts"] is not None:
            doubts = pl.DataFrame(
                list(chain(*(each["doubts"] for each in notes))), DOUBTS, orient="row"
            )
            doubts = doubts.sort("doubt", descending=True, maintain_order=True)
        save_beside_tracks(video, drawn, doubts, folder)
        return {
            "video": {
                "frames": facts.frame_count,
                "fps": video.fps,
                "fps_assumed": video.fps_assumed,
                "size": video.size,
            },
            "ids": ids,
            "detector": notes[-1]["maker"],
            "findings": [each["findings"] for each in notes],
            "options": asdict(self._options),
            "config": self._settings,
        }

    def _follow(self, video: Video, stage: DetectionStage, seam: Seam | None) -> Iterator[Block]:
        setting = Setting(self._options.fish or video.fish_count, video.size)
        with follow_restarts(self._progress, video.name, video.frame_count) as reach:

            def open_stream(start: int) -> Any:
                return (reach(pair[0].index, pair) for pair in stage.stream(start))

            yield from self._tracker.track(open_stream, setting, seam)

    def _summarise(self, video: Video, notes: list[dict[str, Any]]) -> tuple[Tracks, int]:
        """Empty tracks that know the recording's facts, and the number of ids."""
        found, fish = (
            len(set(chain(*(each["ids"] for each in notes)))),
            self._options.fish or video.fish_count,
        )
        if not found:
            log.warning("%s: no fish were found.", video.name)
        elif fish and found < fish:
            log.warning("%s: only %d of the %d fish were found.", video.name, found, fish)
        lengths = [each["body_length"] for each in notes if each["rows"]]
        nobody = pl.DataFrame(schema=dict.fromkeys(("frame", "id", "x", "y"), pl.Int64))
        body_length = float(np.median(lengths)) if lengths else None
        return Tracks(nobody, video.fps, body_length, "px", video.size, notes[-1]["end"]), found


def _describe(block: Block) -> dict[str, Any]:
    """All of a block but its rows, as plain values."""
    tracks, doubts = block.tracking.tracks, block.tracking.doubts
    return {
        "end": block.end,
        "rows": len(tracks),
        "ids": np.unique(tracks.ids).tolist(),
        "body_length": float(np.median(compute_lengths(tracks.boxes))) if len(tracks) else None,
        "doubts": None if doubts is None else doubts.rows(),
        "findings": block.tracking.findings,
        "seam": block.seam and asdict(block.seam),
    }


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
