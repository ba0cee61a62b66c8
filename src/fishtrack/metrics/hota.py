"""The counts behind HOTA (Luiten et al. 2021)."""

from dataclasses import dataclass

import numpy as np

from fishtrack.core.arrays import Floats
from fishtrack.metrics.candidates import ROUNDING, Candidates
from fishtrack.metrics.matching import iter_contests

THRESHOLDS = 0.05 + 0.05 * np.arange(19)
_NEAR_TIE = 1 - 1e-9


@dataclass(frozen=True, eq=False)
class HotaCounts:
    """Totals over the hits at each of the (19,) thresholds, which add up over sequences."""

    hits: Floats
    similarity: Floats
    association: Floats
    association_recall: Floats
    association_precision: Floats


def count_hota(candidates: Candidates) -> HotaCounts:
    """Match each frame in favour of identities that agree overall, and total the hits."""
    true_lengths = candidates.truth.lengths[candidates.link_truths]
    track_lengths = candidates.tracks.lengths[candidates.link_tracks]
    agreement = candidates.sum_by_link(_share_similarity(candidates))
    alignment = agreement / (true_lengths + track_lengths - agreement)
    matches = _match(candidates, alignment[candidates.links] * candidates.similarities)

    totals = []
    for threshold in THRESHOLDS:
        is_hit = matches.similarities >= threshold - ROUNDING
        hits = matches.sum_by_link(is_hit.astype(float))
        totals.append(
            [
                hits.sum(),
                matches.similarities[is_hit].sum(),
                np.sum(hits**2 / (true_lengths + track_lengths - hits)),
                np.sum(hits**2 / true_lengths),
                np.sum(hits**2 / track_lengths),
            ]
        )
    return HotaCounts(*np.transpose(totals))


def _share_similarity(candidates: Candidates) -> Floats:
    """Each pair's share of all the similarity that its two rows have with anything."""
    own = candidates.similarities
    of_truth, of_track = (
        np.bincount(rows, own)[rows] for rows in (candidates.true_rows, candidates.track_rows)
    )
    total = of_truth + of_track - own
    return np.divide(own, total, out=np.zeros(len(own)), where=total > ROUNDING)


def _match(candidates: Candidates, weights: Floats) -> Candidates:
    # Where every fish has a clear favourite and no two share one, no matching can do better.
    best = candidates.find_best_per_true_row(weights)[candidates.true_rows]
    favourites = weights >= best * _NEAR_TIE
    matched = favourites.copy()
    for contest in iter_contests(candidates, favourites):
        matched[contest.pairs] = contest.settle(weights[contest.pairs])
    return candidates[matched]
