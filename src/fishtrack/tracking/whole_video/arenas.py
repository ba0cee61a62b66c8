"""The revisions of several arenas, as that of one recording."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from fishtrack.tracking.reidentification.gallery import Gallery
from fishtrack.tracking.whole_video.revision import Revision


def rename_ids(table: pl.DataFrame, names: Mapping[int, int]) -> pl.DataFrame:
    """With new ids in `id` and in any `other_id`."""
    ids = pl.col("^(other_)?id$").replace_strict(names, default=None, return_dtype=pl.Int64)
    return table.with_columns(ids)


def join_revisions(revisions: Sequence[Revision], names: Sequence[dict[int, int]]) -> Revision:
    """`names` take each arena's own ids to the recording's."""
    pairs = list(zip(revisions, names, strict=True))
    doubts = pl.concat(rename_ids(each.doubts, ids) for each, ids in pairs)
    gallery = sum((each.gallery.rename(ids) for each, ids in pairs), Gallery.empty())
    rated = [(each.identity, ids) for each, ids in pairs if each.identity["estimated_accuracy"]]
    identity: dict[str, Any] = revisions[0].identity
    if rated:
        accuracies = [each["estimated_accuracy"] for each, _ in rated]
        # The arena that is least sure says how the ids were decided.
        identity = rated[int(np.argmin(accuracies))][0] | {
            "estimated_accuracy": round(float(np.mean(accuracies)), 4),
            "alike": [
                [ids[fish] for fish in group if fish in ids]
                for each, ids in rated
                for group in each.get("alike", ())
            ],
        }
    return Revision(
        doubts.sort("at_stake_s", "doubt", descending=True, maintain_order=True), gallery, identity
    )
