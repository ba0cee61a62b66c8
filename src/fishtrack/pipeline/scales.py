"""Tracks made ready for analysis: with times, a frame rate and a body length."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl
from scipy.spatial import KDTree

from fishtrack.core.boxes import compute_lengths
from fishtrack.core.errors import FishtrackError
from fishtrack.core.tracks import Tracks
from fishtrack.io.tracks import load_tracks
from fishtrack.io.video.base import ASSUMED_FPS
from fishtrack.pipeline.runs import CORRECTED, TRACKS_FILE

log = logging.getLogger(__name__)

_LENGTHS_ACROSS_AREA = 20
_CLOSE_PERCENTILE, _CLOSE_LENGTHS = 10, 1.5
_MOST_ROWS = 50_000


@dataclass(frozen=True)
class Scales:
    """`--fps` and `--body-length`, which supply what a file lacks and overrule what it says."""

    fps: float | None = None
    body_length: float | None = None

    def __post_init__(self) -> None:
        for flag, value in (("--fps", self.fps), ("--body-length", self.body_length)):
            if value is not None and not 0 < value < math.inf:
                raise FishtrackError(f"{flag} must be above 0, not {value:g}.")

    def read(self, path: Path, *, corrected: bool = True) -> Tracks:
        """A tracks file, or a results folder's `corrected` or original tracks. Assumes nothing."""
        names = [f"{CORRECTED}.parquet", TRACKS_FILE] if corrected else [TRACKS_FILE]
        source = next((path / name for name in names if (path / name).is_file()), path)
        return load_tracks(source, fps=self.fps, body_length=self.body_length)

    def load(self, path: Path) -> Tracks:
        """Like `read`, and assumes what is still unknown, with a warning."""
        return assume_scales([self.read(path)], str(path))[0]


def assume_scales(recordings: Sequence[Tracks], title: str) -> list[Tracks]:
    """Give each a frame rate and a body length. Those that lack one all get the same."""
    if not all(tracks.fps for tracks in recordings):
        message = "%s: no frame rate is given, so %g frames/s is assumed; set it with --fps."
        log.warning(message, title, ASSUMED_FPS)
    lengths = [tracks.body_length or _measure_boxes(tracks) for tracks in recordings]
    guess = None
    if unknown := [
        tracks for tracks, length in zip(recordings, lengths, strict=True) if not length
    ]:
        guess = float(f"{np.median([_guess_body_length(tracks) for tracks in unknown]):.3g}") or 1.0
        message = "%s: no body length is given, so %g is assumed; set it with --body-length."
        log.warning(message, title, guess)
    return [
        replace(tracks, fps=tracks.fps or ASSUMED_FPS, body_length=length or guess)
        for tracks, length in zip(recordings, lengths, strict=True)
    ]


def _measure_boxes(tracks: Tracks) -> float | None:
    diagonals = compute_lengths(tracks.boxes)
    return float(np.median(diagonals[diagonals > 0])) if (diagonals > 0).any() else None


def _guess_body_length(tracks: Tracks) -> float:
    """From the area visited, or for animals that hardly move, from how close they come."""
    if not len(tracks):
        return 0.0
    points, diagonal = tracks.points[:_MOST_ROWS], math.hypot(*np.ptp(tracks.points, axis=0))
    by_frame = np.c_[points, tracks.frames[:_MOST_ROWS] * (diagonal + 1)]
    apart = KDTree(by_frame).query(by_frame, [2], distance_upper_bound=diagonal + 0.5)[0]
    close = np.percentile(apart[apart < np.inf], _CLOSE_PERCENTILE) if (apart < np.inf).any() else 0
    spans = tracks.table.group_by("id").agg(pl.max(axis) - pl.min(axis) for axis in "xy").drop("id")
    hardly_move = np.hypot(*spans.to_numpy().T).max() < _CLOSE_LENGTHS * close
    return close / _CLOSE_LENGTHS if hardly_move else diagonal / _LENGTHS_ACROSS_AREA
