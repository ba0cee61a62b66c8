"""Needleman-Wunsch costs on a CPU: compiled, with vector lanes and threads across pairs."""

import numpy as np
from numba import njit

from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.parallel import map_in_threads

_LANES = 32  # enough independent sums to hide their latency, and two rows still fit the L1 cache


def fill_costs(
    costs: Floats,
    first: Ints,
    second: Ints,
    substitution: Floats,
    gap: float,
    is_symmetric: bool,
    threads: int,
) -> None:
    """Fill (n, m) `costs` for (n, length) and (m, length) letters; if symmetric, the upper half."""

    def fill_columns(start: int) -> None:
        block = second[start : start + _LANES]
        # What each letter costs against each place of each lane, so that no cell needs a lookup.
        profile = np.take(
            substitution, np.resize(block, (_LANES, block.shape[1])).T.ravel(), axis=1
        )
        rows = first[: start + _LANES] if is_symmetric else first
        lanes = _align_block(rows, profile, np.float32(gap))
        costs[: len(rows), start : start + len(block)] = lanes[:, : len(block)]

    for _ in map_in_threads(fill_columns, reversed(range(0, len(second), _LANES)), threads):
        pass


# Without a promise that there is no NaN, a minimum is not one vector instruction.
@njit(cache=True, nogil=True, fastmath={"nnan", "nsz"})
def _align_block(sequences: Ints, profile: Floats, gap: np.float32) -> Floats:
    cells = profile.shape[1]
    costs = np.empty((len(sequences), _LANES), np.float32)
    above, below = np.empty(cells + _LANES, np.float32), np.empty(cells + _LANES, np.float32)
    for number in range(len(sequences)):
        for cell in range(cells + _LANES):
            above[cell] = np.float32(cell // _LANES) * gap
        for place in range(sequences.shape[1]):
            substitution = profile[sequences[number, place]]
            for lane in range(_LANES):
                below[lane] = np.float32(place + 1) * gap
            for cell in range(cells):
                from_above = min(above[cell] + substitution[cell], above[cell + _LANES] + gap)
                below[cell + _LANES] = min(from_above, below[cell] + gap)
            above, below = below, above
        for lane in range(_LANES):
            costs[number, lane] = above[cells + lane]
    return costs
