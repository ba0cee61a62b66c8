"""The commonest cause of a poor score: one file counts frames from 0 and the other from 1."""

from dataclasses import replace

import numpy as np
import polars as pl

from fishtrack.core.arrays import Floats
from fishtrack.core.tracks import Tracks
from fishtrack.metrics.candidates import find_candidates

_NOTICEABLE_SIMILARITY = 1e-3
_NOTICEABLE_SLIP = 1e-6
_STANDARD_DEVIATIONS = 3


def shift_frames(tracks: Tracks, shift: int) -> Tracks:
    """The same rows, `shift` frames later."""
    return replace(tracks, table=tracks.table.with_columns(pl.col("frame") + shift))


def detect_frame_offset(truth: Tracks, tracks: Tracks, max_distance: float | None = None) -> int:
    """-1 or 1 if the truth fits the tracks clearly better when shifted by that; otherwise 0."""
    if not (len(truth) and len(tracks)):
        return 0
    fits = {
        shift: _measure_fit(shift_frames(truth, shift), tracks, max_distance)
        for shift in (0, -1, 1)
    }
    shift = max(fits, key=lambda each: fits[each].sum())
    gains = fits[shift] - fits[0]
    # A true offset is lost again one frame further on. A point that lies ahead of the other
    # file's, such as a head against a box's centre, is not.
    further = _measure_fit(shift_frames(truth, 2 * shift), tracks, max_distance) - fits[0]
    if further.sum() > gains.sum() / 2:
        return 0
    better = np.count_nonzero(gains > _NOTICEABLE_SIMILARITY)
    worse = np.count_nonzero(gains < -_NOTICEABLE_SIMILARITY)
    # A sign test, for which a short clip or resting fish give too few rows; there, the first and
    # last frames can still tell.
    is_significant = better - worse > _STANDARD_DEVIATIONS * np.sqrt(better + worse)
    ends_agree = np.array_equal(truth.frames[[0, -1]] + shift, tracks.frames[[0, -1]])
    if not (better > 2 * worse and (is_significant or ends_agree)):
        return 0
    return 0 if _keep_step(truth, tracks, shift, max_distance) else shift


def _keep_step(truth: Tracks, tracks: Tracks, shift: int, max_distance: float | None) -> bool:
    """Whether the two speed up and turn together more as they are than with the truth shifted.

    A point that is a step ahead of the other fits its next frame, but moves with this one.
    """
    candidates = find_candidates(shift_frames(truth, shift), tracks, max_distance)
    best = candidates.find_best_per_true_row(candidates.similarities)
    pairs = candidates[candidates.similarities == best[candidates.true_rows]]
    rows = truth.table.select("frame", "x", "y", true_id="id")[pairs.true_rows]
    rows = rows.with_columns(id=tracks.ids[pairs.track_rows])
    for name, by in (("kept", 0), ("shifted", shift)):
        own = tracks.table.select(pl.col("frame") - by, "id", **{name + a: a for a in "xy"})
        rows = rows.join(own, on=["frame", "id"])

    def measure_slip(name: str) -> pl.Expr:
        across, down = ((pl.col(name + a) - pl.col(a)).diff().over("true_id", "id") for a in "xy")
        return (across**2 + down**2).sqrt()

    gains = rows.sort("frame").select(measure_slip("shifted") - measure_slip("kept")).to_series()
    better, worse = (int((sign * gains > _NOTICEABLE_SLIP).sum()) for sign in (1, -1))
    return bool(better - worse > _STANDARD_DEVIATIONS * np.sqrt(better + worse))


def _measure_fit(truth: Tracks, tracks: Tracks, max_distance: float | None) -> Floats:
    candidates = find_candidates(truth, tracks, max_distance)
    return candidates.find_best_per_true_row(candidates.similarities)
