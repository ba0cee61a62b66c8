"""3D-ZeF: frame (from 1), id, the head in cm, then each camera's head, box and occlusion flag."""

from pathlib import Path

import polars as pl

from fishtrack.core.tracks import Tracks
from fishtrack.io.tables.delimited import peek_rows, read_table
from fishtrack.io.tracks.format import Reader, TracksFormat, announce_guess
from fishtrack.io.tracks.parsing.columns import parse_frames, parse_identities

_COLUMN_COUNT = 19
_OCCLUSION_FLAGS = (11, 18)
_FPS = 60.0  # of every 3D-ZeF recording
_UNKNOWN = -1


def is_zef(path: Path) -> bool:
    rows = peek_rows(path)
    if rows is None or rows.shape[1] != _COLUMN_COUNT:
        return False
    return bool((rows[:, :2] % 1 == 0).all() and (abs(rows[:, _OCCLUSION_FLAGS]) <= 1).all())


def load_zef(path: Path) -> Tracks:
    """Read the positions in the tank. The cameras' own columns are left out."""
    table = read_table(path)
    frame, identity, *axes = table.cells.columns[:5]
    frames = parse_frames(table, frame)
    columns = {"frame": frames if frames.min() == 0 else frames - 1}
    columns |= parse_identities(table, identity, frames)
    columns |= {axis: table.parse_numbers(name) for axis, name in zip("xyz", axes, strict=True)}
    rows = pl.DataFrame(columns).drop_nulls(["x", "y"])
    is_placed = pl.any_horizontal(pl.col("x", "y", "z") != _UNKNOWN)
    return Tracks(rows.filter(is_placed), fps=_FPS, units="cm")


def _announce(path: Path, _: Tracks) -> None:
    announce_guess(path, "3D-ZeF")


FORMAT = TracksFormat("3d-zef", [Reader(is_zef, load_zef, check_guess=_announce)], [".txt"])
