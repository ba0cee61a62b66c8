"""How often and how long each fish did each action, and to whom."""

import polars as pl


def make_ethogram(bouts: pl.DataFrame) -> pl.DataFrame:
    """From what `find_actions` gives.

    Returns:
        For each `action`, `id` and `other_id`: `bouts`, their total `duration_s`, `mean_bout_s`,
        `first_s` and the mean `probability`.
    """
    seconds = pl.col("duration_s")
    totals = bouts.group_by("action", "id", "other_id").agg(
        bouts=pl.len(),
        duration_s=seconds.sum(),
        mean_bout_s=seconds.mean(),
        first_s=pl.min("start_s"),
        probability=(pl.col("probability") * seconds).sum() / seconds.sum(),
    )
    return totals.with_columns(pl.col(pl.Float64).round(3)).sort("action", "id", "other_id")
