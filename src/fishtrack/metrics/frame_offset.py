"""The commonest cause of a poor score: one file counts frames from 0 and the other from 1."""

import math
from dataclasses import replace

import numpy as np
import polars as pl

from fishtrack.core.arrays import Floats
from fishtrack.core.tracks import Tracks
from fishtrack.metrics.candidates import find_candidates

_NOTICEABLE_SIMILARITY = 1e-3
# As a share of the two steps that are compared.
_NOTICEABLE_SLIP = 0.01
# In standard deviations of a sign test. Neighbouring steps share a point, so they need more.
_CLEAR_BY_PLACES, _CLEAR_BY_STEPS = 3, 4
_SHIFTS = (-1, 1)


def shift_frames(tracks: Tracks, shift: int) -> Tracks:
    """The same rows, `shift` frames later."""
    return replace(tracks, table=tracks.table.with_columns(pl.col("frame") + shift))


def detect_frame_offset(truth: Tracks, tracks: Tracks, max_distance: float | None = None) -> int:
    """-1 or 1 if the truth fits the tracks clearly better when shifted by that; otherwise 0.

    A head and a box's centre are never in one place, but they speed up and slow down together. So
    the lengths of the steps decide, and the places only where those are too even or too noisy.
    """
    if not (len(truth) and len(tracks)):
        return 0
    evidence = _compare_steps(truth, tracks, max_distance)
    shift = max(evidence, key=evidence.__getitem__)
    if evidence[shift] > _CLEAR_BY_STEPS:
        return shift
    if evidence[shift] < -_CLEAR_BY_STEPS:
        return 0
    shift = _compare_places(truth, tracks, max_distance)
    return shift if shift and evidence[shift] > -_CLEAR_BY_PLACES else 0


def _compare_steps(truth: Tracks, tracks: Tracks, max_distance: float | None) -> dict[int, float]:
    """For each shift of the truth, by how many standard deviations it makes the steps agree."""
    candidates = find_candidates(truth, tracks, max_distance)
    best = candidates.find_best_per_true_row(candidates.similarities)
    pairs = candidates[candidates.similarities == best[candidates.true_rows]]
    true_steps = _measure_steps(truth, 0)[pairs.true_rows]
    steps = _measure_steps(tracks, 0)[pairs.track_rows]
    evidence = {}
    for shift in _SHIFTS:
        shifted = _measure_steps(tracks, shift)[pairs.track_rows]
        gains = np.abs(steps - true_steps) - np.abs(shifted - true_steps)
        evidence[shift] = _test_signs(*_count_signs(gains, _NOTICEABLE_SLIP * (steps + shifted)))
    return evidence


def _measure_steps(tracks: Tracks, later: int) -> Floats:
    """(rows,) how far the animal moves into the frame that is `later` than the row's; or NaN."""
    length = (pl.col("x").diff() ** 2 + pl.col("y").diff() ** 2).sqrt()
    step = pl.when(pl.col("frame").diff() == 1).then(length).shift(-later)
    is_there = pl.col("frame").shift(-later) == pl.col("frame") + later
    return tracks.table.select(pl.when(is_there).then(step).over("id")).to_series().to_numpy()


def _compare_places(truth: Tracks, tracks: Tracks, max_distance: float | None) -> int:
    def measure_fit(shift: int) -> Floats:
        candidates = find_candidates(shift_frames(truth, shift), tracks, max_distance)
        return candidates.find_best_per_true_row(candidates.similarities)

    fits = {shift: measure_fit(shift) for shift in (0, *_SHIFTS)}
    shift = max(fits, key=lambda each: fits[each].sum())
    gains = fits[shift] - fits[0]
    # A true offset is lost again one frame further on. A point that lies ahead of the other
    # file's is not.
    if not shift or (measure_fit(2 * shift) - fits[0]).sum() > gains.sum() / 2:
        return 0
    better, worse = _count_signs(gains, _NOTICEABLE_SIMILARITY)
    # A short clip or resting fish give too few rows; there, the first and last frames can tell.
    ends_agree = np.array_equal(truth.frames[[0, -1]] + shift, tracks.frames[[0, -1]])
    is_clear = ends_agree or _test_signs(better, worse) > _CLEAR_BY_PLACES
    return shift if better > 2 * worse and is_clear else 0


def _count_signs(gains: Floats, noticeable: Floats | float) -> tuple[int, int]:
    return int((gains > noticeable).sum()), int((gains < -noticeable).sum())


def _test_signs(better: int, worse: int) -> float:
    return (better - worse) / math.sqrt(max(better + worse, 1))
