"""Each fish's own modes, beside those of the group."""

import numpy as np
import polars as pl
from sklearn.base import clone

from fishtrack.behaviour.continual_gmm import ContinualGmm
from fishtrack.core.arrays import Floats, Ints

_LEAST_OWN_MODEL_S, _MOST_OWN_MODELS = 10.0, 100


def model_each_fish(
    group: ContinualGmm, samples: tuple[Floats, Ints, Floats], ids: Ints, points: Floats
) -> tuple[Floats, pl.DataFrame]:
    """(rows,) each row's mode in its own fish's model, NaN where there is none; and those modes."""
    fish, counts = np.unique(samples[1], return_counts=True)
    longest = np.argsort(-counts, kind="stable")[:_MOST_OWN_MODELS]
    labels, tables = np.full(len(ids), np.nan), []
    for fish_id in sorted(
        fish[longest[counts[longest] * group.sample_s >= _LEAST_OWN_MODEL_S]].tolist()
    ):
        own = samples[1] == fish_id
        model = clone(group).fit(samples[2][own], times=samples[0][own])
        labels[ids == fish_id] = model.predict(points[ids == fish_id])
        tables.append(
            describe_modes(model, model.predict(samples[2][own])).insert_column(
                0, pl.lit(fish_id, pl.Int64).alias("id")
            )
        )
    nobody = (
        describe_modes(group, np.empty(0, int))
        .insert_column(0, pl.lit(0, pl.Int64).alias("id"))
        .clear()
    )
    return labels, pl.concat([nobody, *tables])


def describe_modes(model: ContinualGmm, labels: Ints) -> pl.DataFrame:
    """The model's modes, each with its `share` of these (n,) labels."""
    counts = np.bincount(labels, minlength=len(model.components_) + 1)
    return model.describe().with_columns(share=pl.Series(counts[1:] / max(len(labels), 1)))
