"""CSV files for R and spreadsheets."""

import re
from collections.abc import Iterable
from pathlib import Path

import polars as pl

from fishtrack.core.errors import InputError
from fishtrack.io.files.atomic import write_atomically
from fishtrack.io.files.text import read_bytes
from fishtrack.io.tables.delimited import FORMULA


def save_csv(table: pl.DataFrame, path: Path) -> None:
    """Write any table as UTF-8 CSV.

    Text that a spreadsheet would run as a formula gets a leading apostrophe, which `read_table`
    takes off again.
    """
    save_csv_pieces([table], path)


def save_csv_pieces(pieces: Iterable[pl.DataFrame], path: Path) -> None:
    """Like `save_csv`, from one or more pieces with the same columns."""
    with write_atomically(Path(path)) as scratch, scratch.open("wb") as file:
        for number, piece in enumerate(pieces):
            table, needs_mark = _guard_text(piece, path)
            table.write_csv(file, include_bom=needs_mark and not number, include_header=not number)


def _guard_text(table: pl.DataFrame, path: Path) -> tuple[pl.DataFrame, bool]:
    """The table as it is written, and whether it needs a byte-order mark."""
    if nested := [name for name, kind in table.schema.items() if kind.is_nested()]:
        raise InputError(path, f"CSV cannot hold the lists in {nested[0]}; save it as Parquet")
    texts = [cells for cells in table if cells.dtype in (pl.String, pl.Categorical, pl.Enum)]
    guarded = [cells.cast(pl.String).str.replace(f"^{FORMULA}", "'$1") for cells in texts]
    table = table.with_columns(guarded).rename(lambda name: re.sub(f"^{FORMULA}", r"'\1", name))
    # Excel needs the byte-order mark to read accents, but some programs trip on it.
    needs_mark = not "".join(table.columns).isascii() or any(
        cells.str.contains(r"[^\x00-\x7f]").any() for cells in guarded
    )
    return table, needs_mark


def load_result(path: Path) -> pl.DataFrame:
    """Read back a table of results that `save_csv` wrote, with its text as it was."""
    table = pl.read_csv(read_bytes(path), infer_schema_length=None)
    return table.with_columns(pl.col(pl.String).str.replace(f"^'{FORMULA}", "$1"))
