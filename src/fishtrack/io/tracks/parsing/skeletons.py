"""From skeletons to tracks: one position, and perhaps a heading, for each animal in each frame."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from fishtrack.core.arrays import Bools, Floats, Ints
from fishtrack.core.errors import InputError
from fishtrack.core.tracks import Tracks
from fishtrack.io.tracks.parsing.body_parts import (
    CENTRES,
    HEADS,
    TAILS,
    Complexes,
    compute_median,
    find_landmarks,
    find_part,
)
from fishtrack.io.tracks.parsing.columns import number_names

log = logging.getLogger(__name__)

# In skeleton lengths from the other parts. Beyond it, a part was found on something else.
_FARTHEST_PART = 1.5


@dataclass(frozen=True, eq=False)
class Skeletons:
    """One animal: (rows,) `frames`, (rows, parts, 2 or 3) `points` and (rows, parts) `scores`.

    Points that are missing or not to be trusted are NaN.
    """

    name: str | None
    parts: Sequence[str]
    frames: Ints
    points: Floats
    scores: Floats | None = None


def reduce_poses(path: Path, animals: Iterable[Skeletons]) -> Tracks:
    """Tracks with the median body length. Animals are taken one at a time, to spare memory."""
    reduced = [(animal.name, *_reduce(path, animal)) for animal in animals]
    if not reduced:
        raise InputError(path, "holds no animals; track the video and export it again")
    names = [name for name, _, _ in reduced if name]
    is_named = len(set(names)) == len(reduced)
    ids = number_names(names)
    tables = [
        rows.with_columns(id=ids[name], name=pl.lit(name))
        if name and is_named
        else rows.with_columns(id=number)
        for number, (name, rows, _) in enumerate(reduced, 1)
    ]
    lengths = [length for _, rows, length in reduced if length and len(rows)]
    table = pl.concat(tables, how="diagonal_relaxed")
    if table.is_empty():
        log.warning("%s has no position that can be trusted.", path)
    return Tracks(table, body_length=float(np.median(lengths)) if lengths else None)


def _reduce(path: Path, animal: Skeletons) -> tuple[pl.DataFrame, float | None]:
    seen = np.isfinite(animal.points[..., 0]) & np.isfinite(animal.points[..., 1])
    rows = np.flatnonzero(seen.any(axis=1))
    if not len(rows):
        return pl.DataFrame(schema={"frame": pl.Int64, "x": pl.Float64, "y": pl.Float64}), None
    flat = np.where(seen[..., None], animal.points[..., :2], np.nan)[rows].astype(float)
    points = flat[..., 0] + 1j * flat[..., 1]
    marks = find_landmarks(animal.parts, points)
    if marks.any():
        listed = ", ".join(np.array(animal.parts)[marks])
        log.info("%s: left out as fixed marks in the scene: %s.", path, listed)
    points[:, marks] = np.nan
    parts = ["" if is_mark else part for part, is_mark in zip(animal.parts, marks, strict=True)]

    shape = _learn_shape(points)
    length = float(np.nan_to_num(np.abs(shape[:, None] - shape)).max())
    centre = find_part(parts, CENTRES)
    if length:
        points[_find_strays(points, centre, length)] = np.nan
    centres = _locate(points, shape, centre)
    columns = {"frame": animal.frames[rows], "x": centres.real, "y": centres.imag}
    used = np.isfinite(points)
    if animal.scores is not None:
        scores = animal.scores[rows]
        columns["score"] = _average(np.minimum(scores, 1), used & (scores > 0))
    if animal.points.shape[2] > 2:
        columns["z"] = _average(animal.points[rows, :, 2], used)
    head, tail = find_part(parts, HEADS), find_part(parts, TAILS)
    if head is not None and tail is not None:
        axis = points[:, head] - points[:, tail]
        columns["heading"] = np.where(axis == 0, np.nan, np.angle(axis, deg=True) % 360)
        if np.isfinite(axis).any():
            length = float(np.nanmedian(np.abs(axis)))
    return pl.DataFrame(columns).fill_nan(None).drop_nulls(["x", "y"]), length or None


def _learn_shape(points: Complexes) -> Complexes:
    """(parts,) the usual skeleton, as x + iy, lined up on two parts that are often seen."""
    seen = np.isfinite(points)
    anchor = seen.sum(axis=0).argmax()
    offsets = points - points[:, [anchor]]
    # The sum favours a part that is both far from the anchor and seldom missing.
    axis = offsets[:, [np.nansum(np.abs(offsets), axis=0).argmax()]]
    return compute_median(offsets * np.exp(-1j * np.angle(axis)), axis=0)[0]


def _find_strays(points: Complexes, centre: int | None, length: float) -> Bools:
    """(rows, parts) which lie far from the `centre` part or, if it stands alone, from most."""
    body = compute_median(points, axis=1)
    if centre is not None:
        has_company = (np.abs(points - points[:, [centre]]) < length / 2).sum(axis=1) > 1
        body[has_company, 0] = points[has_company, centre]
    return np.abs(points - body) > _FARTHEST_PART * length


def _locate(points: Complexes, shape: Complexes, centre: int | None) -> Complexes:
    """(rows,) the `centre` part, or the mean of all parts if there is none.

    A mean of only the seen parts would jump whenever one is lost, so the lost ones are put where
    the usual `shape` has them. That takes two seen parts; a row with fewer is NaN.
    """
    known = np.isfinite(shape)
    if not known.any():
        return np.full(len(points), complex(np.nan, np.nan))
    if known.sum() == 1:
        return points[:, known.argmax()]
    seen = np.isfinite(points) & known
    middle, usual_middle = _average(points, seen)[:, None], _average(shape, seen)[:, None]
    turn = np.angle(_average((points - middle) * np.conj(shape - usual_middle), seen))
    fitted = middle + (shape - usual_middle) * np.exp(1j * turn[:, None])
    fitted[seen.sum(axis=1) < 2] = np.nan
    filled = np.where(np.isfinite(points), points, fitted)
    return filled[:, centre] if centre is not None and known[centre] else filled[:, known].mean(1)


def _average(values: np.ndarray, used: Bools) -> np.ndarray:
    with np.errstate(invalid="ignore"):
        return np.where(used, values, 0).sum(axis=1) / used.sum(axis=1)
