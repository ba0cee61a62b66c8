"""One analysis, built from the settings and run by a command of its own."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

from omegaconf import DictConfig

from fishtrack.analyses import Analysis, Recording
from fishtrack.core.errors import FishtrackError, InputError
from fishtrack.core.progress import Progress, show_nothing
from fishtrack.core.scales import assume_scales
from fishtrack.core.tracks import Tracks
from fishtrack.io.tables.csv_table import load_result
from fishtrack.io.video import Video, open_video
from fishtrack.pipeline.config import build, load_config, to_plain
from fishtrack.pipeline.options import Options
from fishtrack.pipeline.setups import SetupPlan
from fishtrack.results import names
from fishtrack.results.findings import save_findings
from fishtrack.results.folder import (
    claim_folder,
    find_tracked_video,
    load_run,
    name_input,
    save_run,
)

log = logging.getLogger(__name__)


def build_analysis(config: DictConfig, name: str, options: Options, **changes: Any) -> Analysis:
    """The analysis with this name in `analyses`, with the flags that are its own."""
    models = {"behaviour": options.measure.model, "actions": options.actions}
    flags = {"model": models[name]} if models.get(name) else {}
    node = config.analyses[name]
    analysis = build(node, **flags, **changes) if isinstance(node, DictConfig) else None
    if not isinstance(analysis, Analysis):
        raise FishtrackError(f"The setting analyses.{name} must name a subclass of Analysis.")
    return analysis


def open_pictures(path: Path | None, fps: float | None) -> Video | None:
    """The video behind some tracks, if it can be opened and has pixels."""
    try:
        video = open_video(path, fps=fps) if path else None
    except InputError as error:
        log.warning("%s The tracks are analysed without it.", error)
        return None
    return video if video and video.has_pixels else None


def describe_recording(
    tracks: Tracks, video: Video | None, source: Path, folder: Path, plan: SetupPlan
) -> Recording:
    """With its set-up applied, and what the tracking of `source` found of the scene."""
    beside = source.parent if names.is_tracks_file(source.name) else source
    tracked = beside if load_run(beside) else folder
    run, listed = load_run(tracked), tracked / names.DISTURBANCES
    setup = plan.complete(tracks.sketch, video, run)
    disturbances = load_result(listed) if listed.is_file() else None
    crowded = (run.get("layout") or {}).get("crowded", ())
    return Recording(
        tracks, video, setup, folder.name, disturbances, scratch=folder, crowded=crowded
    ).apply_setup()


class AnalysisJob:
    """Runs the analysis with this `name` on any number of inputs. `changes` are its arguments."""

    def __init__(self, name: str, options: Options, **changes: Any) -> None:
        config = load_config("analysis", options.overrides)
        self._name, self._options, self._settings = name, options, to_plain(config).get(name)
        self._plan = SetupPlan(options)
        self._analysis = build_analysis(config, name, options, **changes)

    def load_tracks(self, source: Path) -> Tracks:
        return self._options.scales.load(source)

    def run_on_tracks(self, source: Path, out: Path) -> str:
        """Write the findings to the input's folder in `out`, and say so in a line."""
        tracks, fps = self.load_tracks(source), self._options.track.fps
        given = self._options.measure.video
        video = (
            open_video(given, fps=fps) if given else open_pictures(find_tracked_video(source), fps)
        )
        with claim_folder(out, name_input(source), source) as folder:
            return self._run(
                describe_recording(tracks, video, source, folder, self._plan), source, folder
            )

    def run_on_video(
        self, source: Path, out: Path, tracks_path: Path | None, progress: Progress = show_nothing
    ) -> str:
        """Likewise. Without `tracks_path`, any tracks that are already in the folder are used."""
        video, tracks = open_video(source, fps=self._options.track.fps), Tracks.empty()
        with claim_folder(out, video.name, source) as folder:
            scales = replace(self._options.scales, fps=video.fps)
            if not tracks_path and (folder / names.TRACKS).is_file():
                tracks_path = folder
            if tracks_path and len(tracks := scales.open(tracks_path)):
                tracks = assume_scales(tracks, str(tracks_path))
            recording = describe_recording(tracks, video, source, folder, self._plan)
            return self._run(
                replace(recording, progress=progress), source, folder, tracks=tracks_path
            )

    def _run(self, recording: Recording, source: Path, folder: Path, **facts: Any) -> str:
        findings = self._analysis.run(recording)
        save_findings(findings, folder, self._analysis)
        facts |= {"fps": recording.tracks.fps, "body_length": recording.tracks.body_length}
        facts |= {"options": self._options.to_flags(), "config": self._settings, **findings.facts}
        save_run(folder, source, self._name, **facts)
        return f"{folder}: {findings.summary}"
