"""The recurring kinds of interaction, by hierarchical clustering and Dynamic Tree Cut."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform
from sklearn.base import ClusterMixin

from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.errors import FishtrackError
from fishtrack.pairs.exemplars import ExemplarModel
from fishtrack.pairs.hybrid_cut import cut_hybrid
from fishtrack.pairs.nwsa import Nwsa
from fishtrack.pairs.tree_cut import cut_tree, number_by_size

_LINKAGES = ("single", "average", "complete", "weighted", "ward")


class InteractionClusterer(ClusterMixin, ExemplarModel):
    """Clusters are numbered from 1, the largest first, and 0 is unassigned, as in R.

    Args:
        metric: the distance; by default `Nwsa()`.
        linkage: `single` as published, `average`, `complete`, `weighted` or `ward`.
        cut: Dynamic Tree Cut's `hybrid` or `tree` variant.
        min_cluster_size: None is half the square root of the count, and at least 3.
        deep_split: from 0 to 4. Raising it gives more and smaller clusters.

    Attributes:
        labels_: (n,) clusters. If the cut finds none, all are one. `predict` gives a new sequence
            the cluster of the nearest medoid.
        tree_: SciPy's (n - 1, 4) linkage matrix.
    """

    _KIND = "pair clusterer"

    def __init__(
        self,
        metric: Nwsa | None = None,
        *,
        linkage: str = "average",
        cut: str = "hybrid",
        min_cluster_size: int | None = None,
        deep_split: int = 1,
    ) -> None:
        self.metric, self.linkage, self.cut = metric, linkage, cut
        self.min_cluster_size, self.deep_split = min_cluster_size, deep_split

    def fit(self, sequences: Sequence[Ints], y: object = None) -> Self:
        allowed = {"linkage": _LINKAGES, "cut": ("hybrid", "tree"), "deep_split": range(5)}
        for name, choices in allowed.items():
            if getattr(self, name) not in choices:  # type: ignore[operator]
                raise FishtrackError(f"The {name} must be one of {', '.join(map(str, choices))}.")
        self._fit_metric(sequences)
        distances = self.metric_.compute_distances(sequences)
        self.tree_, labels = np.empty((0, 4)), np.zeros(len(distances), int)
        if len(distances) > 1:
            self.tree_ = hierarchy.linkage(squareform(distances, checks=False), self.linkage)
            labels = self._cut(distances)
        self.labels_ = labels if labels.any() else np.ones_like(labels)
        clusters = (
            np.flatnonzero(self.labels_ == each) for each in range(1, self.labels_.max() + 1)
        )
        medoids = [each[distances[np.ix_(each, each)].sum(axis=1).argmin()] for each in clusters]
        self._keep(sequences, medoids, self.labels_)
        return self

    def _cut(self, distances: Floats) -> Ints:
        least = self.min_cluster_size or max(3, round(len(distances) ** 0.5 / 2))
        if self.cut == "tree":
            return number_by_size(cut_tree(self.tree_, least, deep_split=self.deep_split > 0))
        return number_by_size(cut_hybrid(self.tree_, distances, least, int(self.deep_split)))
