"""From a recording to its tracks, and to the files of `fishtrack track`."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from itertools import chain
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any

import numpy as np
import polars as pl
from omegaconf import DictConfig
from threadpoolctl import threadpool_limits

from fishtrack.core.errors import FishtrackError, InputError
from fishtrack.core.tracks import Tracks
from fishtrack.io.cache import digest_file
from fishtrack.io.parts import Parts
from fishtrack.io.tracks import load_tracks
from fishtrack.io.video import Video, open_video
from fishtrack.pipeline.blocks import BlockStore
from fishtrack.pipeline.config import build, load_config, to_plain
from fishtrack.pipeline.detect import DetectionStage
from fishtrack.pipeline.identities import adopt_ids, announce, find_gallery, save_identities
from fishtrack.pipeline.options import TrackOptions
from fishtrack.pipeline.progress import Progress, follow_restarts, show_nothing
from fishtrack.pipeline.runs import (
    GALLERY_FILE,
    TRACKS_FILE,
    TRACKS_SUFFIXES,
    claim_folder,
    load_run,
    save_run,
)
from fishtrack.pipeline.stages import make_stamp, stamp_outputs
from fishtrack.pipeline.track_files import save_beside_tracks, save_in_parts, update_overlay
from fishtrack.pipeline.verdicts import announce_verdict, pass_verdict
from fishtrack.tracking.blocks import Block, BlockTracker, Seam
from fishtrack.tracking.identity.gallery import Gallery
from fishtrack.tracking.tracker import Setting
from fishtrack.tracking.whole_video import WholeVideoTracker
from fishtrack.tracking.whole_video.revision import Revision

log = logging.getLogger(__name__)

# Raised when the blocks on disk change their layout, so that no run carries on from older ones.
TRACKING_REVISION = 2
_OUTPUTS = [*(f"tracks{suffix}" for suffix in TRACKS_SUFFIXES), "paths.png", GALLERY_FILE]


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
        tracker = build(config.tracker)
        self._reviser = tracker if isinstance(tracker, WholeVideoTracker) else None
        self._tracker = BlockTracker(
            tracker.first_pass if self._reviser else tracker, config.block_s
        )
        if options.same_fish_as and not (self._reviser and config.tracker.identity):
            raise FishtrackError("--same-fish-as needs the default tracker, with its identity on.")

    def track(self, source: Path) -> Tracks:
        """Track a video, a folder of frames or a sequence folder, and leave no file behind."""
        video = open_video(source, fps=self._options.fps)
        stage = DetectionStage(video, self._options, self._settings["detector"])
        earlier = self._load_earlier(video)
        with TemporaryDirectory(prefix="fishtrack-") as scratch:
            store = BlockStore(Path(scratch), "")
            self._track_blocks(video, stage.prepare(progress=self._progress), store, earlier)
            facts, _ = self._summarise(video, store.notes)
            announce_verdict(pass_verdict(video, stage, self._options, store, None), video.name)
            rows = pl.concat(map(store.parts.load, range(len(store.notes))))
            return replace(facts, table=stage.chronicle.restore(rows))

    def track_to_folder(self, source: Path, out: Path, name: str | None = None) -> TrackedRecording:
        """Track a recording into `out/name`, by default its own name, or carry on doing so."""
        started = perf_counter()
        video = open_video(source, fps=self._options.fps)
        stage = DetectionStage(video, self._options, self._settings["detector"])
        earlier = self._load_earlier(video)
        drafted = make_stamp(stage.stamp, self._settings, self._options.fps, TRACKING_REVISION)
        stamp = make_stamp(drafted, earlier and digest_file(earlier[0]))
        with claim_folder(out, name or video.name, source) as folder:
            if earlier and earlier[0].resolve().parent == folder.resolve():
                raise InputError(folder, "is given as its own earlier recording; name another")
            run = load_run(folder)
            if run.get("stamp") == stamp and run.get("files") == stamp_outputs(folder, _OUTPUTS):
                log.info("%s: the tracks are up to date.", video.name)
                announce(run.get("identity"), video.name)
            else:
                store = BlockStore(folder / "blocks", drafted)
                if store.notes:
                    log.info("%s: carrying on from frame %d.", video.name, store.notes[-1]["end"])
                stage.prepare(folder / "detections", self._progress)
                revision = self._track_blocks(video, stage, store, earlier)
                run = self._save(video, stage, store, revision, folder)
                run["timings"] = {"total_s": round(perf_counter() - started, 3)}
                save_run(folder, source, stamp=stamp, files=stamp_outputs(folder, _OUTPUTS), **run)
            announce_verdict(run["verdict"], video.name)
            Parts(folder / "blocks", drafted).remove()
            update_overlay(video, folder, is_wanted=self._options.overlay)
        return TrackedRecording(folder, run["ids"], run["video"]["frames"])

    def _load_earlier(self, video: Video) -> tuple[Path, Gallery] | None:
        """Before the long work, so that a slip is told at once."""
        if not self._options.same_fish_as:
            return None
        if not video.has_pixels:
            raise InputError(video.path, "has no pictures, which --same-fish-as needs")
        path = find_gallery(self._options.same_fish_as)
        return path, Gallery.load(path)

    def _track_blocks(
        self,
        video: Video,
        stage: DetectionStage,
        store: BlockStore,
        earlier: tuple[Path, Gallery] | None,
    ) -> Revision | None:
        """Bring the store to its final rows. Returns the second pass's word, if there is one."""
        # The matrices are small, and idle BLAS threads would spin against the decoder.
        with threadpool_limits(1, "blas"):
            if not store.is_complete:
                for block in self._follow(video, stage, store.seam):
                    store.save(block, stage.maker)
            stage.complete()
            if not self._reviser:
                return None
            revision = store.revise(self._reviser)
        if earlier:
            revision = adopt_ids(revision, store, *earlier)
        announce(revision.identity, video.name)
        return revision

    def _save(
        self,
        video: Video,
        stage: DetectionStage,
        store: BlockStore,
        revision: Revision | None,
        folder: Path,
    ) -> dict[str, Any]:
        """Returns what `run.json` has to say."""
        notes = store.notes
        facts, ids = self._summarise(video, notes)
        verdict, restore = (
            pass_verdict(video, stage, self._options, store, folder),
            stage.chronicle.restore,
        )
        doubts = revision.doubts if revision else store.doubts
        if stage.chronicle.has_camera_moved:
            store.amend("filmed", restore)
            doubts = None if doubts is None else restore(doubts).select(doubts.columns)
        drawn = save_in_parts(facts, store.parts, [each["rows"] for each in notes], folder)
        save_identities(revision, folder)
        save_beside_tracks(video, drawn, doubts, folder)
        return {
            "video": {
                "frames": facts.frame_count,
                "fps": video.fps,
                "fps_assumed": video.fps_assumed,
                "size": video.size,
            },
            "ids": ids,
            "highest_id": max(chain([0], *(each["ids"] for each in notes))),
            "detector": notes[-1]["maker"],
            "verdict": verdict,
            "identity": revision and revision.identity | {"trials": revision.trials},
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
    same_fish_as: str | PathLike[str] | None = None,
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
        same_fish_as=None if same_fish_as is None else Path(same_fish_as),
    )
    job = TrackJob(options, load_config("track", overrides))
    if out is None:
        return job.track(Path(source))
    return job.track_to_folder(Path(source), Path(out)).tracks
