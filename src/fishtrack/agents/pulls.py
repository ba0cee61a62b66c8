"""How a move leans towards the neighbours and the wall, within one situation.

The pull of a shoal is faint beside the scatter of single moves, so trees seldom split on it, and
the animals of one leaf have their neighbours on all sides. Yet it is what holds a shoal together.
So a regression carries a drawn move over from the animal that made it to the agent that draws it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from fishtrack.agents.environment import Places
from fishtrack.core.arrays import Floats, Ints

_TERMS, _MOST_EXAMPLES, _PIECE = 10, 80_000, 50_000
_WALL_CELLS, _RIDGE, _ROOM_QUANTILE = 2.0, 1e-3, 0.02


@dataclass(frozen=True, eq=False)
class Pulls:
    """A regression of the move, in the animal's axes and as `take_roots` gives it, on percepts.

    Attributes:
        ahead, across: the slopes of the move's two parts.
        spacing: the usual distance to the nearest neighbour, in cells.
        room: the animals hardly ever came closer than this, so nothing is known of it.
    """

    ahead: Floats
    across: Floats
    spacing: float
    room: float

    def __post_init__(self) -> None:
        if not (
            self.ahead.shape == self.across.shape == (_TERMS,)
            and np.isfinite(np.r_[self.ahead, self.across, self.room]).all()
            and self.spacing > 0
        ):
            raise ValueError("these are not the slopes of any pulls")

    def predict(self, percepts: Floats) -> Places:
        """(n,) for (n, PERCEPTS) percepts. Only differences within one leaf have a meaning."""
        pulls = np.empty(len(percepts), complex)
        for start in range(0, len(percepts), _PIECE):
            terms = _make_terms(percepts[start : start + _PIECE], self.spacing)
            pulls[start : start + _PIECE] = terms.real @ self.ahead + terms.imag @ self.across * 1j
        return pulls


def take_roots(moves: Places) -> Places:
    """With the roots of their lengths, rest is told from drift, and a jump counts for little."""
    return moves / np.sqrt(np.abs(moves) + 1e-9)


def fit_pulls(percepts: Floats, moves: Places, leaves: Ints) -> Pulls:
    """From (n, PERCEPTS) percepts, the (n,) moves that followed, and their (n, trees) leaves."""
    rows = slice(None, None, 1 + len(moves) // _MOST_EXAMPLES)
    percepts, roots, leaves = percepts[rows], take_roots(moves[rows]), leaves[rows]
    # Two animals at the very same place are a tracker's merger.
    apart = percepts[percepts[:, 2] > 0, 2]
    room, spacing = np.quantile(apart, [_ROOM_QUANTILE, 0.5]).tolist() if len(apart) else (0, 1)
    terms = _make_terms(percepts, spacing)
    ahead, across = (_regress(part(terms), part(roots), leaves) for part in (np.real, np.imag))
    return Pulls(ahead, across, spacing, room)


def _make_terms(percepts: Floats, spacing: float) -> Places:
    """(n, terms) each direction and drift, alone and weighed by its distance."""
    vectors = percepts[:, 5:10] + 1j * percepts[:, 10:]
    vectors[:, 3:] = take_roots(vectors[:, 3:])
    apart = percepts[:, 2:4] / (percepts[:, 2:4] + spacing)
    weights = np.hstack([np.exp(-percepts[:, 1:2] / _WALL_CELLS), apart, apart])
    # In proportion to the move, so that an animal at rest does not creep.
    return np.hstack([vectors, vectors * weights]) * np.sqrt(percepts[:, :1])


def _regress(terms: Floats, values: Floats, leaves: Ints) -> Floats:
    """(terms,) slopes, from how the rows of each leaf differ among themselves."""
    both = np.c_[terms, values].astype(float)
    products = both.T @ both
    for tree in leaves.T:
        sums = csr_array((np.ones(len(tree)), (tree, np.arange(len(tree))))) @ both
        products -= sums.T @ (sums / np.bincount(tree).clip(1)[:, None]) / leaves.shape[1]
    squares = products[:-1, :-1]
    return np.linalg.solve(squares + np.diag(_RIDGE * squares.diagonal() + 1), products[:-1, -1])
