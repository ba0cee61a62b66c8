"""A frame rate and a body length for tracks that state none."""

import logging
import math
from collections.abc import Sequence

import numpy as np
import polars as pl
from scipy.spatial import KDTree

from fishtrack.core.frames import ASSUMED_FPS
from fishtrack.core.tracks import Tracks

log = logging.getLogger(__name__)

_LENGTHS_ACROSS_AREA = 20
_CLOSE_PERCENTILE, _CLOSE_LENGTHS = 10, 1.5
_MOST_ROWS = 50_000


def assume_scales(tracks: Tracks, title: str = "The tracks") -> Tracks:
    """The tracks with a frame rate and a body length. What has to be assumed is warned of."""
    return tracks if tracks.fps and tracks.body_length else assume_shared_scales([tracks], title)[0]


def assume_shared_scales(recordings: Sequence[Tracks], title: str) -> list[Tracks]:
    """Like `assume_scales`. Those that lack a body length all get the same."""
    rates = [tracks.fps or tracks.measure_fps() for tracks in recordings]
    if not all(rates):
        message = "%s: no frame rate is given, so %g frames/s is assumed; set it with --fps."
        log.warning(message, title, ASSUMED_FPS)
    guess = None
    if unknown := [tracks for tracks in recordings if not tracks.body_length]:
        guess = (
            float(f"{np.median([_guess_body_length(tracks.sketch) for tracks in unknown]):.3g}")
            or 1.0
        )
        message = "%s: no body length is given, so %g is assumed; set it with --body-length."
        log.warning(message, title, guess)
    return [
        tracks.amend(fps=fps or ASSUMED_FPS, body_length=tracks.body_length or guess)
        for tracks, fps in zip(recordings, rates, strict=True)
    ]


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
