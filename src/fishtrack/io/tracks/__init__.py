"""Tracks from and to any known format."""

import logging
import math
from collections.abc import Mapping
from os import PathLike
from pathlib import Path

import polars as pl

from fishtrack.core.errors import FishtrackError
from fishtrack.core.limits import MOST_FRAMES, check_limit
from fishtrack.core.tracks import Tracks
from fishtrack.io.tracks.described_table import load_described_table
from fishtrack.io.tracks.format import Clue, Reader, TracksFormat
from fishtrack.io.tracks.parquet import open_long_parquet
from fishtrack.io.tracks.registry import find_reader, find_writer, register_format

__all__ = ["Clue", "Reader", "TracksFormat", "load_tracks", "register_format", "save_tracks"]

log = logging.getLogger(__name__)

# Wide enough for 30 to pass as 29.97.
_FPS_TOLERANCE = 0.01


def load_tracks(
    path: str | PathLike[str],
    *,
    fps: float | None = None,
    body_length: float | None = None,
    format: str | None = None,
    columns: str | Mapping[str, str | int] | None = None,
) -> Tracks:
    """Read our own or another tracker's file or folder, recognising the format from its content.

    `fps` and `body_length` (in the file's units) supply what the file lacks, and overrule what
    it says. A frame rate that contradicts the file's times replaces them, with a warning.
    `format` names the format, such as `mot` or `sleap`, in place of recognising it. `columns`
    reads any other table, by the name or number (from 1) of each column:
    `{"frame": "Image", "id": 2, "x": "cx", "y": "cy"}`, or `"frame=Image,id=2,x=cx,y=cy"`.

    Returns:
        The tracks, with frames counted from 0 and positions in the file's own units.

    Raises:
        FishtrackError: with one sentence that names the file and the cause.
    """
    _check_scales(fps, body_length)
    return _set_scales(_read(Path(path), format, columns), Path(path), fps, body_length)


def open_tracks(
    path: Path, *, fps: float | None = None, body_length: float | None = None
) -> Tracks:
    """Like `load_tracks`, but a long recording in our own Parquet file stays on disk."""
    _check_scales(fps, body_length)
    tracks = open_long_parquet(path)
    return _set_scales(
        _read(path, None, None) if tracks is None else tracks, path, fps, body_length
    )


def _check_scales(fps: float | None, body_length: float | None) -> None:
    for name, value in (("frame rate", fps), ("body length", body_length)):
        if value is not None and not 0 < value < math.inf:
            raise FishtrackError(f"The {name} must be a number above 0, not {value:g}.")


def _set_scales(tracks: Tracks, path: Path, fps: float | None, body_length: float | None) -> Tracks:
    last = 0 if tracks.is_long else tracks.frames.max(initial=0)  # a part is checked as it is read
    check_limit(path, max(last, tracks.frame_count or 0), MOST_FRAMES, "frames")
    own_fps = tracks.fps or tracks.measure_fps()
    if fps and own_fps and not math.isclose(fps, own_fps, rel_tol=_FPS_TOLERANCE):
        log.warning("%s has %g frames/s; its times are redone for %g.", path, own_fps, fps)
        tracks = tracks.amend(lambda table: table.with_columns(time_s=pl.col("frame") / fps))
    body_length = body_length or tracks.body_length or tracks.sketch.body_length
    return tracks.amend(fps=fps or own_fps, body_length=body_length)


def _read(path: Path, format: str | None, columns: str | Mapping[str, str | int] | None) -> Tracks:
    if columns is not None:
        if format is not None and format.lower() not in ("csv", "parquet"):
            raise FishtrackError(f"The format {format} has its own columns; pass only one of them.")
        return load_described_table(path, columns)
    _, reader = find_reader(path, format)
    tracks = reader.load(path)
    if format is None and reader.check_guess:
        reader.check_guess(path, tracks)
    return tracks


def save_tracks(tracks: Tracks, path: str | PathLike[str], *, format: str | None = None) -> None:
    """Write `.parquet`, `.csv`, `.txt` (MOTChallenge) or `.xml` (CVAT), as the suffix says.

    `format` overrules the suffix: `parquet`, `csv`, `mot`, `cvat` or `deeplabcut`.

    Raises:
        FishtrackError: if neither names a format that can be written.

    Examples:
        >>> from tempfile import TemporaryDirectory
        >>> tracks = Tracks.from_array([[[10, 20]], [[12, 20]]], fps=25)
        >>> with TemporaryDirectory() as folder:
        ...     save_tracks(tracks, f"{folder}/tracks.parquet")
        ...     again = load_tracks(f"{folder}/tracks.parquet")
        >>> again.table.select("frame", "x", "y").rows(), again.fps
        ([(0, 10.0, 20.0), (1, 12.0, 20.0)], 25.0)
    """
    save = find_writer(Path(path), format).save
    assert save is not None
    save(tracks, Path(path))
