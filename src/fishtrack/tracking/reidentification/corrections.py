"""What a person's corrections teach the gallery, and what the gallery then says of them."""

from dataclasses import replace

import numpy as np
import polars as pl

from fishtrack.core.corrections import Correction, apply_corrections
from fishtrack.core.tracks import Tracks
from fishtrack.tracking.reidentification.discriminant import Moments
from fishtrack.tracking.reidentification.features import compute_features
from fishtrack.tracking.reidentification.gallery import Gallery

_LEAST_CROPS = 10
_PLAIN_SHARE = 0.85


def learn_corrections(gallery: Gallery, tracks: Tracks, corrections: list[Correction]) -> Gallery:
    """The crops under their corrected ids. `tracks` are the uncorrected ones."""
    rows = tracks.amend(
        lambda table: table.select("frame", "id", "x", "y", "interpolated", was="id")
    )
    has_crops = pl.col("frame").is_in(np.unique(gallery.frames).tolist())
    corrected = pl.concat(
        part.table.filter(has_crops).select("frame", "was", "id")
        for part in apply_corrections(rows, corrections).iter_parts()
    )
    crops = pl.DataFrame({"frame": gallery.frames, "was": gallery.ids})
    ids = crops.join(corrected, on=["frame", "was"], how="left", maintain_order="left")["id"]
    return replace(gallery, ids=ids.fill_null(0).to_numpy())[ids.is_not_null().to_numpy()]


def find_relapse(taught: Gallery, swap: Correction) -> int | None:
    """The frame from which two swapped fish look exchanged again until the end, if there is one.

    The tracker's errors end at the next clear view, whereas a swap holds to the last frame.
    """
    pair = taught[(taught.ids == swap.id) | (taught.ids == swap.other_id)]
    labels, is_before = (pair.ids == swap.id).astype(int), pair.frames < swap.frame
    if np.bincount(labels[is_before], minlength=2).min() < _LEAST_CROPS:
        return None
    features = compute_features(pair.crops)
    scores = Moments.gather(features, labels, is_before.astype(float), 2).score(
        features[~is_before]
    )
    is_other = scores.argmax(axis=1) != labels[~is_before]
    if len(is_other) < 2 * _LEAST_CROPS:
        return None
    start = int(np.where(is_other, 1, -1)[::-1].cumsum()[::-1].argmax())
    is_plain = len(is_other) - start >= 2 * _LEAST_CROPS and is_other[start:].mean() >= _PLAIN_SHARE
    return int(pair.frames[~is_before][start]) if is_plain else None
