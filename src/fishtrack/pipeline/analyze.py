"""The job of `fishtrack analyze`: every analysis that applies, and the report."""

import logging
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

from fishtrack.core.corrections import fingerprint_tracks
from fishtrack.core.errors import FishtrackError, InputError
from fishtrack.core.tracks import Tracks
from fishtrack.io.cache import stamp_input
from fishtrack.io.csv_table import load_result, save_csv
from fishtrack.io.tracks import load_tracks, save_tracks
from fishtrack.io.video import Video, open_video
from fishtrack.pipeline.agents import AgentsJob
from fishtrack.pipeline.behaviour import BehaviourJob, BehaviourOptions
from fishtrack.pipeline.clips import is_tracks
from fishtrack.pipeline.config import load_config, to_plain
from fishtrack.pipeline.corrections import accept_corrections, update_corrected
from fishtrack.pipeline.identities import find_gallery
from fishtrack.pipeline.options import TrackOptions, make_absolute
from fishtrack.pipeline.pairs import PairsJob
from fishtrack.pipeline.progress import Progress, show_nothing
from fishtrack.pipeline.runs import (
    TRACKS_FILE,
    claim_folder,
    find_tracked_video,
    load_run,
    lock_folder,
    name_input,
    save_run,
)
from fishtrack.pipeline.scales import Scales, assume_scales
from fishtrack.pipeline.stages import NotApplicableError, Outcome, Stages, collect_notices
from fishtrack.pipeline.startle import StartleJob
from fishtrack.pipeline.summary import save_summary
from fishtrack.pipeline.tags import TagJob, TagOptions
from fishtrack.pipeline.track import TRACKING_REVISION, TrackJob
from fishtrack.pipeline.verdicts import announce_verdict
from fishtrack.report.figures import save_figure
from fishtrack.report.page import save_report
from fishtrack.report.places import draw_places
from fishtrack.report.preview import PREVIEW, save_preview
from fishtrack.report.results import RECORD, Results

log = logging.getLogger(__name__)

_LEAST_TO_CLUSTER, _MOST_TO_CLUSTER = 10, 5000
_LEAST_TO_MINE_S = 10
_PATH_OPTIONS = ("weights", "detections", "model", "video", "camera", "same_fish_as")


@dataclass(frozen=True)
class AnalyzeOptions:
    """The flags of `track`, `behaviour` and `tags track`, the body length, and the settings."""

    track: TrackOptions = field(default_factory=TrackOptions)
    behaviour: BehaviourOptions = field(default_factory=BehaviourOptions)
    tags: TagOptions = field(default_factory=TagOptions)
    body_length: float | None = None
    overrides: Sequence[str] = ()

    @classmethod
    def from_plain(cls, **flags: Any) -> "AnalyzeOptions":
        """From the flags by name, in which paths may be text."""
        flags |= {name: Path(flags[name]) for name in _PATH_OPTIONS if flags.get(name)}

        def take(kind: Any) -> Any:
            return kind(**{k: flags.pop(k) for k in kind.__dataclass_fields__ if k in flags})

        return cls(take(TrackOptions), take(BehaviourOptions), take(TagOptions), **flags)

    def to_plain(self) -> dict[str, Any]:
        """What `from_plain` takes, with files named so that they are found from anywhere."""
        flags = asdict(self.track) | asdict(self.behaviour) | asdict(self.tags)
        flags = make_absolute(flags)
        return flags | {"body_length": self.body_length, "overrides": list(self.overrides)}


class AnalyzeJob:
    """Analyses any number of recordings with one set of options."""

    def __init__(self, options: AnalyzeOptions, progress: Progress = show_nothing) -> None:
        config = load_config("analyze", options.overrides)
        self._options, self._settings = options, to_plain(config)
        self._scales = Scales(options.track.fps, options.body_length)
        if options.tags.diameter and options.track.same_fish_as:
            raise FishtrackError("Tagged fish keep their ids anyway; leave out --same-fish-as.")
        self._track: TrackJob | TagJob = (
            TagJob(options.tags, options.track.fps, options.track.overlay, progress)
            if options.tags.diameter
            else TrackJob(options.track, config, progress)
        )
        self._behaviour = BehaviourJob(config, self._scales, options.behaviour)
        self._pairs, self._agents = PairsJob(config, self._scales), AgentsJob(config)
        self._startle = StartleJob(config, options.track.roi)

    def analyze(self, source: Path, out: Path, name: str | None = None) -> Results:
        """Raises FishtrackError only if no tracks can be had; later stages may fail alone."""
        with claim_folder(out, name or name_input(source), source) as folder:
            if not is_tracks(source, self._scales):
                return self.report(folder, source, source, self._track_once(source, folder))
            if self._options.track.same_fish_as:
                raise InputError(source, "holds tracks, and --same-fish-as needs the video")
            self._copy_tracks(source, folder)
            video = self._options.behaviour.video or find_tracked_video(source)
            return self.report(folder, source, video, Outcome("reused"))

    def report(
        self, folder: Path, source: Path, video_path: Path | None, tracking: Outcome
    ) -> Results:
        """Bring everything that follows from the folder's tracks up to date."""
        original = load_tracks(folder / TRACKS_FILE, body_length=self._options.body_length)
        with collect_notices() as notices:
            tracks, corrections = update_corrected(folder, original)
            tracks = assume_scales([tracks], folder.name)[0] if len(tracks) else tracks
            video = self._open(video_path)
        notices = list(dict.fromkeys([*tracking.notices, *notices]))
        stages, outcomes = Stages(folder, source), {"tracks": replace(tracking, notices=notices)}
        identity = fingerprint_tracks(tracks), tracks.fps, tracks.body_length
        with ThreadPoolExecutor(1) as pool:
            from_video = pool.submit(self._analyse_video, stages, video, tracks, identity)
            outcomes |= self._analyse_tracks(stages, video, tracks, identity)
            outcomes |= from_video.result()
        facts: dict[str, Any] = {
            "fps": tracks.fps,
            "body_length": tracks.body_length,
            "corrections": list(map(asdict, corrections)),
        }
        facts |= {"options": self._options.to_plain(), "config": self._settings}
        stored = {name: asdict(outcome) for name, outcome in outcomes.items()}
        save_run(
            folder,
            source,
            RECORD,
            video=video_path and video_path.resolve(),
            video_size=video and video.size,
            stages=stored,
            **facts,
        )
        results = Results(folder)
        save_report(results, original)
        return results

    def _track_once(self, source: Path, folder: Path) -> Outcome:
        flags = self._options.track
        files = [
            Path(each)
            for each in (flags.weights, flags.detections, flags.roi, self._options.tags.camera)
            if each
        ]
        files += [find_gallery(flags.same_fish_as)] if flags.same_fish_as else []
        settings = [self._settings[name] for name in ("detector", "tracker", "block_s")]
        inputs = (
            [stamp_input(path) for path in (source, *files)],
            asdict(flags),
            asdict(self._options.tags),
            settings,
            TRACKING_REVISION,
        )
        outcome = Stages(folder, source).run_or_raise(
            "tracking",
            inputs,
            [TRACKS_FILE],
            lambda: self._track.track_to_folder(source, folder.parent, folder.name),
        )
        if outcome.status == "reused":
            announce_verdict(load_run(folder).get("verdict"), folder.name)
        return outcome

    def _copy_tracks(self, source: Path, folder: Path) -> None:
        """The folder gets its own `tracks.parquet`, unless that is what the source is."""
        tracks = self._scales.read(source, corrected=False)
        if source.resolve() in (folder.resolve(), (folder / TRACKS_FILE).resolve()):
            return
        if load_run(folder):
            raise InputError(folder, "holds a video's tracks, which stay; choose another --out")
        save_tracks(tracks, folder / TRACKS_FILE)
        doubts = (source if source.is_dir() else source.parent) / "doubts.csv"
        if find_tracked_video(source) and doubts.is_file():
            save_csv(load_result(doubts), folder / doubts.name)
        if find_tracked_video(source):
            announce_verdict(load_run(doubts.parent).get("verdict"), folder.name)

    def _open(self, path: Path | None) -> Video | None:
        try:
            video = open_video(path, fps=self._options.track.fps) if path else None
        except InputError as error:
            log.warning("%s The report has no video.", error)
            return None
        return video if video and video.has_pixels else None

    def _analyse_tracks(
        self, stages: Stages, video: Video | None, tracks: Tracks, identity: Any
    ) -> dict[str, Outcome]:
        folder, flags = stages.folder, self._options.behaviour

        def needing(least: int, work: Callable[[], object]) -> Callable[[], object]:
            def checked() -> None:
                if (fish := tracks.table["id"].n_unique()) < least:
                    raise NotApplicableError(
                        "there is only one fish" if fish else "no fish were found"
                    )
                work()

            return checked

        def find_pairs() -> None:
            found = self._pairs.encode(tracks, folder)
            for name in "clusters.csv", "dendrogram.png", "typical_paths.png":
                (folder / name).unlink(missing_ok=True)
            if len(found) > _MOST_TO_CLUSTER:
                message = (
                    "%s: %d interactions are slow to cluster; `fishtrack pairs cluster` does it."
                )
                log.warning(message, folder.name, len(found))
            elif len(found) >= _LEAST_TO_CLUSTER:
                self._pairs.cluster({f"{folder.name}#": found}, folder)

        def mine() -> None:
            if (
                tracks.table.group_by("id").len()["len"].to_numpy()
                < _LEAST_TO_MINE_S * (tracks.fps or 1)
            ).all():
                raise NotApplicableError(f"no fish is followed for {_LEAST_TO_MINE_S} seconds")
            self._agents.check(tracks, folder)

        def draw() -> None:
            backdrop = video.read(0).require_picture().grey if video else None
            save_figure(draw_places(tracks, backdrop), folder / "places.png")

        behaviour = (
            self._settings["behaviour"],
            asdict(flags),
            flags.model and stamp_input(flags.model),
        )
        plans = {
            "places": (bool(video), ["places.png"], needing(1, draw)),
            "behaviour": (
                behaviour,
                [
                    "kinematics.csv",
                    "fish.csv",
                    "modes.csv",
                    "alerts.csv",
                    "modes.png",
                    "ethogram.png",
                    "speed.png",
                ],
                needing(
                    1, lambda: self._behaviour.run(tracks, folder, video.path if video else None)
                ),
            ),
            "pairs": (
                self._settings["pairs"],
                ["interactions.csv", "activities.csv", "leaders.png"],
                needing(2, find_pairs),
            ),
            "patterns": (
                self._settings["patterns"],
                ["patterns.parquet", "comparison.csv", "comparison.png"],
                needing(1, mine),
            ),
        }
        return {
            name: stages.run(name, (identity, inputs), files, work)
            for name, (inputs, files, work) in plans.items()
        }

    def _analyse_video(
        self, stages: Stages, video: Video | None, tracks: Tracks, identity: Any
    ) -> dict[str, Outcome]:
        def require() -> Video:
            if video is None:
                raise NotApplicableError("there is no video")
            return video

        film = video and (stamp_input(video.path), self._options.track.fps)
        startle = film, identity, self._settings["startle"], self._options.track.roi
        return {
            "video": stages.run(
                "video", film, [PREVIEW], lambda: save_preview(require(), stages.folder)
            ),
            "startle": stages.run(
                "startle",
                startle,
                ["startles.csv"],
                lambda: self._startle.run(require(), tracks, stages.folder),
            ),
        }


def analyze(source: str | PathLike[str], out: str | PathLike[str], **flags: Any) -> Results:
    """Do what `fishtrack analyze` does for one video or tracks file.

    `flags` are the command's, such as `fish=8`, `body_length=40` or `zones=["food=0,0,90,90"]`.
    `overrides` lists its trailing settings.
    """
    return AnalyzeJob(AnalyzeOptions.from_plain(**flags)).analyze(Path(source), Path(out))


def correct(results: str | PathLike[str], corrections: str | PathLike[str]) -> Results | None:
    """Do what `fishtrack correct` does. Returns None for tracks that were never analysed."""
    folder, count = accept_corrections(Path(results), Path(corrections))
    log.info("%s: %d corrections are applied.", folder.name, count)
    if not (earlier := Results(folder)).is_analysed:
        return None
    record = earlier.record
    job = AnalyzeJob(AnalyzeOptions.from_plain(**record["options"]))
    video = Path(record["video"]) if record["video"] else None
    with lock_folder(folder):
        updated = job.report(folder, Path(record["input"]), video, Outcome("reused"))
    if (folder.resolve().parent / "summary.csv").exists():
        save_summary(folder.resolve().parent)
    return updated
