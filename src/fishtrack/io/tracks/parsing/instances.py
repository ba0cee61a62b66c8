"""From SLEAP's instances, each a skeleton in a frame with perhaps a track, to tracks."""

import logging
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from fishtrack.core.arrays import Floats
from fishtrack.core.errors import InputError
from fishtrack.core.tracks import Tracks
from fishtrack.io.tracks.parsing.skeletons import Skeletons, reduce_poses

log = logging.getLogger(__name__)


def reduce_instances(
    path: Path, keys: pl.DataFrame, parts: Sequence[str], points: Floats, scores: Floats
) -> Tracks:
    """`keys` has each instance's `frame`, track `name`, `is_predicted` and perhaps its `line`.

    `points` are (instances, parts, 2) and `scores` (instances, parts). What a person placed
    replaces the prediction for the same track.
    """
    keys = keys.with_row_index()
    keys = keys.filter(~pl.col("is_predicted") | pl.col("is_predicted").all().over("frame", "name"))
    if 0 < (untracked := keys["name"].null_count()) < len(keys):
        log.warning("%s: %d animals without a track are left out.", path, untracked)
        keys = keys.drop_nulls("name")
    if len(repeated := keys.filter(~pl.struct("frame", "name").is_first_distinct())):
        first = repeated.row(0, named=True)
        cause = f"frame {first['frame']} has two animals without tracks of their own"
        raise InputError(path, f"{cause}; run SLEAP's tracking first", first.get("line"))
    groups = keys.group_by("name", maintain_order=True).agg("index", "frame")
    animals = (
        Skeletons(name, parts, frames.to_numpy(), points[rows.to_numpy()], scores[rows.to_numpy()])
        for name, rows, frames in zip(*groups, strict=True)
    )
    return reduce_poses(path, animals)
