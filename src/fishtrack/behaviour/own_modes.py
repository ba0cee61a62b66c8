"""Each fish's own modes, beside those of the group."""

from collections import Counter

import numpy as np
import polars as pl
from sklearn.base import clone

from fishtrack.behaviour.continual_gmm import ContinualGmm
from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.survey import tally

_LEAST_OWN_MODEL_S, _MOST_OWN_MODELS = 10.0, 100


class OwnModes:
    """A model for each of the fish with the most `samples`, with the settings of the group's.

    All samples are first learnt from, in order of time, and then counted. `is_fresh` says that the
    group's model has learnt from these samples alone, so that it serves a fish with no company.
    """

    def __init__(self, group: ContinualGmm, samples: Counter[int], is_fresh: bool = False) -> None:
        longest = sorted(samples, key=lambda fish: (-samples[fish], fish))[:_MOST_OWN_MODELS]
        enough = [fish for fish in longest if samples[fish] * group.sample_s >= _LEAST_OWN_MODEL_S]
        self._group, self._is_shared = group, is_fresh and len(samples) == 1
        self._models = {fish: group if self._is_shared else clone(group) for fish in sorted(enough)}
        self._labels = {fish: Counter[int]() for fish in self._models}

    def learn(self, times: Floats, ids: Ints, points: Floats) -> None:
        """Take in what `resample` gives, for whole seconds."""
        if self._is_shared:
            return
        for fish, model in self._models.items():
            model.partial_fit(points[ids == fish], times=times[ids == fish])

    def count(self, ids: Ints, points: Floats) -> None:
        for fish, model in self._models.items():
            self._labels[fish] += tally(model.flush().predict(points[ids == fish]))

    def label(self, ids: Ints, points: Floats) -> Floats:
        """(n,) the mode of each of (n, 2) points in its own fish's model; NaN if it has none."""
        labels = np.full(len(ids), np.nan)
        for fish, model in self._models.items():
            labels[ids == fish] = model.predict(points[ids == fish])
        return labels

    def describe(self) -> pl.DataFrame:
        def tabulate(fish: int, model: ContinualGmm, labels: Counter[int]) -> pl.DataFrame:
            return describe_modes(model, labels).insert_column(
                0, pl.lit(fish, pl.Int64).alias("id")
            )

        tables = (tabulate(fish, model, self._labels[fish]) for fish, model in self._models.items())
        return pl.concat([tabulate(0, self._group, Counter()).clear(), *tables])


def describe_modes(model: ContinualGmm, labels: Counter[int]) -> pl.DataFrame:
    """The model's modes, each with its `share` of the labels that were counted."""
    counts = np.array([labels[mode + 1] for mode in range(len(model.components_))])
    return model.describe().with_columns(share=pl.Series(counts / max(labels.total(), 1)))
