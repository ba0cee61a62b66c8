"""A small table that a person typed, as text or as a workbook, perhaps under a title."""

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


def read_headed_table(path: Path, known: Sequence[str], complaint: str) -> Table:
    """The cells as text, below the row that has one of the `known` names.

    Raises InputError with the `complaint` if there is no such row.
    """
    read = _read_workbook if read_bytes(path, 4) == b"PK\x03\x04" else _read_text
    return read(path, known, complaint)


def _rank_header(cells: Sequence[str], known: Sequence[str]) -> tuple[int, int]:
    """Titles and notes may hold the same words, so the fullest row wins, then the best word."""
    names = set(map(normalise_name, cells))
    place = next((at for at, name in enumerate(known) if name in names), None)
    return (0, 0) if place is None else (sum(map(bool, cells)), -place)


def _read_text(path: Path, known: Sequence[str], complaint: str) -> Table:
    text = read_text(path)
    lines = text.split("\n", SEARCHED_LINES)[:SEARCHED_LINES]
    # Spaces come last, as they part the words of a title too.
    for delimiters in ("\t;,|", " "):
        layouts = [
            Layout(delimiter, start, tuple(split_line(line.removeprefix("# "), delimiter)))
            for start, line in enumerate(lines)
            for delimiter in delimiters
        ]
        best = max(layouts, key=lambda layout: _rank_header(layout.names, known))
        if any(_rank_header(best.names, known)):
            table = parse_table(path, text, best)
            if best.delimiter != " " or not any(cells.has_nulls() for cells in table.cells):
                return table
    raise InputError(path, complaint)


def _read_workbook(path: Path, known: Sequence[str], complaint: str) -> Table:
    from fishtrack.io.tables.workbook import read_sheets  # slow to import and seldom needed

    for sheet in read_sheets(path):
        rows = [[cell or "" for cell in row] for row in sheet.head(SEARCHED_LINES).iter_rows()]
        names = max(rows, key=lambda row: _rank_header(row, known), default=[])
        if any(_rank_header(names, known)):
            start = rows.index(names) + 1
            filled = sheet[start:].select(pl.any_horizontal(pl.all().is_not_null())).to_series()
            lines = pl.int_range(start + 1, len(sheet) + 1, eager=True).filter(filled)
            cells = sheet[start:].filter(filled)
            cells.columns = label_columns(names)
            used = [at for at, name in enumerate(names) if name or cells[:, at].is_not_null().any()]
            header = tuple(normalise_name(names[at]) for at in used)
            preamble = tuple("\t".join(row) for row in rows[: start - 1])
            table = Table(path, cells[:, used], header, lines, preamble=preamble)
            table.refuse_totals()
            return table
    raise InputError(path, complaint)
