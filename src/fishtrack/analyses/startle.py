"""Startles: when, where, how strongly, and which fish."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice

import numpy as np
import polars as pl

from fishtrack.analyses.analysis import Analysis, Drawing, Findings, Needs, Tables, total_by_fish
from fishtrack.analyses.recording import Recording
from fishtrack.core.arrays import Image
from fishtrack.core.errors import FishtrackError, InputError, NotApplicableError
from fishtrack.core.tracks import Tracks
from fishtrack.detection.changes.watching import DisturbanceWatch, drop_disturbed
from fishtrack.detection.region import load_region
from fishtrack.io.video import Video
from fishtrack.plots.startle import draw_darts, draw_score, draw_statistics, draw_strip
from fishtrack.startle import (
    DartDetector,
    PaperDetector,
    StartleDetector,
    StartleFinder,
    name_fish,
    tabulate,
)
from fishtrack.startle.grouping import (
    EVENT_COLUMNS,
    add_latencies,
    coincide,
    group_startles,
    tabulate_responses,
)
from fishtrack.startle.ordinary import swims_in_bouts
from fishtrack.startle.watching import Surges, watch_frames

log = logging.getLogger(__name__)

_STRIP_TIMES_S = np.array([-0.4, -0.15, 0, 0.13, 0.27, 0.4, 0.67])
_STIMULUS_KINDS, _STIMULUS_S = ("nudge", "change"), 0.5
_DOUBT, _DISTURBED = pl.col("doubt"), "disturbance"


@dataclass(frozen=True)
class StartleAnalysis(Analysis):
    """Finds startles in the pixels and in each fish's track. Either is enough.

    Call it as `StartleAnalysis()(tracks, video)`. With neither it raises `NotApplicableError`.

    Attributes:
        detector: makes a detector when called with `mask=`; a class, or a `partial` of one.
            None leaves the pixels out.
        strips: how many of the strongest events get a picture.
        darts: finds each fish's startles in its track. With None, the tracks only name a fish.
        response_s: how long after a named event a startle is still a response to it.
    """

    title = "Startles"
    needs = Needs(fish=0, setup=("roi", "events"), decodes=True)
    tables = {
        "startles": "a startle",
        "startled_fish": "a fish in a startle",
        "startle_responses": "a fish at a named event",
        "startle_candidates": "a weaker or doubtful startle, to look at",
        "startle_series": "a frame, with the paper's statistics",
    }
    pictures = {
        "startle_score.png": "The startle score over time",
        "startled_fish.png": "Each fish's startles over time",
        "startle_series.png": "The paper's statistics over time",
        "startles/frame_*.jpg": "The frames round a startle",
    }

    detector: Callable[..., StartleFinder] | None = StartleDetector
    strips: int = 30
    darts: DartDetector | None = field(default_factory=DartDetector)
    response_s: float = 2.0

    def __post_init__(self) -> None:
        if not (isinstance(self.strips, int) and self.strips >= 0):
            raise FishtrackError(
                f"The setting startle.strips must be 0, 1, 2..., not {self.strips}."
            )
        if not (isinstance(self.response_s, int | float) and 0 < self.response_s < math.inf):
            raise FishtrackError(
                f"The setting startle.response_s must be above 0, not {self.response_s}."
            )
        if self.detector:
            self.detector(mask=None)  # a bad setting is reported once, and not for every input

    def analyse(self, recording: Recording) -> Findings:
        video, tracks, events = recording.video, recording.tracks, recording.setup.events
        has_darts = bool(self.darts and len(tracks))
        if video and not video.has_pixels:
            if not has_darts:
                raise InputError(video.path, "has no pictures to find startles in; give --tracks")
            video = None
        if not (has_darts or (video and self.detector)):
            raise NotApplicableError("no fish were found" if video else "there is no video")
        tables: dict[str, pl.DataFrame] = {}
        pictures: dict[str, Drawing] = {}
        seen = Surges(tabulate([]).with_columns(doubt=pl.lit(None, pl.String)), pl.DataFrame())
        if video and self.detector:
            roi = recording.setup.roi
            detector = self.detector(mask=load_region(roi, video.size).mask if roi else None)
            seen, recording = _watch(detector, video, recording)
            if isinstance(detector, PaperDetector):
                tables["startle_series"] = detector.tabulate_series()
                pictures["startle_series.png"] = partial(draw_statistics, tables["startle_series"])
        startles, fish, candidates = self._combine(seen.table, recording)

        tables |= {"startles": startles, "startle_candidates": candidates}
        if video and self.detector:
            pictures["startle_score.png"] = partial(
                draw_score, seen.series, startles, seen.threshold, candidates
            )
        if has_darts:
            tables["startled_fish"] = fish
            pictures["startled_fish.png"] = partial(draw_darts, fish, tracks.sketch, events)
            if events:
                tables["startle_responses"] = tabulate_responses(
                    fish, tracks, events, self.response_s
                )
        if video:
            for row in startles.top_k(self.strips, by="score").rows():
                onset, end, _, _, x, y, _ = row
                strip = partial(_cut_strip, video, onset, end, x, y)
                pictures.setdefault(f"startles/frame_{onset:07d}.jpg", strip)
        if startles.is_empty():
            log.info("%s: no startle was seen.", recording.name)
        elif seen.by_chance and seen.table["doubt"].null_count():
            log.info(
                "%s: about %.1f of the pixels' startles may be ordinary movement, and several "
                "times as many if the fish swim in bursts; look at them before you count.",
                recording.name,
                seen.by_chance,
            )
        summary = f"{len(startles)} startle{'' if len(startles) == 1 else 's'}"
        summary += f", and {len(candidates)} to review" if len(candidates) else ""
        facts = {"fps": video.fps if video else tracks.fps, "roi": recording.setup.roi}
        facts |= {"threshold": seen.threshold, "by_chance": seen.by_chance}
        return Findings(tables, pictures, summary=summary, facts=facts)

    def _combine(
        self, surges: pl.DataFrame, recording: Recording
    ) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
        """The startles, their fish, and the candidates."""
        finder, tracks = self.darts or DartDetector(), recording.tracks
        darts = _vet_darts(finder.find(tracks if self.darts else Tracks.empty()), recording)
        sure = darts.filter(_DOUBT.is_null())
        surges = _name_surges(surges, recording)
        is_dart = pl.lit(coincide(surges, sure, tracks))
        if self.darts and surges["id"].count() and swims_in_bouts(tracks.sketch):
            surges = _doubt(surges, ~is_dart & pl.col("id").is_not_null(), "ordinary bout")
        startles, fish = group_startles(
            surges.filter(_DOUBT.is_null()).drop("doubt"), sure, tracks, finder.together_s
        )
        fish = add_latencies(fish, recording.setup.events, self.response_s)
        sources = {
            "pixels": surges.filter(~is_dart),
            "track": darts.rename({"strength": "score"}),
        }
        candidates = pl.concat(
            each.filter(_DOUBT.is_not_null()).select(*EVENT_COLUMNS, _DOUBT, source=pl.lit(name))
            for name, each in sources.items()
        )
        if disturbed := (candidates["doubt"] == _DISTURBED).sum():
            message = "%s: %d surges came with a knock, a hand or a blackout, and are left out."
            log.info(message, recording.name, disturbed)
        return _round(startles), _round(fish), _round(candidates.sort("onset_frame", "id"))

    @staticmethod
    def summarise_fish(tables: Tables, ids: pl.Series) -> pl.DataFrame:
        named = tables["startles"].with_row_index("startle", 1)
        rows = [each for each in (named, tables.get("startled_fish")) if each is not None]
        pairs = [each.select(pl.col("startle", "id").cast(pl.Int64)) for each in rows if each.width]
        return total_by_fish(ids, pl.concat(pairs).unique(), "startles", pl.len())


def _watch(detector: StartleFinder, video: Video, recording: Recording) -> tuple[Surges, Recording]:
    """What the pixels show, and the recording with its disturbances if they were not known."""
    frames = recording.progress(video.frames(), f"{video.name}: startles", video.frame_count)
    if recording.disturbances is not None:
        return watch_frames(detector, frames), recording
    watch = DisturbanceWatch(video)
    return watch_frames(detector, watch.pass_on(frames)), replace(
        recording, disturbances=watch.finish()
    )


def _name_surges(surges: pl.DataFrame, recording: Recording) -> pl.DataFrame:
    video, tracks = recording.video, recording.tracks
    surges = surges.with_columns(id=pl.lit(None, pl.Int64))
    if video is None or recording.disturbances is None:
        return surges
    if tracks and tracks.units != "px":
        log.warning("%s: the tracks are not in pixels, so no surge names a fish.", recording.name)
    elif tracks:
        surges = surges.with_columns(name_fish(surges, tracks))
    return _doubt_disturbed(surges, recording.disturbances, video.fps)


def _vet_darts(darts: pl.DataFrame, recording: Recording) -> pl.DataFrame:
    """Those in the region, with a doubt on any that a disturbance may explain."""
    tracks, setup = recording.tracks, recording.setup
    if setup.roi and len(darts) and tracks.units == "px":
        reach = tuple(int(side) + 1 for side in tracks.sketch.points.max(axis=0))
        size = recording.video.size if recording.video else tracks.frame_size
        mask = load_region(setup.roi, size or (reach[0], reach[1])).mask
        x, y = darts.select("x", "y").to_numpy().clip(0, np.array(mask.shape[::-1]) - 1).T
        darts = darts.filter(mask[y.astype(int), x.astype(int)] > 0)
    found = recording.disturbances
    if found is None or found.is_empty():
        return darts
    # A tap or a switch of the light that the user has named is the stimulus, and no accident.
    for event in setup.events:
        is_then = (pl.col("start_s") - event.time_s).abs() <= _STIMULUS_S
        found = found.filter(~(is_then & pl.col("kind").is_in(_STIMULUS_KINDS)))
    return _doubt_disturbed(darts, found, tracks.fps or 1)


def _doubt_disturbed(table: pl.DataFrame, disturbances: pl.DataFrame, fps: float) -> pl.DataFrame:
    kept = drop_disturbed(table.with_row_index(), disturbances, fps)["index"]
    return _doubt(table, ~pl.int_range(pl.len()).is_in(kept.to_list()), _DISTURBED)


def _doubt(table: pl.DataFrame, where: pl.Expr, reason: str) -> pl.DataFrame:
    return table.with_columns(doubt=pl.when(where).then(pl.lit(reason)).otherwise(_DOUBT))


def _round(table: pl.DataFrame) -> pl.DataFrame:
    return table.with_columns(
        pl.col("^(time|delay|latency)_s$").round(4),
        pl.col("^(score|peak_speed|distance)$").round_sig_figs(4),
        pl.col("^turn$").round(1),
        pl.col("x", "y").round(2),
    )


def _cut_strip(video: Video, onset: int, end: int, x: float, y: float) -> Image:
    wanted = np.unique((onset + _STRIP_TIMES_S * video.fps).round().clip(video.first)).astype(int)
    stretch = islice(video.frames(int(wanted[0])), int(np.ptp(wanted)) + 1)
    return draw_strip([frame for frame in stretch if frame.index in wanted], x, y, onset, end)
