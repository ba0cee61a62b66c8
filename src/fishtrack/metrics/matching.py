"""One-to-one matching within frames. Only frames where pairs compete need a solver."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from fishtrack.core.arrays import Bools, Floats, Ints
from fishtrack.metrics.candidates import Candidates


@dataclass(frozen=True, eq=False)
class Contest:
    """One frame's `pairs`, and their (pairs,) `cells` in its flattened matrix of `shape`."""

    pairs: slice
    cells: Ints
    shape: tuple[int, int]

    def settle(self, weights: Floats) -> Bools:
        """Which of the pairs make up the matching of the greatest total weight."""
        # The matrix spans the whole frame, rows without candidates too, so that ties fall the
        # same way as in the reference implementation.
        costs = np.zeros(self.shape)
        costs.put(self.cells, -weights)
        chosen = np.zeros(self.shape, dtype=bool)
        chosen[linear_sum_assignment(costs)] = True
        return chosen.take(self.cells)


def iter_contests(candidates: Candidates, claims: Bools) -> Iterator[Contest]:
    """In order, the frames in which two of the pairs marked in `claims` share a row."""
    frames = candidates.frames
    clashes = _is_repeated(candidates.true_rows[claims]) | _is_repeated(
        candidates.track_rows[claims]
    )
    contested = np.unique(frames[claims][clashes])
    spans = [
        np.searchsorted(rows, contested + offset).tolist()
        for rows in (frames, candidates.truth.frames, candidates.tracks.frames)
        for offset in (0, 1)
    ]
    for start, end, true_start, true_end, track_start, track_end in zip(*spans, strict=True):
        pairs, width = slice(start, end), track_end - track_start
        cells = candidates.true_rows[pairs] * width + candidates.track_rows[pairs]
        cells -= true_start * width + track_start
        yield Contest(pairs, cells, (true_end - true_start, width))


def _is_repeated(rows: Ints) -> Bools:
    return np.bincount(rows)[rows] > 1
