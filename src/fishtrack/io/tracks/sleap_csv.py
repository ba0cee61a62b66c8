"""SLEAP's tables: a row for each instance, for each frame, or for each point."""

import re
from pathlib import Path

import numpy as np
import polars as pl

from fishtrack.core.arrays import Floats
from fishtrack.core.errors import InputError
from fishtrack.core.tracks import Tracks
from fishtrack.io.tables.delimited import peek_layout, read_table
from fishtrack.io.tables.table import Table
from fishtrack.io.tracks.parsing.columns import parse_frames
from fishtrack.io.tracks.parsing.instances import reduce_instances
from fishtrack.io.tracks.plain_table import add_columns, parse_plain_table

_FRAME = "frame_idx"
_VIDEOS = ("video_path", "video_idx", "video")
_SLOT = re.compile(r"inst\d+[._ ]", re.IGNORECASE)  # a place in the row, and no identity


def is_sleap_csv(path: Path) -> bool:
    layout = peek_layout(path, [_FRAME])
    if layout is None or "frameidx" not in layout.header:
        return False
    header = set(layout.header)
    if "x" in header:
        return {"node", "track"} <= header
    has_parts = any(name.lower().endswith(".x") for name in layout.names)
    is_analysis = {"track", "instancescore"} <= header or {"track", "trackscore"} <= header
    return is_analysis or ("track" in header and has_parts) or any(map(_SLOT.match, layout.names))


def load_sleap_csv(path: Path) -> Tracks:
    table = read_table(path, [_FRAME])
    frame = table.find_columns({_FRAME: [_FRAME]}, [_FRAME])[_FRAME]
    if (video := table.find_column(*_VIDEOS)) and table.cells[video].n_unique() > 1:
        raise InputError(path, "holds several videos; export one at a time")
    if table.find_column("node"):
        return _parse_point_rows(table)
    slots = dict.fromkeys(match[0] for match in map(_SLOT.match, table.cells.columns) if match)
    prefixes = list(slots) or [""]
    parts = list(dict.fromkeys(part for each in prefixes for part in _list_parts(table, each)))
    if not parts:
        raise InputError(path, "has no columns such as head.x and head.y; export it again")
    frames = parse_frames(table, frame)
    keys = pl.concat(_list_instances(table, prefix, frames) for prefix in prefixes)
    x, y, scores = (
        np.concatenate([_parse_parts(table, prefix, parts, field) for prefix in prefixes])
        for field in ("x", "y", "score")
    )
    kept = np.isfinite(x).any(axis=1) | (not slots)
    points = np.stack([x, y], axis=2)
    return reduce_instances(path, keys.filter(kept), parts, points[kept], scores[kept])


def _list_parts(table: Table, prefix: str) -> list[str]:
    return [
        column[len(prefix) : -1].rstrip("._ ")
        for column in table.cells.columns
        if column.startswith(prefix)
        and column.lower().endswith("x")
        and table.find_column(f"{column[:-1]}y")
    ]


def _list_instances(table: Table, prefix: str, frames: pl.Series) -> pl.DataFrame:
    track = table.find_column(f"{prefix}track")
    score = table.find_column(f"{prefix}instance_score", f"{prefix}score")
    return pl.DataFrame({"frame": frames, "line": table.lines}).with_columns(
        name=table.cells[track] if track else pl.lit(None, pl.String),
        is_predicted=table.parse_numbers(score).is_not_null() if score else True,
    )


def _parse_parts(table: Table, prefix: str, parts: list[str], field: str) -> Floats:
    # Without their dots, inst1.11.x and inst11.1.x are one name.
    spelled = (f"{prefix}{part}.{field}" for part in parts)
    columns = [name if name in table.cells else table.find_column(name) for name in spelled]
    blank = np.full(len(table), np.nan)
    return np.column_stack([table.parse_numbers(name) if name else blank for name in columns])


def _parse_point_rows(table: Table) -> Tracks:
    required = (_FRAME, "node", "x", "y")
    found = table.find_columns({name: [name] for name in (*required, "track", "score")}, required)
    table = table.select(found)
    if "track" in found and table.cells["track"].count():
        return parse_plain_table(table.filter(table.cells["track"].is_not_null()))
    return parse_plain_table(add_columns(table, {"track": pl.repeat(1, len(table), eager=True)}))
