"""What the parts of a skeleton are: head, centre, tail, or no part of the animal at all."""

import re
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fishtrack.core.arrays import Bools, Floats
from fishtrack.io.tables.table import normalise_name

# Points as x + iy, which makes turning a skeleton a product.
Complexes: TypeAlias = NDArray[np.complexfloating[Any, Any]]

# Normalised names, the most telling first.
HEADS = ("snout", "nose", "mouth", "snouttip", "nosetip", "head", "headcentre", "headcenter")
TAILS = ("tailbase", "peduncle", "tail", "tailtip", "tailend", "tailfin", "caudalfin", "abdomen")
CENTRES = ("bodycentre", "bodycenter", "centroid", "centre", "center", "midbody", "body", "thorax")
_SCENERY = re.compile(r"corner|arena|maze|tank|wall|feeder|landmark")
_ANATOMY = re.compile(r"mouth|eye|body")  # as in "mouth corner"
# A landmark strays less than this share of the way that the animal does.
_STILL_SHARE = 0.1


def find_part(parts: Sequence[str], names: Sequence[str]) -> int | None:
    """The place in `parts` of the first of `names` that is there, however it is spelled."""
    plain = [normalise_name(part) for part in parts]
    return next((plain.index(name) for name in names if name in plain), None)


def find_landmarks(parts: Sequence[str], points: Complexes) -> Bools:
    """(parts,) which are fixed marks in the scene, from one animal's (rows, parts) points.

    Points are NaN where unseen.
    """
    plain = [normalise_name(part) for part in parts]
    marks = np.array([bool(_SCENERY.search(name)) and not _ANATOMY.search(name) for name in plain])
    if marks.all():
        marks[:] = False
    judged = np.flatnonzero(~marks & np.isfinite(points).any(axis=0))
    if len(judged) < 2:
        return marks
    points = points[:, judged]
    # The second try is for an animal that rests through most of the recording.
    for percentile in (90, 98):
        reach = _measure_reach(points, percentile)
        still = reach < _STILL_SHARE * reach.max()
        is_body = any(plain[part] in HEADS + TAILS for part in judged[still])
        if still.any() and not is_body and _travels(points[:, ~still], percentile):
            marks[judged[still]] = True
            break
    return marks


def compute_median(points: Complexes, axis: int) -> Complexes:
    """The median x and y of the points x + iy that are not NaN; NaN where there are none."""
    seen = np.isfinite(points)
    count = seen.sum(axis=axis, keepdims=True)

    def middle(values: Floats) -> Floats:
        ordered = np.sort(np.where(seen, values, np.nan), axis=axis)
        low, high = (np.take_along_axis(ordered, at, axis) for at in ((count - 1) // 2, count // 2))
        return (low + high) / 2

    return middle(points.real) + 1j * middle(points.imag)


def _measure_reach(points: Complexes, percentile: float) -> Floats:
    """(parts,) how far each part gets from its usual place."""
    return np.nanpercentile(np.abs(points - compute_median(points, axis=0)), percentile, axis=0)


def _travels(points: Complexes, percentile: float) -> bool:
    """Tells an animal on the move from a beating tail, or from parts that are often misplaced."""
    centres = compute_median(points, axis=1)
    reach = _measure_reach(centres, percentile)[0]
    if points.shape[1] == 1:
        return bool(_measure_reach(centres, 50)[0] > _STILL_SHARE * reach)
    return bool(reach > 4 * np.nanmedian(np.abs(points - centres)))
