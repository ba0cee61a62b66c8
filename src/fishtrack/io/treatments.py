"""The user's own table of what was done to each recording, or to each fish."""

from io import BytesIO
from pathlib import Path

import polars as pl

from fishtrack.core.errors import InputError
from fishtrack.io.delimited import read_table
from fishtrack.io.table import Table, normalise_name
from fishtrack.io.text import read_bytes

_RECORDING_NAMES = ("recording", "video", "file", "filename", "input", "name")
_FISH_NAMES = ("id", "fish_id")


def load_treatments(path: Path) -> pl.DataFrame:
    """`recording`, perhaps `id`, and the other columns, all as the text that was typed."""
    table = _read_workbook(path) if read_bytes(path, 2) == b"PK" else _read_text(path)
    recording, fish = table.find_column(*_RECORDING_NAMES), table.find_column(*_FISH_NAMES)
    if recording is None:
        raise InputError(path, "needs a column named recording, with each video's name")
    keys = {recording: "recording"} | ({fish: "id"} if fish else {})
    cells = table.cells.rename(keys).select(*keys.values(), pl.exclude(*keys.values()))
    if (blank := cells["recording"].is_null()).any():
        raise table.refuse_row(blank.arg_true()[0], "names no recording")
    if (again := ~cells.select(pl.struct(*keys.values()).is_first_distinct()).to_series()).any():
        raise table.refuse_row(again.arg_true()[0], "repeats an earlier row's recording")
    return cells


def _read_text(path: Path) -> Table:
    for name in _RECORDING_NAMES:
        try:
            if (table := read_table(path, [name])).find_column(name):
                return table
        except InputError:
            if name == _RECORDING_NAMES[-1] and not path.is_file():
                raise
    return Table(path, pl.DataFrame())


def _read_workbook(path: Path) -> Table:
    import fastexcel

    try:
        cells = pl.read_excel(BytesIO(read_bytes(path)), infer_schema_length=0)
    except (fastexcel.FastExcelError, pl.exceptions.PolarsError) as error:
        raise InputError(path, "is not a readable workbook; save it as CSV") from error
    cells = cells.with_columns(pl.all().str.strip_chars())
    return Table(path, cells, tuple(map(normalise_name, cells.columns)))
