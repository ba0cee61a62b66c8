"""A user's table on its way in: cells become numbers, and faults name their line."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import polars as pl

from fishtrack.core.errors import InputError

_MISSING_WORDS = ["na", "n/a", "#n/a", "<na>", "nan", "null", "none", "-"]
_TRUTH_WORDS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_TOTALS = re.compile(r"((grand |sub)?totals?|sum|summe|gesamt|mean|average):?", re.IGNORECASE)
_LARGEST_EXACT_FLOAT = 2**53
_LONGEST_QUOTATION = 40


def normalise_name(name: str) -> str:
    """A column name without case, spacing or punctuation: ` Track ID` gives `trackid`."""
    return re.sub(r"[\W_]+", "", name.casefold())


def escape_label(name: str) -> str:
    """A column name that polars cannot take for a pattern, as it does `*` and `^a$`."""
    return f"({name})" if name == "*" or (name.startswith("^") and name.endswith("$")) else name


@dataclass(frozen=True, eq=False)
class Table:
    """Unchecked `cells`, and where they came from.

    From a text file, every cell is a trimmed string or null, `lines` is each row's line number
    and `preamble` the lines above the header. `header` holds the normalised name of each column,
    and is empty if the file names none.
    """

    path: Path
    cells: pl.DataFrame
    header: tuple[str, ...] = ()
    lines: pl.Series | None = None
    delimiter: str = ","
    preamble: tuple[str, ...] = ()

    def __len__(self) -> int:
        return self.cells.height

    def find_column(self, *names: str) -> str | None:
        """The column with the first of `names` that the header holds, however it is spelled."""
        for name in map(normalise_name, names):
            if name in self.header:
                return self.cells.columns[self.header.index(name)]
        return None

    def find_columns(
        self, spellings: Mapping[str, Sequence[str]], required: Sequence[str]
    ) -> dict[str, str]:
        """The column for each key of `spellings` that has one. A `required` key must."""
        found = {key: self.find_column(*names) for key, names in spellings.items()}
        if missing := " or ".join(key for key in required if found[key] is None):
            cause = f"has no column {missing}; its header must name {', '.join(required)}"
            raise InputError(self.path, cause)
        return {key: column for key, column in found.items() if column is not None}

    def select(self, columns: Mapping[str, str]) -> "Table":
        """Only the columns that are the mapping's values, each named by its key."""
        cells = pl.DataFrame({name: self.cells[column] for name, column in columns.items()})
        return replace(self, cells=cells, header=tuple(map(normalise_name, columns)))

    def filter(self, kept: pl.Series) -> "Table":
        """Only the rows that `kept` marks, still known by their lines."""
        lines = None if self.lines is None else self.lines.filter(kept)
        return replace(self, cells=self.cells.filter(kept), lines=lines)

    def refuse_row(self, row: int, cause: str) -> InputError:
        """The error to raise about one row."""
        if self.lines is None:
            return InputError(self.path, f"in row {row + 1}, {cause}")
        return InputError(self.path, cause, self.lines[row])

    def refuse_cells(self, column: str, wrong: pl.Series, complaint: str) -> None:
        """Raise about the first cell that `wrong` marks, if there is one."""
        if wrong.any():
            row = wrong.arg_true()[0]
            value = self.cells[column][row]
            shown = "empty" if value is None else repr(str(value)[:_LONGEST_QUOTATION])
            raise self.refuse_row(row, f"{column} is {shown}, {complaint}")

    def refuse_totals(self, column: str | None = None) -> None:
        """Raise if the last row is a spreadsheet's summary, by `column` or its first cell."""
        if len(self) < 2:
            return
        for cells in [self.cells[column]] if column else self.cells:
            if (label := cells[-1]) is not None:
                if _TOTALS.fullmatch(str(label)) and (cells == label).sum() == 1:
                    cause = f"{label!r} looks like a row of totals; delete the row, or rename it"
                    raise self.refuse_row(len(self) - 1, cause)
                return

    def parse_numbers(self, column: str, *, required: bool = False) -> pl.Series:
        """Float64 values. Empty, `NA` and infinite cells are null, or refused if `required`."""
        cells = self.cells[column]
        if cells.dtype.is_numeric():
            numbers = cells.cast(pl.Float64)
        else:
            numbers = self._parse_decimals(column)
        if not numbers.is_finite().all():
            numbers = numbers.set(~numbers.is_finite().fill_null(True), None)
        if required:
            self.refuse_cells(column, numbers.is_null(), "but must be a number")
        return numbers

    def parse_integers(self, column: str) -> pl.Series:
        """Int64 values, which may be written as `3.0` or `3e0` and may not be missing."""
        cells = self.cells[column]
        is_whole = cells.dtype == pl.Int64 and not cells.has_nulls()
        if is_whole and cells.is_between(-_LARGEST_EXACT_FLOAT, _LARGEST_EXACT_FLOAT).all():
            return cells
        numbers = self.parse_numbers(column, required=True)
        wrong = (numbers != numbers.round()) | (numbers.abs() > _LARGEST_EXACT_FLOAT)
        self.refuse_cells(column, wrong, "but must be a whole number of at most 15 digits")
        return numbers.cast(pl.Int64)

    def parse_booleans(self, column: str) -> pl.Series:
        """Boolean values, from true and false, yes and no, or 1 and 0."""
        if self.cells[column].dtype == pl.Boolean:
            return self.cells[column]
        words = self.get_text(column).str.to_lowercase().str.replace(r"[.,]0+$", "")
        values = words.replace_strict(_TRUTH_WORDS, default=None, return_dtype=pl.Boolean)
        wrong = values.is_null() & ~words.is_in(_MISSING_WORDS)
        self.refuse_cells(column, wrong, "but must be true or false")
        return values

    def infer_values(self, column: str) -> pl.Series:
        """A column of unknown meaning as booleans, integers, floats or, failing those, text."""
        cells = self.cells[column]
        if self.lines is None or cells.dtype != pl.String:
            return cells  # already typed
        if cells.is_null().all() or cells.str.contains(r"^0\d").any():
            return cells  # labels such as 007
        if cells.str.to_lowercase().is_in(["true", "false"]).all():
            return self.parse_booleans(column)
        integers = cells.cast(pl.Int64, strict=False)
        if integers.null_count() == cells.null_count():
            return integers
        try:
            numbers = self.parse_numbers(column)
        except InputError:
            return cells
        return cells if numbers.is_null().all() else numbers

    def get_text(self, column: str) -> pl.Series:
        """The cells as strings."""
        if self.cells[column].dtype.is_nested() or self.cells[column].dtype == pl.Binary:
            raise InputError(self.path, f"{column} must hold one plain value in each row")
        return self.cells[column].cast(pl.String)

    def get_labels(self, column: str) -> pl.Series:
        """The cells as strings, with `3` for a whole number that is written `3.0`."""
        return self.get_text(column).str.replace(r"^(\d+)[.,]0+$", "$1")

    def _parse_decimals(self, column: str) -> pl.Series:
        text = self.get_text(column)
        numbers = text.cast(pl.Float64, strict=False)
        if numbers.null_count() > text.null_count():
            self._refuse_thousands(column, ",")
            plain = text.str.replace(",", ".", literal=True).str.replace("\u2212", "-")
            numbers = plain.cast(pl.Float64, strict=False)
            wrong = numbers.is_null() & ~text.str.to_lowercase().is_in(_MISSING_WORDS)
            self.refuse_cells(column, wrong, "but must be a plain number")
        if self.delimiter != ",":
            self._refuse_thousands(column, ".")
        return numbers

    def _refuse_thousands(self, column: str, mark: str) -> None:
        """`1,234` and `1.234` count as fractions only where the rest of the table agrees."""
        doubtful = self.get_text(column).str.contains(_build_thousands_pattern(mark))
        if doubtful.any() and mark not in self._decimal_marks:
            complaint = "which may be a fraction or thousands; save it without digit grouping"
            self.refuse_cells(column, doubtful, complaint)

    @cached_property
    def _decimal_marks(self) -> set[str]:
        def proves(cells: pl.Series, mark: str) -> bool:
            fraction = cells.str.contains(rf"^[-+]?\d*[{mark}]\d+([eE][-+]?\d+)?$")
            return (fraction & ~cells.str.contains(_build_thousands_pattern(mark))).any()

        texts = [cells for cells in self.cells if cells.dtype == pl.String]
        proven = {mark for mark in ".," if any(proves(cells, mark) for cells in texts)}
        return proven or ({".", ","} if self.delimiter == ";" else {"."})


def _build_thousands_pattern(mark: str) -> str:
    return rf"^[-+]?[1-9]\d{{0,2}}[{mark}]\d{{3}}$"
