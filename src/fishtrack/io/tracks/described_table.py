"""Any table at all, once the user has said which column is which."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import polars as pl

from fishtrack.core.errors import FishtrackError, InputError
from fishtrack.core.tracks import Tracks
from fishtrack.io.files.text import read_text
from fishtrack.io.tables.delimited import (
    DELIMITERS,
    NUMBER,
    SEARCHED_LINES,
    Layout,
    find_layout,
    parse_table,
    split_line,
)
from fishtrack.io.tables.table import Table, normalise_name
from fishtrack.io.tables.workbook import is_workbook, read_sheets
from fishtrack.io.tracks.parquet import is_parquet, read_parquet_table
from fishtrack.io.tracks.parsing.columns import SPELLINGS, parse_sizes
from fishtrack.io.tracks.plain_table import PLAIN_NAMES, add_columns, parse_plain_table

_ROLES = (
    *("frame", "time_s", "time_ms", "id", "x", "y", "z", "left", "top", "right", "bottom"),
    *("width", "height", "score", "heading", "arena", "keypoint", "name"),
)
_SYNONYMS = {"time": "time_s"}
_PASSED_OVER = ("", "_", "-")
# For each axis: the centre, the box's two edges, and its size.
_AXES = (("x", "left", "right", "width"), ("y", "top", "bottom", "height"))

# The name of each role's column, or its number from 1.
_Description = dict[str, str | int]


def load_described_table(path: Path, columns: str | Mapping[str, str | int]) -> Tracks:
    """Read delimited text, Parquet or a workbook. Columns that are not described keep their names.

    `columns` is a mapping, text such as `frame=Image,x=3,y=4`, or roles in order: `frame,_,x,y`.
    """
    description = _parse_description(columns)
    table = read_parquet_table(path) if is_parquet(path) else _read(path, description)
    chosen = {role: _find_column(table, column) for role, column in description.items()}
    if len(set(chosen.values())) < len(chosen):
        raise FishtrackError("--columns gives one column two meanings; name each once.")
    taken = {normalise_name(name) for role in chosen for name in SPELLINGS.get(role, [role])}
    taken |= {centre for centre, edge, *_ in _AXES if edge in chosen}
    others = {
        f"other_{column}" if name in taken else column: column
        for column, name in zip(table.cells.columns, table.header, strict=False)
        if name and column not in chosen.values()
    }
    return parse_plain_table(_centre_boxes(table.select(others | chosen), description))


def _parse_description(columns: str | Mapping[str, str | int]) -> _Description:
    pairs: list[tuple[str, str | int]] = []
    if isinstance(columns, str):
        # A comma in a column's name is followed by no `role=`.
        parts = re.split(r",(?=\s*\w+\s*=)", columns) if "=" in columns else columns.split(",")
        for number, part in enumerate(parts, 1):
            role, is_named, column = (word.strip() for word in part.partition("="))
            if not is_named:
                pairs.append((role, number))
            else:
                pairs.append((role, int(column) if re.fullmatch("[0-9]{1,9}", column) else column))
    else:
        pairs = list(columns.items())
    description: _Description = {}
    for role, place in pairs:
        role = _SYNONYMS.get(role.lower(), role.lower())
        if role in _PASSED_OVER:
            continue
        if role not in _ROLES or role in description:
            known = f"each of {', '.join(_ROLES)} at most once, as in x=cx,y=cy"
            raise FishtrackError(f"--columns cannot use {role!r}; it takes {known}.")
        description[role] = place
    return description


def _read(path: Path, description: _Description) -> Table:
    if is_workbook(path):
        sheets = (sheet for sheet in read_sheets(path) if len(sheet))
        texts = [sheet.write_csv(include_header=False) for sheet in sheets]
    else:
        texts = [read_text(path)]
    found = [(text, layout) for text in texts if (layout := _find_layout(text, description))]
    if len(found) > 1:
        raise InputError(path, f"has {len(found)} sheets with these columns; save one as CSV")
    if not found:
        listed = ", ".join(map(str, description.values()))
        raise InputError(path, f"holds no table with the columns {listed}; check --columns")
    return parse_table(path, *found[0])


def _find_layout(text: str, description: _Description) -> Layout | None:
    lines = text.split("\n", SEARCHED_LINES)[:SEARCHED_LINES]
    names = [column for column in description.values() if isinstance(column, str)]
    placing = [description.get(centre, description.get(edge)) for centre, edge, *_ in _AXES]
    if not names and (places := [each - 1 for each in placing if isinstance(each, int)]):
        return _find_first_row(lines, places)
    return find_layout(lines, [*names, *PLAIN_NAMES])


def _find_first_row(lines: Sequence[str], places: Sequence[int]) -> Layout | None:
    """The first line with numbers in these places, but for the 0, 1, 2 of pandas' own header."""
    for start, line in enumerate(lines):
        for delimiter in DELIMITERS:
            cells = split_line(line, delimiter)
            if max(places) < len(cells) and all(NUMBER.fullmatch(cells[at]) for at in places):
                filled = [cell for cell in cells if cell]
                if filled != [str(number) for number in range(len(filled))]:
                    return Layout(delimiter, start)
    return None


def _find_column(table: Table, column: str | int) -> str:
    names = table.cells.columns
    if isinstance(column, int):
        if not 1 <= column <= len(names):
            raise InputError(table.path, f"has the columns 1 to {len(names)}, and no {column}")
        return names[column - 1]
    if found := column if column in names else table.find_column(column):
        return found
    raise InputError(table.path, f"has no column {column!r}, only {', '.join(names[:30])}")


def _centre_boxes(table: Table, description: _Description) -> Table:
    """The table with centres and sizes in place of edges."""
    columns: dict[str, pl.Series] = {}
    for centre, near, far, size in _AXES:
        if near not in description:
            continue
        start = table.parse_numbers(near)
        if far in description:
            columns[size] = table.parse_numbers(far) - start
            table.refuse_cells(far, columns[size] < 0, f"which is less than {near}")
        elif column := table.find_column(size):
            columns[size] = parse_sizes(table, column)
        else:
            raise FishtrackError(f"--columns has {near}, so it needs {far} or {size} too.")
        # A row with a corner and no size is a point, but one with half its edges is nowhere.
        extent = columns[size] if far in description else columns[size].fill_null(0)
        columns[centre] = start + extent / 2
    edges = {edge for _, near, far, _ in _AXES if near in description for edge in (near, far)}
    kept = {name: name for name in table.cells.columns if name not in edges}
    return add_columns(table.select(kept), columns)
