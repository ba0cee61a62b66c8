"""The job of `fishtrack analyze`: every analysis that applies, and the report."""

import logging
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, nullcontext
from dataclasses import asdict, replace
from os import PathLike
from pathlib import Path
from typing import Any

from fishtrack.analyses import Analysis, Recording
from fishtrack.core.corrections import fingerprint_tracks
from fishtrack.core.errors import FishtrackError, InputError, NotApplicableError
from fishtrack.core.parallel import interleave_threads
from fishtrack.core.progress import Progress, show_nothing
from fishtrack.core.scales import assume_scales
from fishtrack.io.files.cache import fingerprint_input
from fishtrack.io.stored.setup import SavedSetup, describe_setup
from fishtrack.io.tables.csv_table import save_csv
from fishtrack.io.tracks import open_tracks
from fishtrack.io.video.relay import Relay
from fishtrack.pipeline.analysis import build_analysis, describe_recording, open_pictures
from fishtrack.pipeline.config import fingerprint_settings, load_config, to_plain
from fishtrack.pipeline.inputs import is_tracks
from fishtrack.pipeline.options import Options
from fishtrack.pipeline.summary import summarise
from fishtrack.pipeline.tags import TagJob
from fishtrack.pipeline.track import TrackJob
from fishtrack.report.page import save_report
from fishtrack.report.preview import save_preview
from fishtrack.report.verdicts import announce_verdict
from fishtrack.results import names
from fishtrack.results.corrections import accept_corrections, update_corrected
from fishtrack.results.findings import describe_analysis, list_outputs, save_findings
from fishtrack.results.folder import (
    claim_folder,
    find_tracked_video,
    load_run,
    lock_folder,
    name_input,
    save_run,
)
from fishtrack.results.reading import RECORD, Results
from fishtrack.results.stages import Outcome, Stages, collect_notices
from fishtrack.results.track_files import copy_tracks

log = logging.getLogger(__name__)

_OWN_STAGES = {"tracks", "tracking", "video", RECORD}


class AnalyzeJob:
    """Analyses any number of recordings with one set of options."""

    def __init__(self, options: Options) -> None:
        config = load_config("analyze", options.overrides)
        self.options, self._settings, self._scales = options, to_plain(config), options.scales
        if options.tags.diameter and options.track.same_fish_as:
            raise FishtrackError("Tagged fish keep their ids anyway; leave out --same-fish-as.")
        self._tracking = TagJob(options) if options.tags.diameter else TrackJob(options, config)
        wanted = [name for name, node in config.analyses.items() if node]
        if taken := _OWN_STAGES.intersection(wanted):
            raise FishtrackError(f"An analysis cannot be named {min(taken)}; choose another name.")
        self._analyses = {name: build_analysis(config, name, options) for name in wanted}

    def run(self, source: Path, out: Path, name: str, progress: Progress = show_nothing) -> str:
        """Like `analyze`, but says how it went in a line, and raises if any stage failed."""
        results = self.analyze(source, out, name, progress)
        if failed := ", ".join(results.failures):
            raise FishtrackError(f"{results.report} was written without: {failed}.")
        return f"Open {results.report}"

    def analyze(
        self, source: Path, out: Path, name: str | None = None, progress: Progress = show_nothing
    ) -> Results:
        """Raises FishtrackError only if no tracks can be had; later stages may fail alone."""
        with claim_folder(out, name or name_input(source), source) as folder:
            if not is_tracks(source, self._scales):
                tracking = self._tracking.track_into(source, folder, progress)
                return self.report(folder, source, source, tracking)
            if self.options.track.same_fish_as:
                raise InputError(source, "holds tracks, and --same-fish-as needs the video")
            copy_tracks(self._scales.open(source, corrected=False), source, folder)
            if video := find_tracked_video(source):
                tracked = source if source.is_dir() else source.parent
                announce_verdict(load_run(tracked).get("verdict"), folder.name)
            return self.report(
                folder, source, self.options.measure.video or video, Outcome("reused")
            )

    def report(
        self, folder: Path, source: Path, video_path: Path | None, tracking: Outcome
    ) -> Results:
        """Bring everything that follows from the folder's tracks up to date."""
        original = open_tracks(folder / names.TRACKS, body_length=self.options.body_length)
        with collect_notices() as notices:
            tracks, corrections = update_corrected(folder, original)
            tracks = assume_scales(tracks, folder.name) if len(tracks) else tracks
            video = open_pictures(video_path, self.options.track.fps)
            recording = describe_recording(tracks, video, source, folder, self._tracking.plan)
        analyses = {
            name: each for name, each in self._analyses.items() if each.is_wanted(recording)
        }
        outcomes = {
            "tracks": replace(tracking, notices=list(dict.fromkeys([*tracking.notices, *notices])))
        }
        outcomes |= self._run_stages(Stages(folder, source), recording, analyses)
        save_run(
            folder,
            source,
            RECORD,
            video=video_path and video_path.resolve(),
            video_size=video and video.size,
            stages={name: asdict(outcome) for name, outcome in outcomes.items()},
            analyses={name: describe_analysis(each) for name, each in analyses.items()},
            setup=describe_setup(SavedSetup(recording.setup)),
            video_start_s=recording.video and recording.video.read(recording.video.first).time_s,
            fps=tracks.fps,
            body_length=tracks.body_length,
            corrections=list(map(asdict, corrections)),
            options=self.options.to_flags(),
            config=self._settings,
        )
        results = Results(folder)
        save_csv(results.summarise_fish(analyses), folder / names.FISH_SUMMARY)
        save_report(results, original)
        return results

    def _run_stages(
        self, stages: Stages, recording: Recording, analyses: Mapping[str, Analysis]
    ) -> Mapping[str, Outcome]:
        """The preview has a thread, and so have those that decode the video, once for both."""
        tracks, video = recording.tracks, recording.video
        film = video and (
            fingerprint_input(video.path),
            self.options.track.fps,
            video.first,
            video.frame_count,
        )
        given = (
            fingerprint_tracks(tracks),
            tracks.fps,
            tracks.body_length,
            tracks.is_y_up,
            film,
            recording.setup.arenas,
        )

        decoding = {
            name
            for name, each in analyses.items()
            if each.needs.video or (each.needs.decodes and video)
        }
        relay = Relay(video) if video else None

        def save() -> None:
            if not (video and relay):
                raise NotApplicableError("there is no video")
            length = tracks.body_length if tracks.units == "px" else None
            save_preview(video, stages.folder / names.PREVIEW, relay.follow(), length)

        def preview() -> Outcome:
            with closing(relay) if relay else nullcontext():
                return stages.run("video", film, [names.PREVIEW], save)

        def watch() -> dict[str, Outcome]:
            led = replace(recording, video=relay.leader if relay else None)
            with closing(relay) if relay else nullcontext():
                return {
                    name: self._run_analysis(stages, name, led, given)
                    for name in analyses
                    if name in decoding
                }

        with interleave_threads(), ThreadPoolExecutor(2) as pool:
            previewing, watching = pool.submit(preview), pool.submit(watch)
            outcomes = {
                name: self._run_analysis(stages, name, recording, given)
                for name in analyses
                if name not in decoding
            }
            return outcomes | {"video": previewing.result()} | watching.result()

    def _run_analysis(self, stages: Stages, name: str, recording: Recording, given: Any) -> Outcome:
        analysis = self._analyses[name]

        def work() -> None:
            analysis.needs.check(recording)
            save_findings(analysis.run(recording), stages.folder, analysis)

        read = analysis.needs.setup
        setup = {k: v for k, v in vars(recording.setup).items() if read is None or k in read}
        files = {k: v for k, v in vars(analysis).items() if isinstance(v, Path)}
        settings = fingerprint_settings(self._settings["analyses"][name] | files | {"setup": setup})
        return stages.run(name, (given, settings), list_outputs(analysis), work)


def analyze(source: str | PathLike[str], out: str | PathLike[str], **flags: Any) -> Results:
    """Do what `fishtrack analyze` does for one video or tracks file.

    `flags` are the command's, such as `fish=8`, `body_length=40` or `zones=["food=0,0,90,90"]`.
    `overrides` lists its trailing settings, and `format` is `--from`.

    Returns:
        The recording's results folder, with its `tracks`, `fish`, tables and `report`.

    Raises:
        FishtrackError: if no tracks can be had. An analysis that fails is listed in `failures`.
    """
    return AnalyzeJob(Options.from_flags(**flags)).analyze(Path(source), Path(out))


def correct(results: str | PathLike[str], corrections: str | PathLike[str]) -> Results | None:
    """Do what `fishtrack correct` does. Returns None for tracks that were never analysed."""
    folder, count = accept_corrections(Path(results), Path(corrections))
    log.info("%s: %d corrections are applied.", folder.name, count)
    if not (earlier := Results(folder)).is_analysed:
        return None
    record = earlier.record
    job = AnalyzeJob(Options.from_flags(**record["options"]))
    video = Path(record["video"]) if record["video"] else None
    with lock_folder(folder):
        updated = job.report(folder, Path(record["input"]), video, Outcome("reused"))
    if (folder.resolve().parent / names.SUMMARY).exists():
        summarise(folder.resolve().parent)
    return updated
