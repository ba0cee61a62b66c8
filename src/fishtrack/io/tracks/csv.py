"""Plain tables, long or wide. Ours is the long one."""

from pathlib import Path

from fishtrack.core.tracks import Tracks
from fishtrack.io.tables.csv_table import save_csv_pieces
from fishtrack.io.tracks.format import Clue, Reader, TracksFormat
from fishtrack.io.tracks.plain_table import is_plain_table, load_plain_table
from fishtrack.io.tracks.wide_table import announce_positions, is_wide_table, load_wide_table


def _save(tracks: Tracks, path: Path) -> None:
    save_csv_pieces((part.table for part in tracks.iter_parts()), path)


FORMAT = TracksFormat(
    "csv",
    [
        Reader(is_wide_table, load_wide_table, Clue.COLUMNS, announce_positions),
        Reader(is_plain_table, load_plain_table, Clue.COLUMNS),
    ],
    [".csv", ".tsv", ".txt", ".dat"],
    _save,
    ".csv",
)
