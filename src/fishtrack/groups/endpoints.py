"""Endpoints that can be compared although recordings differ in length, or a fish never entered."""

import re

import polars as pl

_LATENCY = "_latency_s"


def is_latency(name: str) -> bool:
    return name.startswith("in_") and name.endswith(_LATENCY)


def is_total(name: str) -> bool:
    """Whether a measure grows with the time that was analysed."""
    grows = re.fullmatch(r"distance|(?!mean_).*_(s|entries|bouts|bursts)", name)
    return bool(grows) and not is_latency(name)


def is_length(name: str) -> bool:
    """Whether a measure depends on the unit of length."""
    return name == "distance" or name.startswith("mean_speed")


def count_seconds(name: str) -> pl.Expr:
    """The time that a measure rests on: a place needs a position, and all else a speed."""
    return pl.col("tracked_s" if name.startswith("in_") else "measured_s")


def compute_rate(name: str) -> pl.Expr:
    """A total for each minute that it rests on."""
    seconds = count_seconds(name)
    return pl.when(seconds > 0).then(60 * pl.col(name) / seconds)


def restrict_latency(name: str, limit_s: float | pl.Expr) -> pl.Expr:
    """A fish that enters later than the limit, or never, counts as the limit.

    The mean of these is the restricted mean of survival analysis.
    Null where entries were not counted.
    """
    has_zone = pl.col(name.removesuffix(_LATENCY) + "_entries").is_not_null()
    return pl.when(has_zone).then(pl.min_horizontal(pl.col(name).cast(pl.Float64), limit_s))
