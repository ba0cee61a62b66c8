"""Plate maps: grids with column numbers above and row letters beside, as text or a workbook."""

import csv
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

import polars as pl

from fishtrack.core.arenas import ARENA
from fishtrack.core.errors import InputError
from fishtrack.io.files.text import read_bytes, read_text
from fishtrack.io.tables.delimited import FORMULA
from fishtrack.io.tables.table import escape_label, normalise_name

_NUMBER = re.compile(r"(?:[xv]|col(?:umn)? ?)?(\d{1,4})(?:[.,]0+)?", re.IGNORECASE | re.ASCII)
_LETTER = re.compile(r"(?:row )?([a-z]|a[a-f])", re.IGNORECASE | re.ASCII)
_PLATE = re.compile(r"plate[\W_]*(\d.*|[a-z])|.*\.(mp4|avi|mov|mkv)", re.IGNORECASE)
_NO_FACTOR = re.compile(
    r"(wells?|arenas?|rows?|col|columns?|sheet|tabelle|feuil|hoja|plate|map|layout|\d)*"
)
_HEADLINE = re.compile(r"\b(plate|map|layout)\b|(\S+\s+){3}\S", re.IGNORECASE)
_MOST_CELLS = 10**6

_Rows = Sequence[Sequence[str]]


@dataclass(frozen=True)
class _Grid:
    """`titles` are its corner, the line above it and its sheet's name; `wells` the filled cells."""

    titles: tuple[str, ...]
    wells: dict[str, str]

    def find_plate(self, recordings: Collection[str]) -> str | None:
        named = (each for each in self.titles if name_plate(each) in recordings)
        return next(named, None) or next(filter(_PLATE.fullmatch, self.titles), None)

    def name_factor(self, plate: str | None) -> str:
        corner, *others = self.titles
        for title in corner, *(each for each in others if not _HEADLINE.search(each[:200])):
            if title != plate and not _NO_FACTOR.fullmatch(normalise_name(title)):
                is_key = normalise_name(title) in ("id", "recording")
                return f"{title} of map" if is_key else escape_label(title.rstrip(": "))
        return "treatment"


def name_plate(name: str) -> str:
    """The same for `Plate 1`, `plate_1` and `1`."""
    return re.sub(r"^plate[\W_]*(?=.)", "", name.casefold())


def read_plate_map(
    path: Path, headings: Collection[str] = (), recordings: Collection[str] = ()
) -> pl.DataFrame | None:
    """`arena` and a column for each grid, and `recording` if the grids name their plates.

    A title is a plate's if it reads like one, or is among the names of the `recordings`.
    None if the file has no grid, or is a table whose header has one of the normalised `headings`.
    """
    grids = [
        grid for name, rows in _read_rows(path) for grid in _find_grids(path, name, rows, headings)
    ]
    if not grids:
        return None
    if not (grids := [grid for grid in grids if grid.wells]):
        raise InputError(path, "is a plate map with nothing in its wells")
    known = set(map(name_plate, recordings))
    plates = [grid.find_plate(known) for grid in grids]
    factors = list(map(_Grid.name_factor, grids, plates))
    named, seen = {name_plate(each) for each in plates if each}, set()
    has_plates = len(named) > 1 or (all(plates) and named <= known)
    if has_plates and None in plates:
        raise InputError(path, "names the plate of some grids only; name that of each")
    wells: dict[tuple[str | None, str], dict[str, str | None]] = {}
    for grid, title, factor in zip(grids, plates, factors, strict=True):
        plate = title if has_plates else None
        if (plate, factor) in seen:
            cause = f"has two grids of {factor}; write each one's factor or plate in its corner"
            raise InputError(path, cause)
        seen.add((plate, factor))
        for well, text in grid.wells.items():
            wells.setdefault((plate, well), {"recording": plate, ARENA: well})[factor] = text
    columns = [*["recording"] * has_plates, ARENA, *factors]
    return pl.DataFrame(list(wells.values()), dict.fromkeys(columns, pl.String))


def _read_rows(path: Path) -> Iterator[tuple[str, _Rows]]:
    """Each sheet with its name, or the text as parted by each delimiter that it has."""
    if read_bytes(path, 4) == b"PK\x03\x04":
        from fishtrack.io.tables.workbook import read_named_sheets  # slow to import

        for name, sheet in read_named_sheets(path).items():
            if sheet.height * sheet.width <= _MOST_CELLS:
                yield name, [[cell or "" for cell in row] for row in sheet.iter_rows()]
    elif len(text := read_text(path)) <= _MOST_CELLS:
        lines = text.splitlines(keepends=True)
        for delimiter in filter(text.__contains__, "\t;,|"):
            reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
            try:
                rows = [[re.sub(f"^'{FORMULA}", r"\1", c.strip()) for c in row] for row in reader]
            except csv.Error:
                continue
            yield "", rows


def _find_grids(path: Path, sheet: str, rows: _Rows, headings: Collection[str]) -> Iterator[_Grid]:
    lines = [(number, row) for number, row in enumerate(rows, 1) if any(row)]
    table_width = 0
    for at, (_, header) in enumerate(lines[:-1]):
        header = ["", *header] if _number_column(header[0]) == 1 else header  # R omits the corner
        for left, numbers in _find_numbers(header):
            # Numbers in the body of an ordinary table may run on by chance.
            if table_width <= len(numbers) and _name_row(_get_cell(lines[at + 1][1], left)):
                above = lines[at - 1][1][left : left + len(numbers) + 1] if at else []
                words = [cell for cell in above if cell]
                title = words[0] if len(words) == 1 and not _name_row(words[0]) else ""
                wells = _read_wells(path, lines[at + 1 :], left, numbers)
                yield _Grid((header[left], title, sheet), wells)
        if any(normalise_name(cell) in headings for cell in header) and not _find_numbers(header):
            table_width = max(table_width, sum(map(bool, header)))


def _find_numbers(row: Sequence[str]) -> list[tuple[int, range]]:
    """Each run of column numbers, and the place of the corner to its left."""
    runs, numbers, left = [], list(map(_number_column, row)), 0
    while left < len(row) - 2:
        first, count = numbers[left + 1], 0
        while first is not None and numbers[left + 1 + count : left + 2 + count] == [first + count]:
            count += 1
        if first is not None and count > 1 and not _name_row(row[left]):
            runs.append((left, range(first, first + count)))
        left += max(count, 1)
    return runs


def _read_wells(
    path: Path, lines: Sequence[tuple[int, Sequence[str]]], left: int, numbers: range
) -> dict[str, str]:
    wells: dict[str, str] = {}
    letters, end = set(), left + 1 + len(numbers)
    own = list(takewhile(lambda line: _name_row(_get_cell(line[1], left)), lines))
    for line, row in own:
        if (letter := _name_row(row[left])) in letters:
            raise InputError(path, f"has the row {letter} twice in one grid", line)
        letters.add(letter)
        if (beyond := _get_cell(row, end)) and _name_row(beyond) != letter:
            cause = f"has {beyond[:40]!r} in row {letter}, past the last column, {numbers[-1]}"
            raise InputError(path, cause, line)
        cells = zip(numbers, row[left + 1 : end], strict=False)
        wells |= {f"{letter}{number}": cell for number, cell in cells if cell}
    for line, row in lines[len(own) : len(own) + 1]:
        is_full = sum(map(bool, row[left + 1 : end])) > 1
        if line == own[-1][0] + 1 and is_full and not _find_numbers(["", *row]):
            raise InputError(path, f"has {row[left][:40]!r} where a row's letter should be", line)
    return wells


def _get_cell(row: Sequence[str], at: int) -> str:
    return row[at] if at < len(row) else ""


def _number_column(cell: str) -> int | None:
    found = _NUMBER.fullmatch(cell)
    return int(found[1]) if found else None


def _name_row(cell: str) -> str | None:
    found = _LETTER.fullmatch(cell)
    return found[1].upper() if found else None
