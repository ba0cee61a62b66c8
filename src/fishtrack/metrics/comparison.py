"""Comparisons in which the recording is the unit: its copies and parts are not independent.

A table of scores has a row for each `sequence`, with its `recording` and a column for each figure.
"""

import math

import polars as pl
from scipy.special import stdtrit

from fishtrack.metrics.scores import Scores

PERCENTAGES = ("HOTA", "IDF1", "MOTA")
DEFAULTS = "defaults"  # the name of the setting that changes nothing
_CONFIDENCE = 0.95


def list_headline_figures(scores: Scores) -> dict[str, float]:
    """HOTA, IDF1 and MOTA in percent, and the number of switches."""
    figures = scores.as_dict()
    return {key: 100 * figures[key] for key in PERCENTAGES} | {"IDSW": figures["IDSW"]}


def average_recordings(scores: pl.DataFrame, figure: str) -> pl.Series:
    """The figure's mean in each recording, in the order of their names."""
    return scores.group_by("recording").agg(pl.mean(figure)).sort("recording")[figure]


def estimate_mean(values: pl.Series) -> tuple[float, float]:
    """The mean of independent values, and half its 95% interval, which is NaN for one value.

    The interval is Student's, since a bootstrap of a handful of values is far too narrow.
    """
    sample, count = values.to_numpy(), len(values)
    if count < 2:
        return float(sample.mean()), math.nan
    error = sample.std(ddof=1) / math.sqrt(count)
    return float(sample.mean()), float(error * stdtrit(count - 1, (1 + _CONFIDENCE) / 2))


def describe_mean(values: pl.Series) -> str:
    """As in `73.7 ± 9.1`."""
    mean, margin = estimate_mean(values)
    return f"{mean:.1f}" if math.isnan(margin) else f"{mean:.1f} ± {margin:.1f}"


def choose_setting(scores: pl.DataFrame, figure: str = "HOTA") -> str:
    """The `setting` with the best mean over recordings. Of equals, the first in the table."""
    each = scores.group_by("setting", "recording", maintain_order=True).agg(pl.mean(figure))
    means = each.group_by("setting", maintain_order=True).agg(pl.mean(figure).round(9))
    return means["setting"][int(means[figure].to_numpy().argmax())]


def leave_recordings_out(scores: pl.DataFrame, figure: str = "HOTA") -> pl.DataFrame:
    """Each recording's rows, at the `setting` that is best on all the other recordings.

    Raises:
        ValueError: if there is only one recording, or a setting lacks a sequence.
    """
    recordings = scores["recording"].unique(maintain_order=True)
    if len(recordings) < 2:
        raise ValueError("it takes two recordings to leave one out")
    if scores.height != scores["setting"].n_unique() * scores["sequence"].n_unique():
        raise ValueError("every setting must have one row for every sequence")
    return pl.concat(
        scores.filter(
            recording=name,
            setting=choose_setting(scores.filter(pl.col("recording") != name), figure),
        )
        for name in recordings
    )
