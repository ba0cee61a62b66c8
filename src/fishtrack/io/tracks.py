"""Tracks from and to any known format."""

import logging
import math
from collections.abc import Callable
from dataclasses import replace
from os import PathLike
from pathlib import Path

import polars as pl

from fishtrack.core.errors import FishtrackError, InputError
from fishtrack.core.limits import MOST_FRAMES, check_limit
from fishtrack.core.tracks import Tracks
from fishtrack.io.csv_table import save_csv
from fishtrack.io.foreign.deeplabcut import save_deeplabcut
from fishtrack.io.mot import save_mot
from fishtrack.io.parquet import save_parquet
from fishtrack.io.recognition import read_any_format

log = logging.getLogger(__name__)

_WRITERS: dict[str, Callable[[Tracks, Path], None]] = {
    "parquet": save_parquet,
    "csv": lambda tracks, path: save_csv(tracks.table, path),
    "mot": save_mot,
    "deeplabcut": save_deeplabcut,
}
_SUFFIXES = {".parquet": "parquet", ".csv": "csv", ".txt": "mot"}
# Wide enough for 30 to pass as 29.97.
_FPS_TOLERANCE = 0.01


def load_tracks(
    path: str | PathLike[str], *, fps: float | None = None, body_length: float | None = None
) -> Tracks:
    """Read our own or another tracker's file or folder, recognising the format from its content.

    `fps` and `body_length` (in the file's units) supply what the file lacks, and overrule what
    it says. A frame rate that contradicts the file's times replaces them, with a warning.
    """
    for name, value in (("frame rate", fps), ("body length", body_length)):
        if value is not None and not 0 < value < math.inf:
            raise FishtrackError(f"The {name} must be a number above 0, not {value:g}.")
    path = Path(path)
    tracks = read_any_format(path)
    check_limit(
        path, max(tracks.frames.max(initial=0), tracks.frame_count or 0), MOST_FRAMES, "frames"
    )

    table, own_fps = tracks.table, tracks.fps or _measure_fps(tracks)
    if fps and own_fps and not math.isclose(fps, own_fps, rel_tol=_FPS_TOLERANCE):
        log.warning("%s has %g frames/s; its times are redone for %g.", path, own_fps, fps)
        table = table.with_columns(time_s=pl.col("frame") / fps)
    body_length = body_length or tracks.body_length
    return replace(tracks, table=table, fps=fps or own_fps, body_length=body_length)


def save_tracks(tracks: Tracks, path: str | PathLike[str], *, format: str | None = None) -> None:
    """Write `.parquet`, `.csv` or `.txt` (MOTChallenge), as the suffix says.

    `format` overrules the suffix: `parquet`, `csv`, `mot` or `deeplabcut`.
    """
    path = Path(path)
    format = format or _SUFFIXES.get(path.suffix.lower())
    if format is None:
        raise InputError(path, f"names no tracks format; end it in one of {', '.join(_SUFFIXES)}")
    if format not in _WRITERS:
        raise FishtrackError(f"The format must be one of {', '.join(_WRITERS)}, not {format!r}.")
    _WRITERS[format](tracks, path)


def _measure_fps(tracks: Tracks) -> float | None:
    """The mean frame rate between the first and last row that has a time."""
    timed = tracks.table.select("frame", "time_s").drop_nulls()
    if timed.is_empty():
        return None
    (first_frame, first_time), (last_frame, last_time) = timed.row(0), timed.row(-1)
    if last_frame == first_frame or last_time <= first_time:
        return None
    return float(f"{(last_frame - first_frame) / (last_time - first_time):.9g}")
