"""Signs that a file, which was read by its shape, holds something else.

Each function gives a clause that says what is implausible, or None if nothing is.
"""

import numpy as np
import polars as pl

from fishtrack.core.tracks import Tracks

_FEWEST_ROWS = 10
_MOST_ELONGATION = 30  # an eel's box is within this
_JUDGED_ANIMALS, _JUDGED_FRAMES = 20, 500
_RIGID_RATIO = 1.5  # of the longest to the shortest usual distance between two parts of a body
_MOST_EXCHANGED_SHARE = 0.05


def doubt_boxes(tracks: Tracks) -> str | None:
    """Of bare numbers that were read as frame, id, left, top, width and height."""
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


def doubt_axes(tracks: Tracks) -> str | None:
    """Of an array that was read as (frames, animals, 2 or 3)."""
    if len(tracks) < _FEWEST_ROWS:
        return None
    animals = tracks.table["id"].n_unique()
    if animals == 1 and "z" in tracks.table.columns and (np.diff(tracks.points[:, 0]) == 1).all():
        return "its first column looks like the frame"
    if animals > max(tracks.frame_count or 0, _FEWEST_ROWS):
        along_frames, along_ids = _measure_step(tracks, "id"), _measure_step(tracks, "frame")
        if along_ids < _measure_spread(tracks.points) / 5 and not along_frames <= along_ids:
            return "its first axis looks like the animals, and its second like the frames"
    return None


def doubt_animals(tracks: Tracks) -> str | None:
    """Of pairs of columns that were each read as an animal, and may be points on one."""
    first = tracks.table.filter(pl.col("id") == pl.min("id")).select("frame", "x", "y")
    for number in np.unique(tracks.ids)[1:_JUDGED_ANIMALS]:
        both = first.join(tracks.table.filter(id=number).select("frame", "x", "y"), on="frame")
        if len(both) >= _FEWEST_ROWS:
            one, other = np.hsplit(both.drop("frame").to_numpy(), 2)
            shortest, longest = np.quantile(np.hypot(*(one - other).T), (0.1, 0.9))
            travel = min(np.hypot(*np.ptp(each, axis=0)) for each in (one, other))
            if longest < _RIGID_RATIO * shortest and travel > 2 * longest:
                return "two keep their distance like the parts of one body or the corners of a box"
    return None


def doubt_identities(tracks: Tracks) -> str | None:
    """Of ids that may be only the order in which each frame's animals were found."""
    rows = tracks.table.select("frame", "id", "x", "y").filter(
        pl.col("id").rank("dense") <= _JUDGED_ANIMALS,
        pl.col("frame").rank("dense") <= _JUDGED_FRAMES,
    )
    pairs = rows.join(rows.with_columns(pl.col("frame") + 1), on="frame", suffix="_before")
    across, down = (pl.col(axis) - pl.col(f"{axis}_before") for axis in "xy")
    distance = (across**2 + down**2).sqrt()
    own = distance.filter(pl.col("id") == pl.col("id_before")).first()
    steps = pairs.group_by("frame", "id").agg(is_exchanged=own > 5 * distance.min())
    exchanged = steps["is_exchanged"].drop_nulls()
    if exchanged.sum() > max(_FEWEST_ROWS, _MOST_EXCHANGED_SHARE * len(exchanged)):
        return "its animals keep changing places from one frame to the next"
    return None


def _measure_spread(values: np.ndarray) -> float:
    return float(values.std(axis=0).sum())


def _measure_step(tracks: Tracks, group: str) -> float:
    """The median distance between neighbouring rows that have the same `group`; NaN if none."""
    squares = (pl.col("x").diff() ** 2 + pl.col("y").diff() ** 2).over(group)
    return float(tracks.table.select(squares.median().sqrt().fill_null(np.nan)).item())
