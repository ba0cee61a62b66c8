"""SLEAP's analysis exports. SLEAP has already blanked the points that it does not trust."""

import logging
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

from fishtrack.core.errors import InputError
from fishtrack.core.tracks import Tracks
from fishtrack.io.files.binary import (
    check_extent,
    decode_names,
    list_hdf5,
    open_hdf5,
    read_dataset,
)
from fishtrack.io.tables.delimited import peek_layout, read_table
from fishtrack.io.tables.table import Table
from fishtrack.io.tracks.format import Clue, Reader, TracksFormat
from fishtrack.io.tracks.parsing.columns import parse_frames
from fishtrack.io.tracks.parsing.skeletons import Skeletons, reduce_poses

log = logging.getLogger(__name__)

_LEADING_COLUMNS = ("track", "frameidx", "instancescore")


def is_sleap_hdf5(path: Path) -> bool:
    return {"tracks", "node_names"} <= list_hdf5(path)


def is_sleap_csv(path: Path) -> bool:
    layout = peek_layout(path, _LEADING_COLUMNS)
    return layout is not None and set(_LEADING_COLUMNS) <= set(layout.header)


def load_sleap_hdf5(path: Path) -> Tracks:
    return reduce_poses(path, _read_animals(path))


def load_sleap_csv(path: Path) -> Tracks:
    table = read_table(path, _LEADING_COLUMNS)
    found = table.find_columns({name: [name] for name in _LEADING_COLUMNS}, _LEADING_COLUMNS)
    parts = [
        column[:-1].rstrip("._ ")
        for column in table.cells.columns
        if column.lower().endswith("x") and table.find_column(f"{column[:-1]}y")
    ]
    if not parts:
        raise InputError(path, "has no columns such as head.x and head.y; export it again")
    frames, names = parse_frames(table, found["frameidx"]), table.cells[found["track"]]
    is_tracked = not names.is_null().all()
    kept = names.is_not_null() | (not is_tracked)
    keys = pl.DataFrame({"frame": frames, "name": names})
    repeated = kept & keys.select(~pl.struct(pl.all()).is_first_distinct()).to_series()
    complaint = "which has two animals without tracks of their own; run SLEAP's tracking first"
    table.refuse_cells(found["frameidx"], repeated, complaint)
    if not kept.all():
        log.warning("%s: %d animals without a track are left out.", path, (~kept).sum())

    points = np.stack([_parse_parts(table, parts, axis) for axis in "xy"], axis=2)
    scores = _parse_parts(table, parts, "score")
    groups = keys.with_row_index().filter(kept).group_by("name", maintain_order=True).agg("index")
    animals = (
        Skeletons(name, parts, frames.to_numpy()[rows], points[rows], scores[rows])
        for name, rows in groups.iter_rows()
    )
    return reduce_poses(path, animals)


def _parse_parts(table: Table, parts: list[str], suffix: str) -> np.ndarray:
    columns = [table.find_column(part + suffix) for part in parts]
    blank = np.full(len(table), np.nan)
    return np.column_stack([table.parse_numbers(name) if name else blank for name in columns])


def _read_animals(path: Path) -> Iterator[Skeletons]:
    with open_hdf5(path) as file:
        parts, tracks = decode_names(read_dataset(path, file["node_names"])), file["tracks"]
        names = (
            decode_names(read_dataset(path, file["track_names"])) if "track_names" in file else []
        )
        if tracks.ndim != 4 or tracks.shape[1:3] != (2, len(parts)):
            cause = "has tracks that are not shaped (track, xy, node, frame)"
            raise InputError(path, f"{cause}; export it with SLEAP's default layout")
        check_extent(path, tracks.shape[3], len(tracks))
        for number in range(len(tracks)):
            points, scores = read_dataset(path, tracks, number).T.astype(float), None
            if "point_scores" in file:
                scores = read_dataset(path, file["point_scores"], number)
                scores = scores.T.astype(float).reshape(points.shape[:2])
            name = names[number] if len(names) == len(tracks) else None
            yield Skeletons(name, parts, np.arange(len(points)), points, scores)


FORMAT = TracksFormat(
    "sleap",
    [Reader(is_sleap_hdf5, load_sleap_hdf5, Clue.SIGNATURE), Reader(is_sleap_csv, load_sleap_csv)],
    [".h5", ".csv"],
)
