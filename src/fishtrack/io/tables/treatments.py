"""The user's own table of what was done to each recording, each arena, or each fish."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

import polars as pl

from fishtrack.core.errors import InputError
from fishtrack.io.tables.headed import read_headed_table
from fishtrack.io.tables.plate_map import read_plate_map
from fishtrack.io.tables.table import Table, normalise_name

_RECORDING_NAMES = ("recording", "video", "file", "filename", "input", "name")
_ARENA_NAMES = ("arena", "well", "wellid", "wellname", "wellposition")
_FISH_NAMES = ("id", "fish_id")
_NO_HEADER = (
    "needs a column named recording, with each video's name, or one named arena, or must be a "
    "plate map with row letters and column numbers"
)


def load_treatments(path: Path, recordings: Collection[str] = ()) -> pl.DataFrame:
    """From a table or a plate map: `recording` or a column of arenas, or both, and perhaps `id`.

    `id` is plain digits. The other columns are the text that was typed, and so is that of the
    arenas, which is no more than a note where each well was filmed by itself. The names of the
    `recordings` tell a map's grids of several plates from those of several factors.
    """
    headings = (*_RECORDING_NAMES, *_ARENA_NAMES)
    if (wells := read_plate_map(path, headings, recordings)) is not None:
        return wells
    table = read_headed_table(path, headings, _NO_HEADER)
    arena, fish = table.find_column(*_ARENA_NAMES), table.find_column(*_FISH_NAMES)
    recording = _find_recording_column(table, arena)
    if not (place := recording or arena):
        raise InputError(path, _NO_HEADER)
    for column in filter(None, (place, fish)):
        if table.header.count(normalise_name(column)) > 1:
            raise InputError(path, f"has more than one column {column}; keep one")
    if (blank := table.cells[place].is_null()).any():
        raise table.refuse_row(
            blank.arg_true()[0], f"names no {'recording' if recording else 'well'}"
        )
    keys = {"recording": table.cells[recording]} if recording else {}
    if fish and table.cells[fish].is_not_null().any():
        is_number = table.cells[fish].str.contains(r"^[-+]?\d+([.,]0+)?$").fill_null(False)
        complaint = "but must be the fish's number in the tracks; if it is not, rename the column"
        table.refuse_cells(fish, ~is_number, complaint)
        keys["id"] = table.parse_integers(fish).cast(pl.String)
    places = keys | ({"well": normalise_arenas(table.cells[arena])} if arena else {})
    if (again := pl.DataFrame(places).to_struct().is_first_distinct().not_()).any():
        raise table.refuse_row(
            again.arg_true()[0], f"repeats an earlier row's {' and '.join(places)}"
        )
    others = {cells.name: cells for cells in table.cells if cells.name not in (recording, fish)}
    return pl.DataFrame(keys | others)


def find_arena_column(columns: Sequence[str]) -> str | None:
    """The one that names wells or tanks."""
    found = (name for word in _ARENA_NAMES for name in columns if normalise_name(name) == word)
    return next(found, None)


def normalise_arenas(names: pl.Series) -> pl.Series:
    """One spelling for `a01`, `A 1` and `A1`."""
    plain = [
        name and re.sub(r"^([A-Z]*)[\s_:-]*0*(\d+)$", r"\1\2", name.upper())
        for name in names.cast(pl.String)
    ]
    return pl.Series(names.name, plain, pl.String)


def _find_recording_column(table: Table, arena: str | None) -> str | None:
    found = table.find_column(*_RECORDING_NAMES)
    if not arena:
        return found
    columns = table.cells.columns
    if found and (normalise_name(found) != "name" or columns.index(found) < columns.index(arena)):
        return found  # a name that comes after the well is that of what is in it
    plate = table.find_column("plate")
    return plate if plate and table.cells[plate].n_unique() > 1 else None
