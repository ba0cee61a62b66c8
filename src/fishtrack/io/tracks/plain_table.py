"""Plain tables with a row for each position, which may have times for frames, or no ids."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from fishtrack.core.errors import InputError
from fishtrack.core.tracks import Tracks
from fishtrack.io.files.text import read_text
from fishtrack.io.tables.delimited import peek_layout, read_table
from fishtrack.io.tables.table import Table, normalise_name
from fishtrack.io.tracks.parsing.clock import check_times, count_frames
from fishtrack.io.tracks.parsing.columns import (
    COLUMNS_HINT,
    KNOWN_NAMES,
    SPELLINGS,
    UNITS,
    parse_frames,
    parse_tracks,
    require_columns,
)
from fishtrack.io.tracks.parsing.keypoint_rows import has_keypoint_rows, parse_keypoint_rows

log = logging.getLogger(__name__)

# The seconds in one unit of each column.
_TIMES = {"time_s": 1, "seconds": 1, "time_sec": 1, "t_s": 1, "time": 1, "t": 1}
_TIMES_IN_MS = {"time_ms": 1e-3, "t_ms": 1e-3}
_AXES = {f"{axis}{unit}" for axis in "xy" for unit in ("", *UNITS)}
_SEARCHED_ROWS = 1000
TIME_NAMES = (*_TIMES, *_TIMES_IN_MS)
PLAIN_NAMES = frozenset({*KNOWN_NAMES, *TIME_NAMES, *_AXES})


def is_plain_table(path: Path) -> bool:
    """Whether a header names x and y, but lacks the frame or the id that MOTChallenge has."""
    layout = peek_layout(path, PLAIN_NAMES)
    header = set(layout.header if layout else ())
    lacks = (header.isdisjoint(map(normalise_name, SPELLINGS[name])) for name in ("frame", "id"))
    return len(header & _AXES) > 1 and any(lacks)


def load_plain_table(path: Path) -> Tracks:
    """Read delimited text whose header names x and y."""
    return parse_plain_table(read_table(path, PLAIN_NAMES))


def parse_plain_table(table: Table) -> Tracks:
    """A row for each position, or for each keypoint."""
    path, units = table.path, "px"
    if not table.find_column("x"):
        units = next((unit for unit in UNITS if table.find_column(f"x{unit}")), units)
        for axis in "xyz":
            if not table.find_column(axis) and (column := table.find_column(axis + units)):
                table = rename_column(table, column, axis)
    elif depth := table.find_column("z"):
        table = rename_column(table, depth, "z")
    require_columns(table, ("x", "y") if table.header else ("frame", "id", "x", "y"))

    identity = table.find_column(*SPELLINGS["id"])
    if identity and not table.find_column(*SPELLINGS["frame"], *TIME_NAMES):
        raise InputError(path, f"has no column frame or time; add one, or {COLUMNS_HINT}")
    table, fps = add_frames(table, identity)
    if not identity:
        frame = table.find_columns(SPELLINGS, ["frame"])["frame"]
        table = add_columns(table, {"id": pl.repeat(1, len(table), eager=True)})
        if not (table.cells[frame].is_unique().all() or has_keypoint_rows(table)):
            cause = "has several rows for a frame but no column id"
            raise InputError(path, f"{cause}; add one, or {COLUMNS_HINT}")
    parse = parse_keypoint_rows if has_keypoint_rows(table) else parse_tracks
    return replace(parse(table), fps=fps, units=units)


def add_frames(table: Table, identity: str | None = None) -> tuple[Table, float | None]:
    """The table with a frame column and its times as `time_s`, and the rate if that was needed.

    Frames come from the times, or else from the order of the rows.
    """
    frame = table.find_column(*SPELLINGS["frame"])
    name = next((name for name in TIME_NAMES if table.find_column(name)), "")
    column = table.find_column(name) if name else None
    if column is None:
        if not frame:
            _warn_of_unknown_frames(table)
            table = add_columns(table, {"frame": _count_rows(table)})
        return table, None
    if frame and (name == "time_s" or not table.infer_values(column).dtype.is_numeric()):
        return table, None
    times = table.parse_numbers(column, required=not frame) * (_TIMES | _TIMES_IN_MS)[name]
    if frame:
        # Beside frames, a `time` may as well be the hour of the day, or in milliseconds.
        seconds = times.drop_nulls().to_numpy()
        frames = parse_frames(table, frame).to_numpy()
        if not (len(seconds) and 0 < np.ptp(seconds) < np.ptp(frames)):
            return table, None
        return add_columns(rename_column(table, column, "time_s"), {"time_s": times}), None

    animals = table.cells[identity].rank("dense").fill_null(0).to_numpy() if identity else None
    check_times(table.path, times.to_numpy())
    frames, fps = count_frames(times.to_numpy(), animals)
    if name in ("time", "t") and fps and fps <= 1:
        message = "%s: %s is read as seconds, which gives %g frames/s; if it is not, pass --fps."
        log.warning(message, table.path, column, fps)
    columns = {"frame": pl.Series(frames), "time_s": times - times.min() if len(times) else times}
    return add_columns(rename_column(table, column, "time_s"), columns), fps


def add_columns(table: Table, columns: Mapping[str, pl.Series]) -> Table:
    """The table with these columns added or replaced."""
    added = tuple(normalise_name(name) for name in columns if name not in table.cells.columns)
    return replace(table, cells=table.cells.with_columns(**columns), header=table.header + added)


def rename_column(table: Table, column: str, name: str) -> Table:
    """The table with one column under another name, unless that name is taken."""
    if name in table.cells.columns:
        return table
    header = list(table.header)
    header[table.cells.columns.index(column)] = normalise_name(name)
    return replace(table, cells=table.cells.rename({column: name}), header=tuple(header))


def _warn_of_unknown_frames(table: Table) -> None:
    """A column that counts up, a few rows at a time, is likely the frame of several animals."""
    for cells in table.cells.head(_SEARCHED_ROWS):
        steps = cells.cast(pl.Float64, strict=False).diff().slice(1).fill_null(-1)
        if steps.is_in([0.0, 1.0]).all() and 2 < steps.sum() <= len(steps) / 2:
            message = "%s is read as a frame in each row, yet %s looks like the frame; if so, %s."
            log.warning(message, table.path, cells.name, COLUMNS_HINT)
            return


def _count_rows(table: Table) -> pl.Series:
    """A frame for each row. A row of empty cells, unlike a blank line, is one with nobody seen."""
    if table.lines is None or not len(table) or table.lines[-1] - table.lines[0] < len(table):
        return pl.int_range(len(table), eager=True)
    lines = table.lines.to_numpy()
    text = read_text(table.path).split("\n")[lines[0] - 1 : lines[-1]]
    is_row = [bool(line.strip(" " if table.delimiter == "\t" else None)) for line in text]
    return pl.Series(np.cumsum(is_row)[lines - lines[0]] - 1)
