"""ToxTrac: for each arena, `Tracking_0.txt`, `Tracking_RealSpace_1.txt` and `Stats_1.txt`.

The first has no header, counts arenas from 0, and measures in pixels from its arena's corner.
"""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl

from fishtrack.core.errors import InputError
from fishtrack.core.limits import MOST_FRAMES, check_limit
from fishtrack.core.tracks import Tracks
from fishtrack.io.files.binary import parse_positive
from fishtrack.io.files.listing import list_files
from fishtrack.io.files.text import read_text
from fishtrack.io.tables.delimited import peek_layout, peek_rows, read_table
from fishtrack.io.tables.table import Table, normalise_name
from fishtrack.io.tracks.format import Clue, Reader, TracksFormat, announce_guess
from fishtrack.io.tracks.parsing.clock import check_times, count_frames
from fishtrack.io.tracks.parsing.columns import UNITS, number_names, parse_tracks
from fishtrack.io.tracks.plain_table import add_columns

log = logging.getLogger(__name__)

_SPELLINGS = {
    "time_s": ("timesec", "times"),
    "arena": ("arena",),
    "id": ("track",),
    "x": tuple(f"posx{unit}" for unit in (*UNITS, "")),
    "y": tuple(f"posy{unit}" for unit in (*UNITS, "")),
    "label": ("label",),
}
_KNOWN_NAMES = frozenset(name for names in _SPELLINGS.values() for name in names)
_BARE_COLUMNS = ("frame", "arena", "id", "x", "y")
_BARE_WIDTHS = (6, 11)  # newer versions put a turned box before the label
_PREDICTED, _LABELS = 0, (0, 1, 2, 3)
_FILE_NAMES = (re.compile(r"tracking_realspace(_\d+)?"), re.compile(r"tracking(_\d+)?"))
_FPS = re.compile(r"Video FrameRate\W+([\d.,]+)", re.IGNORECASE)
_ARENA_SIZES = re.compile(r"Arena Size\W+?(\[[^]]*\])\s*(\[[^]]*\])", re.IGNORECASE)


@dataclass(frozen=True)
class _Stats:
    """`is_scaled` is whether the arena's real size differs from that in pixels."""

    fps: float | None = None
    is_scaled: bool | None = None


def is_toxtrac_real_space(path: Path) -> bool:
    layout = peek_layout(path, _KNOWN_NAMES)
    header = set(layout.header if layout else ())
    return all(header.intersection(_SPELLINGS[name]) for name in ("time_s", "arena", "id", "x"))


def is_toxtrac_bare(path: Path) -> bool:
    """As MOTChallenge, these would be boxes a pixel high whose left edges never move."""
    rows = peek_rows(path)
    if rows is None or rows.shape[1] not in _BARE_WIDTHS:
        return False
    counts, tracks, heights, labels = rows[:, :3], rows[:, 2], rows[:, 4], rows[:, -1]
    if not ((counts >= 0) & (counts % 1 == 0)).all() or not np.isin(labels, _LABELS).all():
        return False
    is_named = _FILE_NAMES[1].fullmatch(path.stem.lower()) is not None
    return (is_named and bool(heights.any())) or len(set(heights)) > len(set(tracks))


def list_toxtrac_files(folder: Path) -> list[Path]:
    """A file for each arena: in real space if there are such, since those share their origin."""
    files = list_files(folder, [".txt"])
    for name, fits in zip(_FILE_NAMES, (is_toxtrac_real_space, is_toxtrac_bare), strict=True):
        if found := [file for file in files if name.fullmatch(file.stem.lower()) and fits(file)]:
            return found
    return []


def load_toxtrac(path: Path) -> Tracks:
    """The frame rate comes from the arena's `Stats` file, if that lies beside it."""
    table = read_table(path, _KNOWN_NAMES)
    tracks = _parse_real_space(table) if table.header else _parse_bare(table)
    if "label" not in tracks.table.columns or not tracks.table["label"].dtype.is_numeric():
        return tracks
    table_with_marks = tracks.table.with_columns(interpolated=pl.col("label") == _PREDICTED)
    return replace(tracks, table=table_with_marks)


def load_toxtrac_files(paths: Sequence[Path]) -> Tracks:
    """Read the arenas of one recording."""
    arenas = [load_toxtrac(path) for path in paths]
    if len(arenas) == 1:
        return arenas[0]
    rows = pl.concat([each.table for each in arenas], how="diagonal_relaxed")
    names = "Arena" + rows["arena"] + "_" + rows["id"].cast(pl.String)
    ids = names.replace_strict(number_names(names.unique()), return_dtype=pl.Int64)
    rows = rows.with_columns(id=ids, name=names)
    if rows.select("frame", "id").is_duplicated().any():
        raise InputError(paths[0].parent, "holds two ToxTrac files of one arena; keep one")
    return replace(max(arenas, key=len), table=rows)


def _parse_bare(table: Table) -> Tracks:
    if table.cells.width not in _BARE_WIDTHS:
        cause = "is not ToxTrac's frame, arena, track, x, y and label; check the format"
        raise InputError(table.path, cause)
    names = table.cells.columns
    table = table.select(dict(zip(_BARE_COLUMNS, names, strict=False)) | {"label": names[-1]})
    table = add_columns(table, {"arena": table.parse_integers("arena") + 1})
    return replace(parse_tracks(table, ids_by_arena=True), fps=_load_stats(table).fps)


def _parse_real_space(table: Table) -> Tracks:
    if table.path.stem.lower().startswith("transitions"):
        cause = "lists only where animals appear and vanish; name Tracking_RealSpace_1.txt"
        raise InputError(table.path, cause)
    if (video := table.find_column("Video Seq.")) and table.cells[video].n_unique() > 1:
        raise InputError(table.path, "holds several videos; name the folder of one, such as Seq1")
    found = table.find_columns(_SPELLINGS, ("time_s", "arena", "id", "x", "y"))
    units = normalise_name(found["x"]).removeprefix("posx") or "px"
    table = table.select(found)
    table = add_columns(table, {"arena": table.parse_integers("arena")})
    stats, times = _load_stats(table), table.parse_numbers("time_s", required=True).to_numpy()
    check_times(table.path, times)
    counted, fps = count_frames(times)
    start = times.min() if len(times) else 0
    fps, last = stats.fps or fps, np.abs(times).max(initial=0)
    check_limit(table.path, float(last) * (fps or 1), MOST_FRAMES, "frames")
    frames = np.round(times * stats.fps) if stats.fps else counted + round(start * (fps or 0))
    if stats.is_scaled is False:
        log.info("%s is read in pixels, as ToxTrac was not calibrated.", table.path)
        units = "px"
    elif stats.is_scaled is None and units != "px":
        message = "%s has no Stats file beside it: its %s are pixels unless ToxTrac was calibrated."
        log.warning(message, table.path, units)
    tracks = parse_tracks(add_columns(table, {"frame": pl.Series(frames)}), ids_by_arena=True)
    return replace(tracks, fps=fps, units=units, y_up=False)


def _load_stats(table: Table) -> _Stats:
    names = [f"Stats_{arena}.txt" for arena in table.cells["arena"].head(1)] + ["Stats.txt"]
    path = next(filter(Path.is_file, map(table.path.with_name, names)), None)
    text = read_text(path) if path else ""
    fps, sizes = _FPS.search(text), _ARENA_SIZES.search(text)
    return _Stats(
        parse_positive(fps[1].replace(",", ".")) if fps else None,
        sizes[1] != sizes[2] if sizes else None,
    )


def _announce(path: Path, _: Tracks) -> None:
    announce_guess(path, "ToxTrac (frame, arena, track, x, y, label)")


FORMAT = TracksFormat(
    "toxtrac",
    [
        Reader(
            list_toxtrac_files,
            lambda folder: load_toxtrac_files(list_toxtrac_files(folder)),
            Clue.FOLDER,
        ),
        Reader(is_toxtrac_real_space, load_toxtrac),
        Reader(is_toxtrac_bare, load_toxtrac, check_guess=_announce),
    ],
    [".txt"],
)
