"""Delimited text, as spreadsheets, R, NumPy and people write it."""

import csv
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from pathlib import Path

import numpy as np
import polars as pl

from fishtrack.core.arrays import Floats
from fishtrack.core.errors import InputError
from fishtrack.core.limits import MOST_CELLS, MOST_COLUMNS, MOST_ROWS, check_limit
from fishtrack.io.files.text import peek_text, read_text
from fishtrack.io.tables.table import Table, escape_label, normalise_name

# In order of preference where two split a line equally well.
DELIMITERS = ("\t", ";", ",", "|", " ")
SEARCHED_LINES = 200
_SHORT_LINE = 2000
_FILLED_CELLS = 10**7
_WIDE, _CELLS_AT_ONCE = 200, 4 * 10**6
NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)(e[-+]?\d+)?|nan?", re.IGNORECASE)
# What a spreadsheet would run as a formula. Counting the apostrophes that already guard such a
# text makes the guard reversible.
FORMULA = r"('*\s*[=+@-])"


@dataclass(frozen=True)
class Layout:
    """Where a table begins (`start` counts lines from 0), and its column names if it has any."""

    delimiter: str
    start: int
    names: tuple[str, ...] = ()

    @property
    def header(self) -> tuple[str, ...]:
        return tuple(map(normalise_name, self.names))


def read_table(path: Path, known_names: Collection[str] = ()) -> Table:
    """Read a table whose cells are parted by commas, semicolons, tabs, bars or spaces.

    The header is the first line that holds two of `known_names` (one, if only one is given), in
    any spelling. Without such a line the table starts at the first row of numbers, and its columns
    are `column 1`, `column 2` and so on. Blank rows are dropped; a blank file has no columns.
    """
    text = read_text(path)
    layout = find_layout(text.split("\n", SEARCHED_LINES)[:SEARCHED_LINES], known_names)
    if layout is None:
        if re.search(r"[^\s,;]", text):
            raise InputError(path, "holds no table; it needs a header row or rows of numbers")
        return Table(path, pl.DataFrame(), lines=pl.Series(dtype=pl.Int64))
    return parse_table(path, text, layout)


def parse_table(path: Path, text: str, layout: Layout) -> Table:
    """The table that begins where `layout` says in a file's text."""
    lines = text.split("\n", SEARCHED_LINES)
    first_row = layout.start + bool(layout.names)
    names = layout.names or ("",) * max(
        len(split_line(line, layout.delimiter)) for line in lines[first_row:SEARCHED_LINES]
    )
    body = "\n".join(lines[first_row:])
    check_size(path, body, len(names))
    split = _split_wide_rows if len(names) > _WIDE and '"' not in body else _split_rows
    cells, line_numbers = split(path, body, layout.delimiter, len(names), first_row + 1)
    cells.columns = label_columns(names)
    # A delimiter at the end of each line makes a last column with neither name nor content.
    width = cells.width
    while width and not names[width - 1] and not cells.to_series(width - 1).count():
        width -= 1
    cells = cells[:, :width]
    header, preamble = layout.header[: cells.width], tuple(lines[: layout.start])
    table = Table(path, cells, header, line_numbers, layout.delimiter, preamble)
    table.refuse_totals()
    return table


def peek_layout(path: Path, known_names: Collection[str] = ()) -> Layout | None:
    """What `read_table` would find at the top of a file; None if no table begins there."""
    return find_layout(peek_text(path).split("\n")[:SEARCHED_LINES], known_names)


def peek_rows(path: Path) -> Floats | None:
    """(rows, columns) from the top of a table of bare numbers, NaN where a cell is no number.

    None if there is no such table, or if the line above it looks like a header or a broken row.
    """
    lines = peek_text(path).split("\n")[:SEARCHED_LINES]
    layout = find_layout(lines, ())
    if layout is None:
        return None
    rows = [split_line(line, layout.delimiter) for line in lines[layout.start :]]
    width = max(max((at for at, cell in enumerate(row, 1) if cell), default=0) for row in rows)
    rows = [row for row in rows if any(row)]
    above = "\n".join(lines[: layout.start]).strip().rpartition("\n")[2]
    words = [cell for cell in split_line(above, layout.delimiter) if cell]
    if words and (width - 1 <= len(words) <= width or all(map(NUMBER.fullmatch, words))):
        return None
    cells = pl.Series([cell for row in rows for cell in [*row, *[""] * width][:width]])
    numbers = cells.str.replace(",", ".").cast(pl.Float64, strict=False).to_numpy()
    return np.where(np.isfinite(numbers), numbers, np.nan).reshape(-1, width)


def find_layout(lines: Sequence[str], known_names: Collection[str]) -> Layout | None:
    """Where `read_table` takes a table to begin among these lines; None if nowhere."""
    known = set(map(normalise_name, known_names))

    def count_numbers(cells: Sequence[str]) -> int:
        return sum(bool(NUMBER.fullmatch(cell)) for cell in cells)

    first_numbers = None
    for index, line in enumerate(lines):
        uncommented = line.removeprefix("# ")  # as numpy.savetxt writes a header
        split = _split_short_line if len(line) < _SHORT_LINE else _split_every_way
        splits, words = split(uncommented)
        delimiter = max(splits, key=lambda each: len(known & words[each]))
        cells = splits[delimiter]
        if known and len(known & words[delimiter]) >= min(2, len(known)):
            names = tuple(re.sub(f"^'{FORMULA}", r"\1", cell) for cell in cells)
            if delimiter != " " or _is_as_wide_as_next_row(names, lines[index + 1 :]):
                return Layout(delimiter, index, names)
        if first_numbers is None and line == uncommented:
            delimiter = max(splits, key=lambda each: count_numbers(splits[each]))
            filled = [cell for cell in splits[delimiter] if cell]
            if count_numbers(filled) > max(2, len(filled) / 2):
                first_numbers = Layout(delimiter, index)
    return first_numbers


def _split_every_way(line: str) -> tuple[dict[str, list[str]], dict[str, set[str]]]:
    """For each delimiter, the cells, and the cells as normalised names."""
    splits = {delimiter: split_line(line, delimiter) for delimiter in DELIMITERS}
    return splits, {mark: set(map(normalise_name, cells)) for mark, cells in splits.items()}


# Each format in turn looks for its header in the same lines.
_split_short_line = lru_cache(2 * SEARCHED_LINES)(_split_every_way)


def _is_as_wide_as_next_row(words: Sequence[str], below: Sequence[str]) -> bool:
    """Tells a header parted by spaces from a title such as "Frame and id of each fish"."""
    next_row = next((line for line in below if line.strip()), None)
    return next_row is None or len(split_line(next_row, " ")) == len(words)


def split_line(line: str, delimiter: str) -> list[str]:
    """One line's trimmed cells."""
    if delimiter == " ":
        line = " ".join(line.split())
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def check_size(path: Path, body: str, width: int) -> None:
    """Refuse text that would make too large a table of this `width`."""
    rows = body.count("\n")
    check_limit(path, rows, MOST_ROWS, "rows")
    check_limit(path, width, MOST_COLUMNS, "columns")
    check_limit(path, rows * width, MOST_CELLS, "cells")
    # Short rows are filled up, so one long line could make a small file a huge table.
    if rows * width > _FILLED_CELLS + 10 * len(body):
        cause = f"has {width:,} columns, but most rows are far shorter; look for a broken line"
        raise InputError(path, cause)


def _split_rows(
    path: Path, body: str, delimiter: str, width: int, first_line: int
) -> tuple[pl.DataFrame, pl.Series]:
    """The cells of the rows that are not blank, and the line on which each row starts."""
    if delimiter == " ":
        body = pl.Series([body]).str.replace_all(r"[ \t]+", " ").str.replace_all("(?m)^ | $", "")[0]
    if '"' in body:
        cells, lines = _split_quoted_rows(path, body, delimiter, width, first_line)
    else:
        rows = pl.Series([body]).str.split("\n").explode()
        cells = rows.str.splitn(delimiter, width + 1).struct.unnest()
        lines = pl.int_range(first_line, first_line + len(rows), eager=True)
    trimmed = pl.all().str.strip_chars()
    cells = cells.select(pl.when(trimmed != "").then(trimmed))
    if "'" in body:
        cells = cells.select(pl.all().str.replace(f"^'{FORMULA}", "$1"))

    surplus = cells[:, -1].str.strip_chars(f"{delimiter} ") != ""
    if surplus.any():
        cause = f"has more cells than the table's {width} columns; look for a stray {delimiter!r}"
        raise InputError(path, cause, lines[surplus.arg_true()[0]])
    cells = cells.drop(cells.columns[-1])
    filled = cells.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
    return cells.filter(filled), lines.filter(filled)


def _split_wide_rows(
    path: Path, body: str, delimiter: str, width: int, first_line: int
) -> tuple[pl.DataFrame, pl.Series]:
    """As `_split_rows`, in blocks. Where an animal is absent, its columns share one empty piece."""
    step = max(1, _CELLS_AT_ONCE // width)
    nothing = pl.repeat(None, step, dtype=pl.String, eager=True)
    blocks, lines = [], []
    for number, text in enumerate(_iter_blocks(body, step)):
        cells, starts = _split_rows(path, text, delimiter, width, first_line + number * step)
        is_blank = pl.all().is_null() | pl.all().is_in(["nan", "NaN"])
        absent, blank = cells.select(is_blank.all()).row(0), nothing[: len(cells)]
        columns = zip(cells, absent, strict=True)
        blocks.append(pl.DataFrame({own.name: blank if gone else own for own, gone in columns}))
        lines.append(starts)
    return pl.concat(blocks, rechunk=False), pl.concat(lines)


def _iter_blocks(text: str, lines: int) -> Iterator[str]:
    start = 0
    for end in islice(re.finditer("\n", text), lines - 1, None, lines):
        yield text[start : end.start()]
        start = end.end()
    yield text[start:]


def _split_quoted_rows(
    path: Path, body: str, delimiter: str, width: int, first_line: int
) -> tuple[pl.DataFrame, pl.Series]:
    """The slow way, as quotes may hide delimiters and line ends. The last column is surplus."""
    reader = csv.reader(
        (match[0] for match in re.finditer(r".*\n|.+", body)),
        delimiter=delimiter,
        skipinitialspace=True,
        strict=True,
    )
    schema = {str(column): pl.String for column in range(width + 1)}
    batches, rows, starts = [], [], [first_line]
    try:
        for row in reader:
            rows.append([*row[:width], *[""] * (width - len(row)), "".join(row[width:])])
            starts.append(first_line + reader.line_num)
            if len(rows) == 20_000:  # Python's strings take ten times the memory of a column
                batches.append(pl.DataFrame(rows, schema, orient="row"))
                rows = []
    except csv.Error as error:
        cause = "has a quotation mark that does not enclose a whole cell; mend or remove it"
        raise InputError(path, cause, starts[-1]) from error
    batches.append(pl.DataFrame(rows, schema, orient="row"))
    return pl.concat(batches), pl.Series(starts[:-1], dtype=pl.Int64)


def label_columns(names: Sequence[str]) -> list[str]:
    """A distinct label for each column, named or not."""
    labels: dict[str, None] = {}
    for number, name in enumerate(names, 1):
        label = escape_label(name) or f"column {number}"
        while label in labels:
            label += f" ({number})"
        labels[label] = None
    return list(labels)
