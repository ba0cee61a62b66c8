"""AnimalTA's coordinates, in pixels: columns for each animal of each arena, or a row for each."""

import logging
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from fishtrack.core.errors import InputError
from fishtrack.core.tracks import Tracks
from fishtrack.io.tables.delimited import peek_layout, read_table
from fishtrack.io.tables.table import Table, normalise_name
from fishtrack.io.tracks.format import Reader, TracksFormat
from fishtrack.io.tracks.parsing.columns import parse_frames, parse_tracks

log = logging.getLogger(__name__)

_ROW_COLUMNS = {"frame": ["Frame"], "arena": ["Arena"], "id": ["Ind"], "x": ["X"], "y": ["Y"]}
# Early versions have no Time, so the first animal must mark the header.
_KNOWN_NAMES = ("frame", "time", "arena", "ind", "X_Arena0_Ind0", "Y_Arena0_Ind0")
_X_COLUMN = re.compile(
    r"X[_ -]?Arena[_ -]?(?P<arena>\d+)[_ -]?(?P<animal>.+?)([_ -](Head|Tail|part[01]))?", re.I
)
_ROUNDING_S = 0.00501  # its times have two decimals


def is_animalta(path: Path) -> bool:
    layout = peek_layout(path, _KNOWN_NAMES)
    if layout is None:
        return False
    has_rows = {"frame", "arena", "ind", "x", "y"} <= set(layout.header)
    return has_rows or any(map(_X_COLUMN.fullmatch, layout.names))


def load_animalta(path: Path) -> Tracks:
    """An animal with two ends is at their middle. AnimalTA does not know which is the head."""
    table = read_table(path, _KNOWN_NAMES)
    if table.find_column("Ind"):
        rows = table.select(table.find_columns(_ROW_COLUMNS, list(_ROW_COLUMNS)))
    else:
        rows = _stack_animals(table)
    return replace(parse_tracks(rows, ids_by_arena=True), fps=_measure_fps(table))


def _stack_animals(table: Table) -> Table:
    frames = _parse_frames(table)
    animals: dict[tuple[str, str], list[pl.DataFrame]] = {}
    for match in filter(None, map(_X_COLUMN.fullmatch, table.cells.columns)):
        if (y := table.find_column(f"Y{match[0][1:]}")) is None:
            raise InputError(table.path, f"has a column {match[0]} without its other coordinate")
        point = pl.DataFrame({"x": table.parse_numbers(match[0]), "y": table.parse_numbers(y)})
        animals.setdefault((match["arena"], match["animal"]), []).append(point)
    if not animals:
        raise InputError(table.path, "has no column Ind or X_Arena0_Ind0; check the format")
    pieces = [
        (sum(ends[1:], ends[0]) / len(ends))
        .with_columns(frame=frames, arena=pl.lit(arena), id=pl.lit(animal), line=table.lines)
        .drop_nulls(["x", "y"])
        for (arena, animal), ends in animals.items()
    ]
    cells = pl.concat(pieces)
    lines = cells.drop_in_place("line")
    return Table(table.path, cells, tuple(map(normalise_name, cells.columns)), lines)


def _parse_frames(table: Table) -> pl.Series:
    return parse_frames(table, table.find_columns(_ROW_COLUMNS, ["frame"])["frame"])


def _measure_fps(table: Table) -> float | None:
    """The rate by which most times are their frames', as both count from the video's start."""
    if (column := table.find_column("Time")) is None:
        return None
    frames, times = _parse_frames(table).to_numpy(), table.parse_numbers(column).to_numpy()
    timed = (frames > 0) & (times > _ROUNDING_S)
    if not timed.any():
        return None
    frames, times = frames[timed], times[timed]
    rates = frames / times
    # The later a time, the less its rounding matters.
    fps = float(np.median(rates[frames >= np.median(frames)]))
    candidates = [rate for rate in (round(fps), float(f"{fps:.6g}")) if rate]
    misfits = {rate: np.abs(frames / rate - times) for rate in candidates}
    fps = max(candidates, key=lambda rate: np.count_nonzero(misfits[rate] <= _ROUNDING_S))
    if wrong := np.count_nonzero(misfits[fps] > 0.5 / fps + _ROUNDING_S):
        message = (
            "%s: %d times do not fit %g frames/s, and are redone; if that is wrong, pass --fps."
        )
        log.warning(message, table.path, wrong, fps)
    return float(fps)


FORMAT = TracksFormat("animalta", [Reader(is_animalta, load_animalta)], [".csv"])
