"""Classification of interactions by class exemplars (equation 3 of the pair-activity paper)."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import ClassifierMixin

from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.errors import FishtrackError
from fishtrack.pairs.exemplars import ExemplarModel
from fishtrack.pairs.nwsa import Nwsa

# Version 2 adds the graded part to the exemplars of version 1.
KIND, GRADED_VERSION = "pair classifier", 2


class ExemplarClassifier(ClassifierMixin, ExemplarModel):
    """A class's first exemplar is its member with the least total distance to the others.

    Args:
        metric: the distance; by default `Nwsa()`.
        exemplars: for each class. Raising it suits classes of several kinds, and heeds odd members.
    """

    _KIND, _NEWEST_VERSION = KIND, GRADED_VERSION

    def __init__(self, metric: Nwsa | None = None, *, exemplars: int = 1) -> None:
        self.metric, self.exemplars = metric, exemplars

    @property
    def classes_(self) -> np.ndarray:
        return np.unique(self.exemplar_labels_)

    def fit(self, sequences: Sequence[Ints], y: ArrayLike) -> Self:
        labels = np.asarray(y)
        if labels.shape != (len(sequences),) or self.exemplars < 1:
            raise FishtrackError("A classifier needs a label for each sequence, and an exemplar.")
        self._fit_metric(sequences)
        chosen: list[int] = []
        for label in np.unique(labels):
            members = np.flatnonzero(labels == label)
            distances = self.metric_.compute_distances(
                [sequences[each] for each in members.tolist()]
            )
            chosen += members[_choose_medoids(distances, self.exemplars)].tolist()
        self._keep(sequences, chosen, labels)
        return self


def _choose_medoids(distances: Floats, count: int) -> list[int]:
    """One at a time, each the member that brings the others closest to an exemplar."""
    nearest, chosen = np.full(len(distances), np.inf), []
    for _ in range(count):
        chosen.append(int(np.minimum(distances, nearest).sum(axis=1).argmin()))
        nearest = np.minimum(nearest, distances[chosen[-1]])
    return list(dict.fromkeys(chosen))
