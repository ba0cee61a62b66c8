"""Which tracked fish a startle belongs to."""

import polars as pl

from fishtrack.core.tracks import Tracks

_REACH_LENGTHS, _MARGIN_S = 1.5, 0.1


def name_fish(startles: pl.DataFrame, tracks: Tracks) -> pl.Series:
    """For each startle, the id of the fastest fish that passes within 1.5 body lengths, or null.

    `tracks` must be in the video's pixels, and have a frame rate and a body length.
    """
    if not (tracks.fps and tracks.body_length):
        raise ValueError("the tracks need a frame rate and a body length")
    margin = max(1, round(_MARGIN_S * tracks.fps))
    x, y = pl.col("x"), pl.col("y")
    speed = (x.diff() ** 2 + y.diff() ** 2).sqrt().sum() / pl.col("frame").diff().sum().clip(1)
    ids = []
    for onset, end, at_x, at_y in startles.select("onset_frame", "end_frame", "x", "y").rows():
        distance = ((x - at_x) ** 2 + (y - at_y) ** 2).sqrt().min()
        near = (
            tracks.read(onset - margin, end + 1)
            .table.group_by("id")
            .agg(distance=distance, speed=speed)
            .filter(pl.col("distance") <= _REACH_LENGTHS * tracks.body_length)
            .sort("speed", "distance", "id", descending=[True, False, False])
        )
        ids.append(near["id"].first())
    return pl.Series("id", ids, pl.Int64)
