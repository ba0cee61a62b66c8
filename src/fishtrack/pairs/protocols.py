"""How the pair-activity paper scores a classifier and a clustering."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, clone
from sklearn.metrics.cluster import contingency_matrix
from sklearn.model_selection import (
    KFold,
    StratifiedGroupKFold,
    StratifiedKFold,
    StratifiedShuffleSplit,
)

from fishtrack.core.arrays import Ints


def compute_purity(classes: ArrayLike, clusters: ArrayLike) -> float:
    """The share that is of its cluster's commonest class. The unassigned count as one cluster."""
    counts = contingency_matrix(classes, clusters)
    return float(counts.max(axis=0).sum() / counts.sum())


def score_by_splits(
    classifier: BaseEstimator, sequences: Sequence[Any], labels: ArrayLike, seed: int = 0
) -> float:
    """The accuracy over five random splits of each class into 75% to train and 25% to test."""
    splits = StratifiedShuffleSplit(5, test_size=0.25, random_state=seed).split(sequences, labels)
    return _score(classifier, sequences, np.asarray(labels), list(splits))


def score_by_folds(
    classifier: BaseEstimator,
    sequences: Sequence[Any],
    labels: ArrayLike,
    groups: ArrayLike | None = None,
    seed: int = 0,
) -> float:
    """The accuracy in five-fold cross-validation. The sequences of a group stay together."""
    folds = (StratifiedKFold if groups is None else StratifiedGroupKFold)(
        5, shuffle=True, random_state=seed
    )
    splits = folds.split(np.zeros(len(sequences)), labels, groups)
    return _score(classifier, sequences, np.asarray(labels), list(splits))


def score_by_blocks(
    classifier: BaseEstimator, sequences: Sequence[Any], labels: ArrayLike
) -> float:
    """The accuracy over five folds of consecutive sequences, for those cut from one recording."""
    splits = KFold(5).split(np.zeros(len(sequences)))
    return _score(classifier, sequences, np.asarray(labels), list(splits))


def _score(
    classifier: BaseEstimator,
    sequences: Sequence[Any],
    labels: np.ndarray,
    splits: list[tuple[Ints, Ints]],
) -> float:
    hits = []
    for train, test in splits:
        fitted = clone(classifier).fit([sequences[each] for each in train], labels[train])
        hits.append(fitted.predict([sequences[each] for each in test]) == labels[test])
    return float(np.concatenate(hits).mean())
