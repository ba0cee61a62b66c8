"""The CLEAR-MOT counts (Bernardin and Stiefelhagen 2008), by MOTChallenge's rules."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from fishtrack.core.arrays import Ints
from fishtrack.metrics.candidates import HIT_SIMILARITY, ROUNDING, Candidates
from fishtrack.metrics.matching import iter_contests

# Outweighs any gain in similarity, so a match lasts for as long as it is a hit.
_CONTINUITY_BONUS = 1000
_MOSTLY_TRACKED_ABOVE, _MOSTLY_LOST_BELOW = 0.8, 0.2


@dataclass(frozen=True)
class ClearCounts:
    """Totals that add up over sequences."""

    hits: int
    similarity: float
    fragmentations: int
    mostly_tracked: int
    partly_tracked: int
    mostly_lost: int


def count_clear(candidates: Candidates) -> tuple[ClearCounts, pl.DataFrame]:
    """The counts, and a table of the switches: `frame`, `true_id`, `old_id`, `new_id`."""
    truth, tracks = candidates.truth, candidates.tracks
    matches = _match(candidates[candidates.similarities >= HIT_SIMILARITY - ROUNDING])

    fish = truth.identities[matches.true_rows]
    order = np.argsort(fish, kind="stable")
    fish, frames, steps = fish[order], matches.frames[order], _count_steps(matches)[order]
    ids = tracks.labels[tracks.identities[matches.track_rows[order]]]
    same_fish = np.diff(fish) == 0
    switched = np.flatnonzero(same_fish & (np.diff(ids) != 0)) + 1
    switches = {
        "frame": frames[switched],
        "true_id": truth.labels[fish[switched]],
        "old_id": ids[switched - 1],
        "new_id": ids[switched],
    }

    coverage = np.bincount(fish, minlength=len(truth.labels)) / truth.lengths
    mostly_tracked = int(np.sum(coverage > _MOSTLY_TRACKED_ABOVE))
    mostly_lost = int(np.sum(coverage < _MOSTLY_LOST_BELOW))
    counts = ClearCounts(
        hits=len(matches),
        similarity=float(matches.similarities.sum()),
        fragmentations=int(np.sum(same_fish & (np.diff(steps) > 1))),
        mostly_tracked=mostly_tracked,
        partly_tracked=len(coverage) - mostly_tracked - mostly_lost,
        mostly_lost=mostly_lost,
    )
    return counts, pl.DataFrame(switches).sort("frame", "true_id")


def _match(hits: Candidates) -> Candidates:
    """Keep the previous step's matches where they still hit, then maximise the similarity."""
    order = np.argsort(hits.links, kind="stable")
    continues = (np.diff(hits.links[order]) == 0) & (np.diff(_count_steps(hits)[order]) == 1)
    predecessors = np.full(len(hits), -1)
    predecessors[order[1:][continues]] = order[:-1][continues]

    everything = np.ones(len(hits), dtype=bool)
    matched = np.append(everything, False)  # the last entry answers for "no predecessor"
    for contest in iter_contests(hits, everything):
        bonus = _CONTINUITY_BONUS * matched[predecessors[contest.pairs]]
        matched[contest.pairs] = contest.settle(bonus + hits.similarities[contest.pairs])
    return hits[matched[:-1]]


def _count_steps(pairs: Candidates) -> Ints:
    """Each pair's time, in which a frame without any truth or any track does not count."""
    return np.searchsorted(pairs.shared_frames, pairs.frames)
