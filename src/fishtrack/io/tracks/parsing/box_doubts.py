"""Signs that bare numbers, read as frame, id, left, top, width and height, are something else."""

import numpy as np
import polars as pl

from fishtrack.core.tracks import Tracks

_FEWEST_ROWS = 10
_MOST_ELONGATION = 30  # an eel's box is within this


def doubt_boxes(tracks: Tracks) -> str | None:
    """A clause that says what is implausible; None if nothing is."""
    if len(tracks) < _FEWEST_ROWS or not tracks.has_boxes:
        return None
    corners, sizes = tracks.boxes[:, :2], tracks.table.select("width", "height").to_numpy()
    if np.median(sizes.max(axis=1) - _MOST_ELONGATION * sizes.min(axis=1)) > 0:
        return "its boxes would be thin lines"
    if (sizes > corners).all() and _measure_spread(sizes - corners) < _measure_spread(sizes) / 2:
        return "its widths and heights look like the far corners of the boxes"
    length = tracks.body_length or 0
    along_frames, along_ids = _measure_step(tracks, "id"), _measure_step(tracks, "frame")
    if along_ids < length / 2 and along_frames > max(length, 5 * along_ids):
        return "its first column looks like the id, and its second like the frame"
    return None


def _measure_spread(values: np.ndarray) -> float:
    return float(values.std(axis=0).sum())


def _measure_step(tracks: Tracks, group: str) -> float:
    """The median distance between neighbouring rows that have the same `group`; NaN if none."""
    squares = (pl.col("x").diff() ** 2 + pl.col("y").diff() ** 2).over(group)
    return float(tracks.table.select(squares.median().sqrt().fill_null(np.nan)).item())
