"""FastTrack: the ellipses of head, tail and body, in `tracking.txt` or the SQLite `tracking.db`."""

import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from fishtrack.core.errors import InputError
from fishtrack.core.limits import MOST_ROWS, check_limit
from fishtrack.core.tracks import REQUIRED_COLUMNS, Tracks
from fishtrack.io.files.binary import parse_positive
from fishtrack.io.files.text import read_bytes
from fishtrack.io.tables.delimited import peek_layout, read_table
from fishtrack.io.tables.table import Table, normalise_name
from fishtrack.io.tracks.format import Clue, Reader, TracksFormat
from fishtrack.io.tracks.parsing.columns import parse_tracks
from fishtrack.io.tracks.plain_table import add_columns

_COLUMNS = {
    "frame": "imageNumber",
    "id": "id",
    "x": "xBody",
    "y": "yBody",
    "heading": "tBody",
    "half_length": "bodyMajorAxisLength",
}
_SQLITE_SIGNATURE = b"SQLite format 3\0"
_ROWS_AT_ONCE = 100_000


def is_database(path: Path) -> bool:
    return read_bytes(path, len(_SQLITE_SIGNATURE)) == _SQLITE_SIGNATURE


def is_fasttrack_text(path: Path) -> bool:
    layout = peek_layout(path, _COLUMNS.values())
    return layout is not None and {"xbody", "ybody", "imagenumber"} <= set(layout.header)


def find_fasttrack_file(folder: Path) -> Path | None:
    """In a `Tracking_Result` folder. Corrections go to the database, so that comes first."""
    kinds = {folder / "tracking.db": is_database, folder / "tracking.txt": is_fasttrack_text}
    return next((file for file, fits in kinds.items() if file.is_file() and fits(file)), None)


def load_fasttrack(path: Path) -> Tracks:
    """The body's centre and heading, from a file or its folder."""
    if path.is_dir():
        path = find_fasttrack_file(path) or path
    table = _read_database(path) if is_database(path) else read_table(path, _COLUMNS.values())
    required = [_COLUMNS[name] for name in REQUIRED_COLUMNS]
    found = table.find_columns({column: [column] for column in _COLUMNS.values()}, required)
    rows = table.select({name: found[_COLUMNS[name]] for name in REQUIRED_COLUMNS})
    if angle := found.get(_COLUMNS["heading"]):
        # Its radians turn against the clock in the picture, and our degrees with it.
        rows = add_columns(rows, {"heading": table.parse_numbers(angle) * (-180 / np.pi) % 360})
    axis = found.get(_COLUMNS["half_length"])
    half_length = parse_positive(table.parse_numbers(axis).median()) if axis else None
    return replace(parse_tracks(rows), body_length=half_length and 2 * half_length)


def _read_database(path: Path) -> Table:
    names = list(_COLUMNS.values())
    schema = dict.fromkeys(names, pl.Float64)
    batches = [pl.DataFrame(schema=schema)]
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as database:
            # A view of that name would be a query of the file's own, which need never end.
            kinds = database.execute("SELECT type FROM sqlite_master WHERE name = 'tracking'")
            if kinds.fetchall() != [("table",)]:
                raise InputError(path, "is a database, but not FastTrack's; export it as CSV")
            cursor = database.execute(f"SELECT {', '.join(names)} FROM tracking")
            while rows := cursor.fetchmany(_ROWS_AT_ONCE):
                batches.append(pl.DataFrame(np.array(rows, float), schema, orient="row"))
                check_limit(path, sum(map(len, batches)), MOST_ROWS, "rows")
    except (sqlite3.Error, ValueError, MemoryError) as error:
        raise InputError(path, "is a damaged database; name tracking.txt instead") from error
    return Table(path, pl.concat(batches), tuple(map(normalise_name, names)))


FORMAT = TracksFormat(
    "fasttrack",
    [
        Reader(find_fasttrack_file, load_fasttrack, Clue.FOLDER),
        Reader(is_database, load_fasttrack, Clue.SIGNATURE),
        Reader(is_fasttrack_text, load_fasttrack),
    ],
    [".txt", ".db"],
)
