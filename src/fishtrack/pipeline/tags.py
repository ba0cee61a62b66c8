"""The job of `fishtrack tags track`."""

from dataclasses import asdict
from pathlib import Path
from time import perf_counter
from typing import Any

from fishtrack.core.progress import Progress, show_nothing
from fishtrack.io.files.cache import fingerprint_input
from fishtrack.io.stored.camera import load_camera
from fishtrack.io.video import open_video
from fishtrack.pipeline.options import Options
from fishtrack.pipeline.setups import SetupPlan
from fishtrack.results import names
from fishtrack.results.folder import save_run
from fishtrack.results.stages import Outcome, Stages
from fishtrack.results.track_files import (
    list_track_outputs,
    save_beside_tracks,
    save_in_each_format,
    update_overlay,
)
from fishtrack.tags.video import TagRig


class TagJob:
    """Reads the tags in any number of recordings."""

    def __init__(self, options: Options) -> None:
        self._options, flags = options, options.tags
        self.plan = SetupPlan(options)
        camera = load_camera(flags.camera) if flags.camera else None
        self._rig = TagRig(camera, flags.diameter, flags.water, flags.fish_length)

    def track_into(self, source: Path, folder: Path, progress: Progress = show_nothing) -> Outcome:
        """Bring the tracks in a folder, which the caller has claimed, up to date."""
        started, flags = perf_counter(), self._options.track
        video = self.plan.cut(open_video(source, fps=flags.fps))

        def track() -> None:
            tracks, unknown = self._rig.track(video, progress)
            save_in_each_format(tracks, folder / names.TRACKS)
            save_beside_tracks(video, tracks, None, folder)
            facts: dict[str, Any] = {
                "ids": tracks.table["id"].n_unique(),
                "rows": len(tracks),
                "unknown": unknown,
            }
            facts |= {"options": asdict(self._options.tags)}
            timings = {"total_s": round(perf_counter() - started, 3)}
            save_run(folder, source, detector="tags", timings=timings, **facts)

        inputs = fingerprint_input(source), flags.fps, self._rig, self.plan.cache_key
        outcome = Stages(folder, source).run_or_raise(
            "tracking", inputs, list_track_outputs(), track
        )
        update_overlay(video, folder, is_wanted=flags.overlay)
        return outcome
