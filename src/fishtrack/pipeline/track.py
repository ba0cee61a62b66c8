"""From a recording to its tracks, and to the files of `fishtrack track`."""

import logging
import secrets
from collections.abc import Sequence
from dataclasses import asdict, replace
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any

import numpy as np
import polars as pl
from omegaconf import DictConfig

from fishtrack.core.arenas import ArenaMap, measure_extent
from fishtrack.core.errors import FishtrackError, InputError
from fishtrack.core.progress import Progress, show_nothing
from fishtrack.core.tracks import Tracks
from fishtrack.detection import Detector
from fishtrack.io.files.cache import digest_file
from fishtrack.io.stored.parts import Parts
from fishtrack.io.tracks import load_tracks
from fishtrack.io.video import Video, open_video
from fishtrack.pipeline.config import build, fingerprint_settings, load_config, to_plain
from fishtrack.pipeline.detect import DetectionStage
from fishtrack.pipeline.following import Following
from fishtrack.pipeline.options import Options
from fishtrack.pipeline.setups import ArenaLayout, SetupPlan
from fishtrack.report.identities import announce_identities
from fishtrack.report.verdicts import advise, announce_verdict
from fishtrack.results import names
from fishtrack.results.blocks import BLOCKS_REVISION, BlockStore
from fishtrack.results.folder import claim_folder, load_run, name_input, save_run
from fishtrack.results.galleries import find_gallery, save_identities
from fishtrack.results.stages import Outcome, Stages, collect_notices, make_cache_key
from fishtrack.results.track_files import (
    list_track_outputs,
    save_beside_tracks,
    save_in_parts,
    update_overlay,
)
from fishtrack.results.verdicts import pass_verdict
from fishtrack.tracking import Tracker, WholeVideoTracker
from fishtrack.tracking.reidentification.gallery import Gallery
from fishtrack.tracking.whole_video.adoption import adopt_ids
from fishtrack.tracking.whole_video.revision import Revision

log = logging.getLogger(__name__)


class TrackJob:
    """Tracks any number of recordings. `detector` and `tracker` replace those of the settings."""

    def __init__(
        self,
        options: Options,
        config: DictConfig | None = None,
        detector: Detector | None = None,
        tracker: Tracker | None = None,
    ) -> None:
        config = config or load_config("track", options.overrides)
        self.options, self.plan = options, SetupPlan(options)
        self._flags = replace(options.track, fish=self.plan.setup.fish)
        self._settings = {
            name: to_plain(config)[name] for name in ("detector", "tracker", "block_s")
        }
        if not (config.block_s or 0) > 0:
            raise FishtrackError("The setting block_s must be above 0.")
        for name, given in ("detector", detector), ("tracker", tracker):
            if given:  # nothing tells whether an object has changed, so it never finds a cache
                self._settings[name] = f"{type(given).__name__} {secrets.token_hex(8)}"
        self._detector: Detector = detector or build(config.detector)
        if self._flags.weights:
            self._detector = self._detector.with_weights(self._flags.weights)
        self._tracker: Tracker = tracker or build(config.tracker)
        is_reidentified = (
            isinstance(self._tracker, WholeVideoTracker) and self._tracker.reidentifies
        )
        if self._flags.same_fish_as and not is_reidentified:
            raise FishtrackError("--same-fish-as needs the default tracker, with its identity on.")
        if self._flags.same_fish_as and self.plan.has_arenas:
            raise FishtrackError("--same-fish-as is for one tank, and cannot be used with arenas.")

    def run(self, source: Path, out: Path, name: str, progress: Progress = show_nothing) -> str:
        """Track a recording into `out/name`, or carry on doing so, and say so in a line."""
        with claim_folder(out, name, source) as folder:
            self.track_into(source, folder, progress)
        run = load_run(folder)
        return f"{folder}: {run['ids']} tracks in {run['video']['frames']} frames"

    def track(
        self,
        source: Path,
        out: Path | None = None,
        name: str | None = None,
        progress: Progress = show_nothing,
    ) -> Tracks:
        """The tracks of a recording. Without `out`, no file is left behind."""
        if out is not None:
            with claim_folder(out, name or name_input(source), source) as folder:
                self.track_into(source, folder, progress)
                return load_tracks(folder / names.TRACKS)
        video = self._open(source)
        stage = DetectionStage(video, self._flags, self._detector)
        earlier = self._load_earlier(video)
        with TemporaryDirectory(prefix="fishtrack-") as scratch:
            store, _, _ = self._follow(video, stage, earlier, Path(scratch), ("", ""), progress)
            announce_verdict(self._check(video, stage, store, None), video.name)
            rows = pl.concat(map(store.parts.load, range(len(store.notes))))
            return replace(self._summarise(video, store), table=stage.scene_log.restore(rows))

    def track_into(self, source: Path, folder: Path, progress: Progress = show_nothing) -> Outcome:
        """Bring the tracks in a folder, which the caller has claimed, up to date."""
        started, settings = perf_counter(), fingerprint_settings(self._settings)
        with collect_notices() as notices:
            video = self._open(source)
        stage = DetectionStage(video, self._flags, self._detector)
        earlier = self._load_earlier(video)
        if earlier and earlier[0].resolve().parent == folder.resolve():
            raise InputError(folder, "is given as its own earlier recording; name another")
        detected = make_cache_key(stage.inputs, settings["detector"], self.plan.cache_key)
        drafted = make_cache_key(detected, settings, self._flags.fps, BLOCKS_REVISION)

        def track() -> None:
            keys = detected, drafted
            store, revision, layout = self._follow(video, stage, earlier, folder, keys, progress)
            run = self._save(video, stage, store, revision, folder) | self.plan.describe(layout)
            save_run(folder, source, **run, timings={"total_s": round(perf_counter() - started, 3)})

        inputs = drafted, earlier and digest_file(earlier[0])
        outcome = Stages(folder, source).run_or_raise(
            "tracking", inputs, list_track_outputs(), track
        )
        run = load_run(folder)
        if outcome.status == "reused":
            announce_identities(run["identity"], video.name)
        announce_verdict(run["verdict"], video.name)
        Parts(folder / names.BLOCKS, drafted).remove()
        update_overlay(video, folder, is_wanted=self._flags.overlay)
        return replace(outcome, notices=[*notices, *outcome.notices])

    def _load_earlier(self, video: Video) -> tuple[Path, Gallery] | None:
        """Before the long work, so that a slip is told at once."""
        if not self._flags.same_fish_as:
            return None
        if not video.has_pixels:
            raise InputError(video.path, "has no pictures, which --same-fish-as needs")
        path = find_gallery(self._flags.same_fish_as)
        return path, Gallery.load(path)

    def _open(self, source: Path) -> Video:
        video = self.plan.cut(open_video(source, fps=self._flags.fps))
        self.plan.check(video)
        return video

    def _follow(
        self,
        video: Video,
        stage: DetectionStage,
        earlier: tuple[Path, Gallery] | None,
        folder: Path,
        cache_keys: tuple[str, str],
        progress: Progress,
    ) -> tuple[BlockStore, Revision | None, ArenaLayout | None]:
        """The final rows. `cache_keys` are those of the detections and of the blocks."""
        fish, block_s = self._flags.fish or video.fish_count, self._settings["block_s"]
        following = Following(
            video, stage, self._tracker, block_s, folder / names.BLOCKS, cache_keys[1], progress
        )
        layout = self.plan.find_layout(video) if self.plan.has_arenas else None
        if layout:
            first, last = layout.arenas[0].name, layout.arenas[-1].name
            if first != last:
                log.info("%s: %d arenas, %s to %s.", video.name, len(layout.arenas), first, last)
            places = ArenaMap(layout.arenas, video.size or measure_extent(layout.arenas))
            stage.confine(layout.arenas, places)
            stage.prepare(folder, cache_keys[0], progress)
            store, revision, crowded = following.follow_arenas(fish, layout.arenas, places)
            layout = replace(layout, crowded=crowded)
        else:
            stage.prepare(folder, cache_keys[0], progress)
            store, revision = following.follow_tank(fish)
        if revision and earlier:
            results = earlier[0].resolve().parent
            highest_id = load_run(results).get("highest_id", 0)
            revision, new_ids = adopt_ids(revision, store.ids, earlier[1], results.name, highest_id)
            store.rename(new_ids)
        announce_identities(revision.identity if revision else None, video.name)
        if not store.ids:
            log.warning("%s: no fish were found.", video.name)
        elif fish and len(store.ids) < fish and not layout:
            log.warning("%s: only %d of the %d fish were found.", video.name, len(store.ids), fish)
        return store, revision, layout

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
        facts = self._summarise(video, store)
        lights = stage.scene_log.list_lights(notes[-1]["end"], video.fps)
        if lights:
            log.info(
                "%s: the light is switched %d times, first at %.1f s.",
                video.name,
                len(lights) - 1,
                lights[1].start_s,
            )
        verdict, restore = self._check(video, stage, store, folder), stage.scene_log.restore
        doubts = revision.doubts if revision else store.doubts
        if stage.scene_log.has_camera_moved:
            store.amend("filmed", restore)
            doubts = None if doubts is None else restore(doubts).select(doubts.columns)
        drawn = save_in_parts(facts, store.parts, [each["rows"] for each in notes], folder)
        save_identities(revision, folder)
        save_beside_tracks(video, drawn, doubts, folder)
        return {
            "video": {
                "frames": notes[-1]["end"] - video.first,
                "first_frame": video.first,
                "fps": video.fps,
                "fps_assumed": video.fps_assumed,
                "size": video.size,
            },
            "ids": len(store.ids),
            "highest_id": max(store.ids, default=0),
            "detector": notes[-1]["maker"],
            "verdict": verdict,
            "identity": revision and revision.identity | {"trials": revision.trials},
            "lights": [*map(asdict, lights)],
            "findings": [each["findings"] for each in notes],
            "options": asdict(self._flags) | asdict(self.options.experiment),
            "config": self._settings,
        }

    def _check(
        self, video: Video, stage: DetectionStage, store: BlockStore, folder: Path | None
    ) -> dict[str, Any] | None:
        advice = advise(
            stage.kind,
            has_weights=bool(self._flags.weights),
            has_count=bool(self._flags.fish or video.fish_count),
            has_region=bool(self._flags.roi),
        )
        return pass_verdict(video, store, stage.spot_check, stage.scene_log, advice, folder)

    def _summarise(self, video: Video, store: BlockStore) -> Tracks:
        """Empty tracks that know the recording's facts."""
        lengths = [each["body_length"] for each in store.notes if each["rows"]]
        return Tracks.empty(
            fps=video.fps,
            body_length=float(np.median(lengths)) if lengths else None,
            frame_size=video.size,
            frame_count=store.notes[-1]["end"],
            first_frame=video.first,
        )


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
    detector: Detector | None = None,
    tracker: Tracker | None = None,
    arenas: str | None = None,
    start: str | float | None = None,
    end: str | float | None = None,
    setup: str | PathLike[str] | None = None,
) -> Tracks:
    """Do what `fishtrack track` does for one input. Files are written only if `out` is given.

    Args:
        source: a video, a folder of frames or a MOTChallenge sequence folder.
        fish: the number of fish in a closed tank.
        overrides: the command's trailing settings, such as `["tracker=paper"]`.
        detector: in place of that of the settings, such as `BackgroundDetector()`.
        tracker: likewise, such as `WholeVideoTracker(identity=None)`.
        arenas: `auto`, or rows and columns such as `4x6`.
        start: in seconds, or as `m:ss`; and so is `end`.
        setup: a file from `fishtrack setup`.

    Returns:
        The tracks, in the source's pixels. If they are doubtful, a warning is logged.

    Raises:
        FishtrackError: with one sentence that names the file or the option, and the cause.
    """
    options = Options.from_flags(
        fish=fish,
        weights=weights,
        detections=detections,
        roi=roi,
        fps=fps,
        overlay=overlay,
        same_fish_as=same_fish_as,
        overrides=overrides,
        arenas=arenas,
        start=start,
        end=end,
        setup=setup,
    )
    return TrackJob(options, None, detector, tracker).track(
        Path(source), None if out is None else Path(out)
    )
