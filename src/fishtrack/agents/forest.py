"""Situations that are learnt: the leaves of trees which sort animals by what they did next.

Fixed classes of pace, wall and neighbour cannot all be fine at once, since most of their
combinations would never be seen. A tree is fine just where that tells moves apart.
"""

from dataclasses import dataclass

import numpy as np

from fishtrack.agents.environment import Places
from fishtrack.agents.pulls import Pulls, take_roots
from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.compiled import compiled

PERCEPTS = 15
_MOST_EXAMPLES, _LEAST_LEAF = 120_000, 20
_TURNING_WEIGHT = 2.0  # moves differ less sideways than forwards, and it matters more


@dataclass(frozen=True, eq=False)
class Forest:
    """Parallel arrays over the nodes of all trees, which start at their `roots`.

    An animal goes to `above` if its `percepts` entry is over the limit, and otherwise to the next
    node. A leaf has -1 there. `pulls` tell apart the animals of one leaf.
    """

    roots: Ints
    percepts: Ints
    limits: Floats
    above: Ints
    pulls: Pulls | None = None

    def __post_init__(self) -> None:
        nodes, forks = len(self.above), np.flatnonzero(self.above >= 0)
        if not (
            self.percepts.shape == self.limits.shape == self.above.shape == (nodes,)
            and self.roots.ndim == 1
            and 0 <= self.roots.min() <= self.roots.max() < nodes
            and ((forks < self.above[forks]) & (self.above[forks] < nodes)).all()
            and np.isin(self.percepts[forks], range(PERCEPTS)).all()
        ):
            raise ValueError("these are not the nodes of any trees")

    def find_leaves(self, percepts: Floats, trees: Ints | int) -> Ints:
        """(n,) the situations of (n, PERCEPTS) percepts, each in its own tree or all in one."""
        nodes = np.full(len(percepts), self.roots[trees])
        _descend(nodes, percepts, self.percepts, self.limits, self.above)
        return nodes


def make_percepts(
    walls: Places, last_moves: Places, neighbours: Places, neighbour_moves: Places
) -> Floats:
    """(n, PERCEPTS) the pace, the wall, the nearest neighbour and the mean of the nearest few.

    All are seen along the last move. `walls` (n,) and `neighbours` (n, k) are steps to them, and
    NaN for a neighbour that is not there. The columns are the pace, the distances of the three,
    whether there is a neighbour, and then first ahead and then across, the three directions and
    the drifts of the last two.
    """
    to_own, paces = np.exp(-1j * np.angle(last_moves)), np.abs(last_moves)
    is_there = ~np.isnan(neighbours)
    steps, drifts = (
        np.where(is_there, each, 0) for each in (neighbours, neighbour_moves - last_moves[:, None])
    )
    company = np.maximum(is_there.sum(axis=1), 1)
    targets = np.stack([walls, steps[:, 0], steps.sum(axis=1) / company]) * to_own
    distances = np.abs(targets)
    drifts = np.stack([drifts[:, 0], drifts.sum(axis=1) / company]) * to_own
    vectors = np.vstack([targets / np.maximum(distances, 1e-9), drifts])
    return np.vstack([paces, distances, is_there[:, 0], vectors.real, vectors.imag], dtype="f").T


def grow_forest(percepts: Floats, moves: Places, trees: int, min_count: int) -> Forest:
    """Learn from (n, PERCEPTS) percepts, and the (n,) moves that followed, in the animal's axes."""
    from sklearn.tree import ExtraTreeRegressor

    roots = take_roots(moves)
    targets = np.c_[roots.real, _TURNING_WEIGHT * roots.imag, np.abs(roots)]
    random, grown = np.random.default_rng(0), []
    for seed in range(trees):
        rows = random.permutation(len(percepts))[:_MOST_EXAMPLES]
        # Grown depth first, so that a fork's lower branch is the next node.
        tree = ExtraTreeRegressor(min_samples_leaf=max(min_count, _LEAST_LEAF), random_state=seed)
        grown.append(tree.fit(percepts[rows], targets[rows]).tree_)
    starts = np.cumsum([0] + [tree.node_count for tree in grown[:-1]])
    above = [
        np.where(tree.children_right < 0, -1, start + tree.children_right)
        for start, tree in zip(starts, grown, strict=True)
    ]
    return Forest(
        starts,
        np.concatenate([tree.feature for tree in grown]),
        np.concatenate([tree.threshold for tree in grown]).round(5),
        np.concatenate(above),
    )


@compiled
def _descend(nodes: Ints, values: Floats, percepts: Ints, limits: Floats, above: Ints) -> None:
    for row, node in enumerate(nodes):
        while above[node] >= 0:
            node = above[node] if values[row, percepts[node]] > limits[node] else node + 1
        nodes[row] = node
