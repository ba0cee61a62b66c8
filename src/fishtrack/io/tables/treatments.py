"""The user's own table of what was done to each recording, or to each fish."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from fishtrack.core.errors import InputError
from fishtrack.io.files.text import read_bytes, read_text
from fishtrack.io.tables.delimited import (
    SEARCHED_LINES,
    Layout,
    label_columns,
    parse_table,
    split_line,
)
from fishtrack.io.tables.table import Table, normalise_name

_RECORDING_NAMES = ("recording", "video", "file", "filename", "input", "name")
_FISH_NAMES = ("id", "fish_id")
_NO_HEADER = "needs a column named recording, with each video's name"


def load_treatments(path: Path) -> pl.DataFrame:
    """`recording`, perhaps `id` as plain digits, and the other columns as the text typed."""
    table = _read_workbook(path) if read_bytes(path, 4) == b"PK\x03\x04" else _read_text(path)
    recording, fish = table.find_column(*_RECORDING_NAMES), table.find_column(*_FISH_NAMES)
    if recording is None:
        raise InputError(path, _NO_HEADER)
    for column in filter(None, (recording, fish)):
        if table.header.count(normalise_name(column)) > 1:
            raise InputError(path, f"has more than one column {column}; keep one")
    keys = {"recording": table.cells[recording]}
    if (blank := keys["recording"].is_null()).any():
        raise table.refuse_row(blank.arg_true()[0], "names no recording")
    if fish and table.cells[fish].is_not_null().any():
        is_number = table.cells[fish].str.contains(r"^[-+]?\d+([.,]0+)?$").fill_null(False)
        complaint = "but must be the fish's number in the tracks; if it is not, rename the column"
        table.refuse_cells(fish, ~is_number, complaint)
        keys["id"] = table.parse_integers(fish).cast(pl.String)
    if (again := pl.DataFrame(keys).to_struct().is_first_distinct().not_()).any():
        raise table.refuse_row(again.arg_true()[0], "repeats an earlier row's recording")
    others = {cells.name: cells for cells in table.cells if cells.name not in (recording, fish)}
    return pl.DataFrame(keys | others)


def _rank_header(cells: Sequence[str]) -> tuple[int, int]:
    """Titles and notes may hold the same words, so the fullest row wins, then the best word."""
    names = set(map(normalise_name, cells))
    place = next((at for at, name in enumerate(_RECORDING_NAMES) if name in names), None)
    return (0, 0) if place is None else (sum(map(bool, cells)), -place)


def _read_text(path: Path) -> Table:
    text = read_text(path)
    lines = text.split("\n", SEARCHED_LINES)[:SEARCHED_LINES]
    # Spaces come last, as they part the words of a title too.
    for delimiters in ("\t;,|", " "):
        layouts = [
            Layout(delimiter, start, tuple(split_line(line.removeprefix("# "), delimiter)))
            for start, line in enumerate(lines)
            for delimiter in delimiters
        ]
        best = max(layouts, key=lambda layout: _rank_header(layout.names))
        if any(_rank_header(best.names)):
            table = parse_table(path, text, best)
            if best.delimiter != " " or not any(cells.has_nulls() for cells in table.cells):
                return table
    raise InputError(path, _NO_HEADER)


def _read_workbook(path: Path) -> Table:
    from fishtrack.io.tables.workbook import read_sheets  # slow to import and seldom needed

    for sheet in read_sheets(path):
        rows = [[cell or "" for cell in row] for row in sheet.head(SEARCHED_LINES).iter_rows()]
        names = max(rows, key=_rank_header, default=[])
        if any(_rank_header(names)):
            start = rows.index(names) + 1
            filled = sheet[start:].select(pl.any_horizontal(pl.all().is_not_null())).to_series()
            lines = pl.int_range(start + 1, len(sheet) + 1, eager=True).filter(filled)
            cells = sheet[start:].filter(filled)
            cells.columns = label_columns(names)
            used = [at for at, name in enumerate(names) if name or cells[:, at].is_not_null().any()]
            header = tuple(normalise_name(names[at]) for at in used)
            table = Table(path, cells[:, used], header, lines)
            table.refuse_totals()
            return table
    raise InputError(path, _NO_HEADER)
