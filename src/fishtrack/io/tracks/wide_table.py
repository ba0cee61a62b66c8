"""Plain tables with a row for each frame: `x1 y1 x2 y2`, `a_x,a_y,b_x,b_y`, or bare numbers."""

import logging
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from fishtrack.core.arrays import Floats
from fishtrack.core.errors import InputError
from fishtrack.core.tracks import Tracks
from fishtrack.io.files.text import peek_text
from fishtrack.io.tables.delimited import peek_layout, peek_rows, read_table
from fishtrack.io.tables.table import Table, normalise_name
from fishtrack.io.tracks.format import announce_guess
from fishtrack.io.tracks.parsing.body_parts import HEADS, TAILS, find_part
from fishtrack.io.tracks.parsing.columns import (
    COLUMNS_HINT,
    SPELLINGS,
    UNITS,
    number_names,
    parse_frames,
    parse_tracks,
)
from fishtrack.io.tracks.parsing.doubts import doubt_animals
from fishtrack.io.tracks.parsing.skeletons import Skeletons, reduce_poses
from fishtrack.io.tracks.plain_table import PLAIN_NAMES, TIME_NAMES, add_frames, rename_column

log = logging.getLogger(__name__)

_UNIT = re.compile(rf"[_ ]*[_ (\[]({'|'.join(UNITS)})[)\]]?$", re.IGNORECASE)
_NUMBERED = re.compile(r"(?P<field>[a-z]+)[_. -]?(?P<animal>\d{1,9})", re.IGNORECASE)
_NAMED = re.compile(r"(?P<animal>.+?)([_. -]+pos(e|ition)?)?[_. -]+(?P<field>[a-z]+)", re.I)
_LONGEST_NAME = 200
_MOT_WIDTHS = range(6, 11)

# For each animal, the column of each of its fields.
_Animals = dict[str, dict[str, str]]


def is_wide_table(path: Path) -> bool:
    layout = peek_layout(path, _collect_names(path))
    if layout is None:
        return False
    if not layout.names:
        rows = peek_rows(path)
        return rows is not None and _are_positions(rows)
    is_long = not {"x", *map(normalise_name, SPELLINGS["id"])}.isdisjoint(layout.header)
    return not is_long and bool(_group_columns(layout.names))


def load_wide_table(path: Path) -> Tracks:
    """Read any number of animals. Their own further columns, such as `z1` or `a_h`, are kept."""
    table = read_table(path, _collect_names(path))
    if not table.header:
        names = [f"{'xy'[place % 2]}{place // 2 + 1}" for place in range(table.cells.width)]
        cells = table.cells.rename(dict(zip(table.cells.columns, names, strict=True)))
        table = replace(table, cells=cells, header=tuple(names))
    animals = _group_columns(table.cells.columns)
    if not animals:
        raise InputError(path, "has no pair of columns such as x1 and y1; check its header")
    clocks = [own.pop(name) for own in animals.values() for name in ("t", "time") if name in own]
    if clocks and not table.find_column(*TIME_NAMES):
        table = rename_column(table, clocks[0], "time")
    table, fps = add_frames(table)
    frame = table.find_columns(SPELLINGS, ["frame"])["frame"]
    frames = parse_frames(table, frame)
    complaint = f"as in a row above; keep one recording or, if a column has ids, {COLUMNS_HINT}"
    table.refuse_cells(frame, ~frames.is_first_distinct(), complaint)

    is_skeleton = all(find_part(list(animals), ends) is not None for ends in (HEADS, TAILS))
    tracks = _parse_skeleton(table, animals, frames) if is_skeleton else _stack(table, animals)
    unit = _UNIT.search(next(iter(animals.values()))["x"])
    return replace(tracks, fps=fps, units=unit[1].lower() if unit else "px")


def announce_positions(path: Path, tracks: Tracks) -> None:
    """Nothing but their names says that two pairs of columns are two animals."""
    layout = peek_layout(path, _collect_names(path))
    if layout and not layout.names:
        announce_guess(path, "x and y of each animal, with a row for each frame")
    if (count := tracks.table["id"].n_unique()) < 2:
        return
    if doubt := doubt_animals(tracks):
        message = "%s is read as %d animals, yet %s; if they are, %s."
        log.warning(message, path, count, doubt, COLUMNS_HINT)
    elif "name" in tracks.table.columns:
        names = tracks.table["name"].drop_nulls().unique(maintain_order=True).cast(pl.String)
        message = "%s is read as %d animals, such as %s; if not, pass --columns."
        log.info(message, path, count, " and ".join(names[:2]))


def _collect_names(path: Path) -> set[str]:
    """What a header may hold. The animals' names cannot be known before, so they are sought."""
    lines = [line for line in peek_text(path).split("\n")[:200] if re.search("[xX]", line)]
    names = set(PLAIN_NAMES)
    for line in lines:
        for marks in (r"[,;|\t]", r"\s+"):
            cells = [cell.strip('"# ') for cell in re.split(marks, line[:5000])]
            names.update(own[axis] for own in _group_columns(cells).values() for axis in "xy")
    return names


def _group_columns(names: Sequence[str]) -> _Animals:
    animals: _Animals = {}
    for name in names:
        if len(name) > _LONGEST_NAME:  # the patterns are slow on a line of text
            continue
        bare = _UNIT.sub("", name)
        if match := _NUMBERED.fullmatch(bare) or _NAMED.fullmatch(bare):
            animals.setdefault(match["animal"], {})[match["field"].lower()] = name
    return {animal: own for animal, own in animals.items() if {"x", "y"} <= set(own)}


def _are_positions(rows: Floats) -> bool:
    """Whether bare numbers begin with an x and a y, and not with a frame, a time or an id."""
    starts = rows[np.isfinite(rows[:, :2]).all(axis=1), :2]
    if rows.shape[1] % 2:
        return False
    if not len(starts):  # the first animal is unseen, unless these are frames and names
        return bool(np.isnan(rows[:, :2]).all())
    steps = np.diff(starts, axis=0)
    is_whole = [(column % 1 == 0).all() for column in starts.T]
    is_sorted = [(column >= 0).all() for column in steps.T]
    if is_whole[1]:
        could_be_mot = rows.shape[1] in _MOT_WIDTHS
        return not (could_be_mot or is_sorted[0] or (is_whole[0] and is_sorted[1]))
    is_even = len(steps) > 1 and np.ptp(steps[:, 0]) < steps[:, 0].min() / 10
    return not (is_sorted[0] and (is_whole[0] or (is_even and starts[0, 0] <= 1)))


def _stack(table: Table, animals: _Animals) -> Tracks:
    owned = {column for own in animals.values() for column in own.values()}
    cells = table.cells.drop(owned)
    if not table.header[0] and table.cells.columns[0] in cells.columns:
        cells = cells.drop(table.cells.columns[0])  # the row numbers of pandas and R
    if lone := [name for name in cells.columns if re.fullmatch(r"[xy]_?\d+", name, re.IGNORECASE)]:
        raise InputError(table.path, f"has a column {lone[0]} without its other coordinate")
    ids, pieces, places = number_names(animals), [], []
    for animal, own in animals.items():
        axes = {axis: table.parse_numbers(own[axis]) for axis in "xyz" if axis in own}
        # Only the rows in which it is seen, or each spurious id would cost a whole recording.
        seen = (axes["x"].is_not_null() & axes["y"].is_not_null()).arg_true()
        columns = {"id": pl.lit(ids[animal])} | (
            {} if animal.isdigit() else {"name": pl.lit(animal)}
        )
        for field, column in own.items():
            columns[field] = pl.lit(axes.get(field, table.cells[column]).gather(seen))
        pieces.append(cells[seen].with_columns(**columns))
        places.append(seen)
    stacked = pl.concat(pieces, how="diagonal_relaxed")
    lines = None if table.lines is None else table.lines.gather(pl.concat(places))
    header = tuple(map(normalise_name, stacked.columns))
    return parse_tracks(replace(table, cells=stacked, header=header, lines=lines))


def _parse_skeleton(table: Table, parts: _Animals, frames: pl.Series) -> Tracks:
    """Columns such as `head_x` and `tail_x` are the parts of one animal."""
    points = np.array([[table.parse_numbers(own[axis]) for axis in "xy"] for own in parts.values()])
    poses = Skeletons(None, list(parts), frames.to_numpy(), points.transpose(2, 0, 1))
    tracks = reduce_poses(table.path, [poses])
    if (time := table.find_column("time_s")) is None:
        return tracks
    times = pl.DataFrame({"frame": frames, "time_s": table.parse_numbers(time)})
    return replace(tracks, table=tracks.table.drop("time_s").join(times, on="frame"))
