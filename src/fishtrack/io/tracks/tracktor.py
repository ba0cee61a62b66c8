"""Tracktor: pandas' row number, `frame`, `pos_x`, `pos_y` and, for several animals, `id`."""

from pathlib import Path

from fishtrack.core.tracks import Tracks
from fishtrack.io.tables.delimited import peek_layout, read_table
from fishtrack.io.tracks.format import Reader, TracksFormat
from fishtrack.io.tracks.parsing.columns import count_from_zero, parse_frames
from fishtrack.io.tracks.plain_table import add_columns, parse_plain_table

_SPELLINGS = {"frame": ["frame"], "x": ["pos_x"], "y": ["pos_y"], "z": ["pos_z"]}
_SPELLINGS |= {"id": ["id"], "time": ["time"]}
_KNOWN_NAMES = ("frame", "posx", "posy")
_ROW_NUMBERS = frozenset({"", "unnamed0"})


def is_tracktor(path: Path) -> bool:
    layout = peek_layout(path, _KNOWN_NAMES)
    if layout is None or not set(_KNOWN_NAMES) <= set(layout.header):
        return False
    return not {"id", *_ROW_NUMBERS}.isdisjoint(layout.header)


def load_tracktor(path: Path) -> Tracks:
    """Tracktor counts frames from 1. Without its row numbers, a table is taken to be anyone's."""
    table = read_table(path, _KNOWN_NAMES)
    found = table.find_columns(_SPELLINGS, ("frame", "x", "y"))
    rows = table.select(found)
    if not _ROW_NUMBERS.isdisjoint(table.header):
        rows = add_columns(rows, {"frame": count_from_zero(parse_frames(rows, "frame"), path)})
    return parse_plain_table(rows)


FORMAT = TracksFormat("tracktor", [Reader(is_tracktor, load_tracktor)], [".csv"])
