"""A classifier for few, noisy examples, which is stored as plain numbers.

A regularised linear discriminant carries best to other animals. Extremely randomised trees
add what it cannot express, such as a class that lies between two others.
"""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from scipy.special import softmax

from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.compiled import compiled

_TREES, _LEAVES, _LEAST_LEAF_WEIGHT = 60, 48, 0.01
_FOREST_SHARE = 0.3
_RIDGE, _TEMPERATURE = 0.3, 1.5
_FARTHEST = 4.0  # in standard deviations: a stray value must not outvote the rest
_LEAST_SPREAD = 0.02


@dataclass(frozen=True, eq=False)
class Ensemble:
    """For f figures and k classes.

    Attributes:
        centres, spreads: (f,) standardise the figures.
        slopes, intercepts: (f, k) and (k,) of the discriminant.
        roots: (trees,) each tree's first node.
        nodes: (nodes, 3) the figure that is tested, and the next node if it is at most or above
            the threshold. At a leaf those are -1.
        thresholds, shares: (nodes,) and (nodes, k).
    """

    centres: Floats
    spreads: Floats
    slopes: Floats
    intercepts: Floats
    roots: Ints
    nodes: Ints
    thresholds: Floats
    shares: Floats

    @classmethod
    def fit(cls, figures: Floats, classes: Ints, weights: Floats) -> Self:
        """From (n, f) figures with (n,) weights and classes, which use every number from 0."""
        from sklearn.ensemble import ExtraTreesClassifier

        centres = np.average(figures, axis=0, weights=weights)
        spreads = np.sqrt(np.average((figures - centres) ** 2, axis=0, weights=weights))
        spreads = spreads.clip(_LEAST_SPREAD)
        standard = _standardise(figures, centres, spreads)
        slopes, intercepts = _fit_discriminant(standard, classes, weights / weights.sum())
        forest = ExtraTreesClassifier(
            _TREES,
            max_leaf_nodes=_LEAVES,
            min_weight_fraction_leaf=_LEAST_LEAF_WEIGHT,
            random_state=0,
        ).fit(standard, classes, weights)
        return cls(centres, spreads, slopes, intercepts, *_flatten(forest))

    def predict(self, figures: Floats) -> Floats:
        """(n, k) probabilities."""
        standard = _standardise(figures, self.centres, self.spreads)
        by_line = softmax(standard @ self.slopes + self.intercepts, axis=1)
        by_trees = _vote(standard, self.roots, self.nodes, self.thresholds, self.shares)
        mixed = (1 - _FOREST_SHARE) * by_line + _FOREST_SHARE * by_trees
        return mixed / mixed.sum(axis=1, keepdims=True)

    def to_record(self) -> dict[str, Any]:
        """Each array as one line of text."""
        return {
            name: " ".join(map(str, each.ravel().tolist())) for name, each in vars(self).items()
        }

    @classmethod
    def from_record(cls, record: dict[str, Any], figures: int, classes: int) -> Self:
        """Raises ValueError unless the numbers make a model of this size whose trees all end."""
        flat = {each.name: np.array(record[each.name].split(), float) for each in fields(cls)}
        if not all(np.isfinite(each).all() for each in flat.values()):
            raise ValueError("a number is not finite")
        count = len(flat["thresholds"])
        model = cls(
            flat["centres"].reshape(figures),
            flat["spreads"].reshape(figures).clip(_LEAST_SPREAD),
            flat["slopes"].reshape(figures, classes),
            flat["intercepts"].reshape(classes),
            flat["roots"].clip(-1, count).astype(np.int64),
            flat["nodes"].clip(-1, count + figures).astype(np.int64).reshape(count, 3),
            flat["thresholds"],
            flat["shares"].reshape(count, classes).clip(0, 1),
        )
        forks = np.flatnonzero(model.nodes[:, 0] >= 0)
        tested, onward = model.nodes[forks, 0], model.nodes[forks, 1:]
        leads_on = (onward > forks[:, None]).all() and (onward < count).all()
        starts = model.roots.min() >= 0 and model.roots.max() < count
        if not (leads_on and starts and (tested < figures).all()):
            raise ValueError("a tree is broken")
        return model


def _standardise(figures: Floats, centres: Floats, spreads: Floats) -> Floats:
    return np.ascontiguousarray(((figures - centres) / spreads).clip(-_FARTHEST, _FARTHEST))


def _fit_discriminant(figures: Floats, classes: Ints, weights: Floats) -> tuple[Floats, Floats]:
    """scikit-learn's takes no weights."""
    members = np.eye(classes.max() + 1)[classes] * weights[:, None]
    priors = members.sum(axis=0)
    means = members.T @ figures / priors[:, None]
    rests = figures - means[classes]
    scatter = (rests.T * weights) @ rests + _RIDGE * np.eye(figures.shape[1])
    slopes = np.linalg.solve(scatter, means.T) / _TEMPERATURE
    return slopes, np.log(priors) - (means.T * slopes).sum(axis=0) / 2


def _flatten(forest: Any) -> tuple[Ints, Ints, Floats, Floats]:
    trees = [each.tree_ for each in forest.estimators_]
    roots = np.cumsum([0, *(tree.node_count for tree in trees[:-1])])
    nodes = np.concatenate(
        [
            np.c_[tree.feature, tree.children_left + root, tree.children_right + root]
            for tree, root in zip(trees, roots, strict=True)
        ]
    )
    is_leaf = nodes[:, 0] < 0
    nodes[is_leaf] = -1
    thresholds = np.concatenate([tree.threshold for tree in trees])
    shares = np.concatenate([tree.value[:, 0] for tree in trees]) * is_leaf[:, None]
    return roots, nodes, thresholds.round(4), shares.round(3)


@compiled
def _vote(figures: Floats, roots: Ints, nodes: Ints, thresholds: Floats, shares: Floats) -> Floats:
    votes = np.zeros((len(figures), shares.shape[1]))
    for row in range(len(figures)):
        for root in roots:
            node = root
            while nodes[node, 0] >= 0:
                node = nodes[node, 2 if figures[row, nodes[node, 0]] > thresholds[node] else 1]
            for column in range(shares.shape[1]):
                votes[row, column] += shares[node, column] / len(roots)
    return votes
