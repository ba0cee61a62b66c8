"""Tracks from and to any known format."""

import logging
import math
from collections.abc import Callable
from dataclasses import replace
from os import PathLike
from pathlib import Path

import polars as pl

from fishtrack.core.errors import FishtrackError, InputError
from fishtrack.core.tracks import Tracks
from fishtrack.io.csv_table import load_csv, save_csv
from fishtrack.io.mot import is_mot, load_mot, save_mot
from fishtrack.io.parquet import is_parquet, load_parquet, save_parquet
from fishtrack.io.voc import load_voc

log = logging.getLogger(__name__)

# The first format that recognises a path reads it; what none claims is a plain table.
_READERS: tuple[tuple[Callable[[Path], bool], Callable[[Path], Tracks]], ...] = (
    (Path.is_dir, load_voc),
    (is_parquet, load_parquet),
    (is_mot, load_mot),
)
_WRITERS: dict[str, Callable[[Tracks, Path], None]] = {
    ".parquet": save_parquet,
    ".csv": lambda tracks, path: save_csv(tracks.table, path),
    ".txt": save_mot,
}
# Wide enough for 30 to pass as 29.97.
_FPS_TOLERANCE = 0.01


def load_tracks(
    path: str | PathLike[str], *, fps: float | None = None, body_length: float | None = None
) -> Tracks:
    """Read a tracks file or a Pascal VOC folder, recognising the format from its content.

    `fps` and `body_length` (in the file's units) supply what the file lacks, and overrule what
    it says. A frame rate that contradicts the file's times replaces them, with a warning.
    """
    for name, value in (("frame rate", fps), ("body length", body_length)):
        if value is not None and not 0 < value < math.inf:
            raise FishtrackError(f"The {name} must be a number above 0, not {value:g}.")
    path = Path(path)
    load = next((load for recognises, load in _READERS if recognises(path)), load_csv)
    tracks = load(path)

    table, own_fps = tracks.table, tracks.fps or _measure_fps(tracks)
    if fps and own_fps and not math.isclose(fps, own_fps, rel_tol=_FPS_TOLERANCE):
        log.warning("%s has %g frames/s; its times are redone for %g.", path, own_fps, fps)
        table = table.with_columns(time_s=pl.col("frame") / fps)
    body_length = body_length or tracks.body_length
    return replace(tracks, table=table, fps=fps or own_fps, body_length=body_length)


def save_tracks(tracks: Tracks, path: str | PathLike[str]) -> None:
    """Write `.parquet`, `.csv` or `.txt` (MOTChallenge), as the suffix says."""
    path = Path(path)
    save = _WRITERS.get(path.suffix.lower())
    if save is None:
        raise InputError(path, f"names no tracks format; end it in one of {', '.join(_WRITERS)}")
    save(tracks, path)


def _measure_fps(tracks: Tracks) -> float | None:
    """The mean frame rate between the first and last row that has a time."""
    timed = tracks.table.select("frame", "time_s").drop_nulls()
    if timed.is_empty():
        return None
    (first_frame, first_time), (last_frame, last_time) = timed.row(0), timed.row(-1)
    if last_frame == first_frame or last_time <= first_time:
        return None
    return float(f"{(last_frame - first_frame) / (last_time - first_time):.9g}")
