"""Tables with a row for each keypoint of each animal in each frame."""

import logging
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from fishtrack.core.limits import MOST_ANIMALS, check_limit, check_unpacked_size
from fishtrack.core.tracks import REQUIRED_COLUMNS, Tracks
from fishtrack.io.tables.table import Table
from fishtrack.io.tracks.parsing.columns import is_unseen, parse_frames, require_columns
from fishtrack.io.tracks.parsing.skeletons import Skeletons, reduce_poses

log = logging.getLogger(__name__)

KEYPOINT_NAMES = ("keypoint", "keypoints", "bodypart", "bodyparts", "node", "node_name")
_SCORE_NAMES = ("score", "confidence", "likelihood")
# FERDA's truth, which like MOTChallenge counts frames from 1.
_FERDA_HEADER = {"frame", "id", "keypoint", "x", "y", "confidence"}


def has_keypoint_rows(table: Table) -> bool:
    column = table.find_column(*KEYPOINT_NAMES)
    if column is None:
        return False
    found = require_columns(table, REQUIRED_COLUMNS)
    return bool(table.cells.select(found["frame"], found["id"]).is_duplicated().any())


def parse_keypoint_rows(table: Table) -> Tracks:
    """One position for each animal, as from any other skeleton."""
    found = require_columns(table, REQUIRED_COLUMNS)
    found |= table.find_columns(
        {"keypoint": KEYPOINT_NAMES, "score": _SCORE_NAMES, "z": ["z"], "arena": ["arena"]},
        ["keypoint"],
    )
    columns = {"frame": parse_frames(table, found["frame"])}
    if set(table.header) == _FERDA_HEADER and columns["frame"].min() == 1:
        log.info("%s has FERDA's layout, so it is read as counting frames from 1.", table.path)
        columns["frame"] -= 1
    for name in ("id", "keypoint"):
        columns[name] = table.get_labels(found[name])
        table.refuse_cells(found[name], columns[name].is_null(), "but every row needs one")
    # However it is typed, or a row would lose its part to a new one.
    plain = columns["keypoint"].str.normalize("NFKC").str.to_lowercase()
    columns["keypoint"] = plain.str.replace_all(r"[\W_]+", "")
    repeated = pl.DataFrame(columns).select(~pl.struct(pl.all()).is_first_distinct()).to_series()
    complaint = "which this animal already has in this frame; give each animal its own id"
    table.refuse_cells(found["keypoint"], repeated, complaint)
    numbers = [name for name in ("x", "y", "z", "score", "time_s") if name in found]
    columns |= {name: table.parse_numbers(found[name]) for name in numbers}
    if "arena" in found:
        columns["arena"] = table.get_labels(found["arena"])
    rows = pl.DataFrame(columns)
    rows = rows.with_columns(pl.when(~is_unseen("x", "y")).then(pl.col("x", "y")).name.keep())
    tracks = reduce_poses(table.path, _split_animals(table, rows))
    return replace(tracks, table=_restore_columns(tracks.table, rows))


def _split_animals(table: Table, rows: pl.DataFrame) -> Iterator[Skeletons]:
    check_limit(table.path, rows["id"].n_unique(), MOST_ANIMALS, "animals")
    axes = [axis for axis in "xyz" if axis in rows.columns]
    for (name,), own in rows.group_by("id", maintain_order=True):
        frames, at = np.unique(own["frame"].to_numpy(), return_inverse=True)
        parts = own["keypoint"].unique().sort().to_list()
        places = own["keypoint"].rank("dense").to_numpy() - 1
        check_unpacked_size(table.path, 32 * len(parts) * (len(frames) + len(parts)))
        points = np.full((len(frames), len(parts), len(axes)), np.nan)
        points[at, places] = own.select(axes).to_numpy()
        scores = np.full(points.shape[:2], np.nan)
        if "score" in own.columns:
            scores[at, places] = own["score"].to_numpy()
        yield Skeletons(name, parts, frames, points, scores)


def _restore_columns(reduced: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
    """With the times and arenas of `rows`, and without names that are only the ids."""
    if "time_s" in rows.columns:
        times = rows.group_by("frame").agg(pl.min("time_s"))
        reduced = reduced.drop("time_s").join(times, on="frame")
    if "arena" in rows.columns:
        reduced = reduced.join(rows.group_by(name="id").agg(pl.first("arena")), on="name")
    are_numbers = (reduced["name"] == reduced["id"].cast(pl.String)).all()
    return reduced.drop("name") if are_numbers else reduced
