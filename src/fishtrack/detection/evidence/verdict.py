"""Whether the tracks lie on what looks and moves like the fish, and little else does."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from fishtrack.core.arrays import Bools, Floats
from fishtrack.core.boxes import compute_cover, compute_iou
from fishtrack.detection.evidence.spot_check import SpotCheck

_LEAST_OVERLAP, _LEAST_COVER, _LEAST_NESTED_OVERLAP = 0.3, 0.7, 0.12
_LEAST_AGREEMENT = 0.8
_LEAST_CLARITY = 0.4
_NEGLIGIBLE = 0.1  # a chance; the many faint candidates must not add up to a missing fish
_FEWEST_MISSED = 4  # in a scene with no track


@dataclass(frozen=True)
class Verdict:
    """Estimates from the spot check's frames; None where there is nothing to divide by.

    Attributes:
        on_fish: the share of the tracked boxes that lie on a fish.
        followed: the share of the fish that have a tracked box.
        faults: what is wrong, as clauses; none if the tracks pass.
    """

    frames: int
    on_fish: float | None
    followed: float | None
    faults: tuple[str, ...]


def check_tracks(tracked: Mapping[int, Floats], spot_check: SpotCheck) -> Verdict:
    """`tracked` has the (n, 4) boxes of the spot check's frames."""
    hits = boxes = fish = 0.0
    missed = 0
    for frame, candidates in spot_check.chances.items():
        own = tracked.get(frame, np.empty((0, 4)))
        is_tracked = find_tracked(candidates.boxes, candidates.scores, own)
        chances = np.interp(candidates.scores, (_NEGLIGIBLE, 1 - _NEGLIGIBLE), (0, 1))
        hits, boxes, fish = hits + chances[is_tracked].sum(), boxes + len(own), fish + chances.sum()
        missed += int((chances[~is_tracked] > 0.9).sum())
    on_fish, followed = (
        round(float(hits / whole), 3) if whole else None for whole in (boxes, fish)
    )
    faults = []
    if not boxes and missed >= _FEWEST_MISSED:
        faults.append("things that look like fish have no track")
    elif boxes and 2 * hits / (boxes + fish) < _LEAST_AGREEMENT:
        if hits / boxes < (1 + _LEAST_AGREEMENT) / 2:
            faults.append(f"about {1 - hits / boxes:.0%} of the tracked boxes may not be fish")
        if fish and hits / fish < (1 + _LEAST_AGREEMENT) / 2:
            faults.append(f"about {1 - hits / fish:.0%} of the fish may have no track")
    elif boxes and spot_check.clarity < _LEAST_CLARITY:
        faults.append("nothing in the picture looks clearly like a fish")
    return Verdict(len(spot_check.chances), on_fish, followed, tuple(faults))


def find_tracked(candidates: Floats, chances: Floats, tracked: Floats) -> Bools:
    """(n,) which of (n, 4) candidates have one of the (m, 4) tracked boxes to themselves."""
    overlap = compute_iou(candidates, tracked)
    # Detectors differ on whether a clear tail belongs in the box.
    nested = np.maximum(compute_cover(candidates, tracked), compute_cover(tracked, candidates).T)
    fits = (overlap >= _LEAST_OVERLAP) | (
        (nested >= _LEAST_COVER) & (overlap >= _LEAST_NESTED_OVERLAP)
    )
    rows, columns = linear_sum_assignment(fits * (chances[:, None] + 0.1 * overlap), maximize=True)
    return np.isin(np.arange(len(candidates)), rows[fits[rows, columns]])
