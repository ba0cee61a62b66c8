"""Startles: when, where, how strongly, and which fish."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np
import polars as pl

from fishtrack.analyses.analysis import (
    Analysis,
    Drawing,
    Findings,
    Needs,
    Recording,
    Tables,
    total_by_fish,
)
from fishtrack.core.arrays import Image
from fishtrack.core.errors import FishtrackError, InputError
from fishtrack.detection.changes.watching import DisturbanceWatch, drop_disturbed
from fishtrack.detection.region import load_region
from fishtrack.io.video import Video
from fishtrack.plots.startle import draw_score, draw_statistics, draw_strip
from fishtrack.startle import PaperDetector, StartleDetector, StartleFinder, name_fish
from fishtrack.startle.watching import watch_frames

log = logging.getLogger(__name__)

_STRIP_TIMES_S = np.array([-0.4, -0.15, 0, 0.13, 0.27, 0.4, 0.67])


@dataclass(frozen=True)
class StartleAnalysis(Analysis):
    """Finds startles in the pixels. The tracks, which may be empty, say which fish it was.

    Call it as `StartleAnalysis()(tracks, video)`. Without a video it raises `NotApplicableError`.

    Attributes:
        detector: makes a detector when called with `mask=`; a class, or a `partial` of one.
        strips: how many of the strongest events get a picture.
    """

    title = "Startles"
    needs = Needs(fish=0, video=True, setup=("roi",))
    tables = {"startles": "a startle", "startle_series": "a frame, with the paper's statistics"}
    pictures = {
        "startle_score.png": "The startle score over time",
        "startle_series.png": "The paper's statistics over time",
        "startles/frame_*.jpg": "The frames round a startle",
    }

    detector: Callable[..., StartleFinder] = StartleDetector
    strips: int = 30

    def __post_init__(self) -> None:
        if not (isinstance(self.strips, int) and self.strips >= 0):
            raise FishtrackError(
                f"The setting startle.strips must be 0, 1, 2..., not {self.strips}."
            )
        self.detector(mask=None)  # a bad setting is reported once, and not for every input

    def analyse(self, recording: Recording) -> Findings:
        video, roi = recording.video, recording.setup.roi
        assert video is not None
        if not video.has_pixels:
            raise InputError(video.path, "has no pictures, and startles are found in the pixels")
        detector = self.detector(mask=load_region(roi, video.size).mask if roi else None)
        frames = recording.progress(video.frames(), f"{video.name}: startles", video.frame_count)
        if (disturbances := recording.disturbances) is None:
            watch = DisturbanceWatch(video)
            found, series = watch_frames(detector, watch.pass_on(frames))
            disturbances = watch.finish()
        else:
            found, series = watch_frames(detector, frames)
        table = _tidy(found, disturbances, recording, video.fps)

        threshold = getattr(detector, "threshold", None)
        tables = {"startles": table}
        pictures: dict[str, Drawing] = {
            "startle_score.png": partial(draw_score, series, table, threshold)
        }
        if isinstance(detector, PaperDetector):
            tables["startle_series"] = detector.tabulate_series()
            pictures["startle_series.png"] = partial(draw_statistics, tables["startle_series"])
        strongest = table.top_k(self.strips, by="score").select(
            "onset_frame", "end_frame", "x", "y"
        )
        for row in strongest.rows():
            pictures[f"startles/frame_{row[0]:07d}.jpg"] = partial(_cut_strip, video, *row)
        summary = f"{len(table)} startle{'' if len(table) == 1 else 's'}"
        return Findings(tables, pictures, summary=summary, facts={"fps": video.fps, "roi": roi})

    @staticmethod
    def summarise_fish(tables: Tables, ids: pl.Series) -> pl.DataFrame:
        return total_by_fish(ids, tables["startles"], "startles", pl.len())


def _tidy(
    found: pl.DataFrame, disturbances: pl.DataFrame, recording: Recording, fps: float
) -> pl.DataFrame:
    """Rounded, without what a disturbance explains, and with each fish's id."""
    name, tracks = recording.name, recording.tracks
    table = drop_disturbed(found, disturbances, fps).with_columns(
        pl.col("time_s").round(3),
        pl.col("score").round_sig_figs(4),
        pl.col("x", "y").round(1),
        id=pl.lit(None, pl.Int64),
    )
    if dropped := len(found) - len(table):
        message = "%s: %d surges came with a knock, a hand or a blackout, and are left out."
        log.info(message, name, dropped)
    if tracks and tracks.units != "px":
        log.warning("%s: the tracks are not in pixels, so no fish is named.", name)
    elif tracks:
        table = table.with_columns(name_fish(table, tracks))
    if table.is_empty():
        log.info("%s: no startle was seen.", name)
    return table


def _cut_strip(video: Video, onset: int, end: int, x: float, y: float) -> Image:
    wanted = np.unique((onset + _STRIP_TIMES_S * video.fps).round().clip(0)).astype(int)
    stretch = islice(video.frames(int(wanted[0])), int(np.ptp(wanted)) + 1)
    return draw_strip([frame for frame in stretch if frame.index in wanted], x, y, onset, end)
