"""The job of `fishtrack startle`."""

import logging
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np
import polars as pl
from omegaconf import DictConfig

from fishtrack.core.disturbances import DISTURBANCES_FILE
from fishtrack.core.errors import FishtrackError, InputError
from fishtrack.core.frames import Frame
from fishtrack.core.tracks import Tracks
from fishtrack.detection.region import load_region
from fishtrack.io.csv_table import load_result, save_csv
from fishtrack.io.images import save_image
from fishtrack.io.video import Video, open_video
from fishtrack.pipeline.config import build, to_plain
from fishtrack.pipeline.disturbances import DisturbanceWatch, drop_disturbed
from fishtrack.pipeline.progress import Progress, show_nothing
from fishtrack.pipeline.runs import TRACKS_FILE, claim_folder, save_run
from fishtrack.pipeline.scales import Scales, assume_scales
from fishtrack.report import startle as pictures
from fishtrack.report.figures import save_figure
from fishtrack.startle import Detector, PaperDetector, Startle, StartleDetector, name_fish, tabulate

log = logging.getLogger(__name__)

_STRIP_TIMES_S = np.array([-0.4, -0.15, 0, 0.13, 0.27, 0.4, 0.67])


@dataclass(frozen=True)
class Startles:
    """`table` is `startles.csv`. `series` has `time_s` and `score`."""

    table: pl.DataFrame
    series: pl.DataFrame


class Watch:
    """One recording's way through a detector, for a caller that does the decoding."""

    def __init__(self, detector: Detector) -> None:
        self.detector = detector
        self._startles: list[Startle] = []
        self._times, self._scores = array("d"), array("d")

    def update(self, frame: Frame) -> list[Startle]:
        return self._keep(self.detector.update(frame))

    def pass_on(self, frames: Iterable[Frame]) -> Iterator[Frame]:
        """Look at each frame on its way to another stage."""
        for frame in frames:
            self.update(frame)
            yield frame

    def finish(self) -> Startles:
        self._keep(self.detector.finish())
        if isinstance(self.detector, PaperDetector):
            score = pl.col(self.detector.statistic).abs()
            series = self.detector.tabulate_series().select("time_s", score=score)
        else:
            series = pl.DataFrame(
                {"time_s": np.array(self._times), "score": np.array(self._scores)}
            )
        return Startles(tabulate(self._startles), series)

    def _keep(self, startles: list[Startle]) -> list[Startle]:
        self._startles += startles
        if isinstance(self.detector, StartleDetector):
            self._times.extend(reading.time_s for reading in self.detector.readings)
            self._scores.extend(reading.score for reading in self.detector.readings)
        return startles


class StartleJob:
    """`run` does it all. To share the decoding: `start`, feed the `Watch` every frame, `finish`."""

    def __init__(
        self, config: DictConfig, roi: str | None = None, progress: Progress = show_nothing
    ) -> None:
        self._config, self._roi, self._progress = config.startle, roi, progress
        if not (isinstance(strips := self._config.strips, int) and strips >= 0):
            raise FishtrackError(f"The setting startle.strips must be 0, 1, 2..., not {strips}.")
        # A bad setting is reported once, and not for every input.
        build(self._config.detector)

    def run_file(
        self, source: Path, out: Path, tracks_path: Path | None = None, fps: float | None = None
    ) -> tuple[Startles, Path]:
        """Without `tracks_path`, tracks that are already in the results folder are used."""
        video = open_video(source, fps=fps)
        with claim_folder(out, video.name, source) as folder:
            if not tracks_path and (folder / TRACKS_FILE).is_file():
                tracks_path = folder
            tracks = None
            if tracks_path:
                tracks = Scales(video.fps).read(tracks_path)
                tracks = assume_scales([tracks], str(tracks_path))[0] if len(tracks) else None
            found = self.run(video, tracks, folder)
            facts = {"fps": video.fps, "roi": self._roi, "tracks": tracks_path}
            save_run(folder, source, "startle", config=to_plain(self._config), **facts)
        return found, folder

    def run(self, video: Video, tracks: Tracks | None, folder: Path) -> Startles:
        """`tracks` need a frame rate and a body length, unless they are empty."""
        watch = self.start(video)
        frames = self._progress(video.frames(), f"{video.name}: startles", video.frame_count)
        listed = folder / DISTURBANCES_FILE
        lookout = None if listed.is_file() else DisturbanceWatch(video)
        for frame in lookout.pass_on(frames) if lookout else frames:
            watch.update(frame)
        disturbances = lookout.finish() if lookout else load_result(listed)
        return self.finish(watch, video, tracks, folder, disturbances)

    def start(self, video: Video) -> Watch:
        if not video.has_pixels:
            raise InputError(video.path, "has no pictures, and startles are found in the pixels")
        mask = load_region(self._roi, video.size).mask if self._roi else None
        return Watch(build(self._config.detector, _partial_=True)(mask=mask))

    def finish(
        self,
        watch: Watch,
        video: Video,
        tracks: Tracks | None,
        folder: Path,
        disturbances: pl.DataFrame | None = None,
    ) -> Startles:
        """Write the files. Only the frames of the strips are decoded again."""
        found = watch.finish()
        table = found.table.with_columns(
            pl.col("time_s").round(3),
            pl.col("score").round_sig_figs(4),
            pl.col("x", "y").round(1),
            id=pl.lit(None, pl.Int64),
        )
        if disturbances is not None:
            count, table = len(table), drop_disturbed(table, disturbances, video.fps)
            if dropped := count - len(table):
                message = "%s: %d surges came with a knock, a hand or a blackout, and are left out."
                log.info(message, folder.name, dropped)
        if tracks and tracks.units != "px":
            log.warning("%s: the tracks are not in pixels, so no fish is named.", folder.name)
        elif tracks:
            table = table.with_columns(name_fish(table, tracks))
        if table.is_empty():
            log.info("%s: no startle was seen.", folder.name)
        save_csv(table, folder / "startles.csv")
        threshold = self._config.detector.get("threshold")
        save_figure(
            pictures.draw_score(found.series, table, threshold), folder / "startle_score.png"
        )
        _save_statistics(watch.detector, folder)
        _save_strips(table.top_k(self._config.strips, by="score"), video, folder / "startles")
        return Startles(table, found.series)


def _save_statistics(detector: Detector, folder: Path) -> None:
    table, plot = folder / "startle_series.csv", folder / "startle_series.png"
    if isinstance(detector, PaperDetector):
        series = detector.tabulate_series()
        save_csv(series, table)
        save_figure(pictures.draw_statistics(series), plot)
    else:
        table.unlink(missing_ok=True)
        plot.unlink(missing_ok=True)


def _save_strips(startles: pl.DataFrame, video: Video, folder: Path) -> None:
    stale = set(folder.glob("frame_*.jpg"))
    for onset, end, x, y in startles.select("onset_frame", "end_frame", "x", "y").rows():
        wanted = np.unique((onset + _STRIP_TIMES_S * video.fps).round().clip(0)).astype(int)
        stretch = islice(video.frames(int(wanted[0])), int(np.ptp(wanted)) + 1)
        frames = [frame for frame in stretch if frame.index in wanted]
        path = folder / f"frame_{onset:07d}.jpg"
        save_image(pictures.draw_strip(frames, x, y, onset, end), path)
        stale.discard(path)
    for path in stale:
        path.unlink()
