"""Needleman-Wunsch costs on a CPU: compiled, with vector lanes and threads across pairs."""

import numpy as np
from numba import njit

from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.parallel import map_in_threads

_LANES = 16  # enough independent sums to hide their latency, and three rows still fit the L1 cache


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
    """Two rows of the table are filled in each pass, as memory and not arithmetic is the limit.

    Rounding keeps order, so a gap added to the lesser of two costs is exactly the lesser sum.
    """
    cells, length = profile.shape[1], sequences.shape[1]
    costs = np.empty((len(sequences), _LANES), np.float32)
    top = (np.arange(cells + _LANES) // _LANES).astype(np.float32) * gap
    above, middle, below = np.empty_like(top), np.empty_like(top), np.empty_like(top)
    for number in range(len(sequences)):
        for cell in range(cells + _LANES):
            above[cell] = top[cell]
        for place in range(0, length, 2):
            first = profile[sequences[number, place]]
            second = profile[sequences[number, min(place + 1, length - 1)]]
            for lane in range(_LANES):
                middle[lane] = np.float32(place + 1) * gap
                below[lane] = np.float32(place + 2) * gap
            for cell in range(cells):
                left = middle[cell]
                upper = min(above[cell] + first[cell], min(above[cell + _LANES], left) + gap)
                lower = min(left + second[cell], min(upper, below[cell]) + gap)
                middle[cell + _LANES], below[cell + _LANES] = upper, lower
            above, below = below, above
        last = middle if length % 2 else above  # an odd length ends with one row too many
        for lane in range(_LANES):
            costs[number, lane] = last[cells + lane]
    return costs
