"""The user's own table of what was done to each recording, or to each fish."""

from pathlib import Path

import polars as pl

from fishtrack.core.errors import InputError
from fishtrack.io.tables.headed import read_headed_table
from fishtrack.io.tables.table import normalise_name

_RECORDING_NAMES = ("recording", "video", "file", "filename", "input", "name")
_FISH_NAMES = ("id", "fish_id")
_NO_HEADER = "needs a column named recording, with each video's name"


def load_treatments(path: Path) -> pl.DataFrame:
    """`recording`, perhaps `id` as plain digits, and the other columns as the text typed."""
    table = read_headed_table(path, _RECORDING_NAMES, _NO_HEADER)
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
