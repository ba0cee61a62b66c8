"""Parquet: the one format that keeps everything known about the tracks."""

import json
import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from typing import Any

import polars as pl

from fishtrack.core import long_tracks
from fishtrack.core.errors import InputError
from fishtrack.core.limits import (
    MOST_COLUMNS,
    MOST_FRAMES,
    MOST_ROWS,
    check_limit,
    check_picture_size,
    check_unpacked_size,
)
from fishtrack.core.tracks import SCHEMA, Tracks
from fishtrack.io.files.atomic import hold_scratch, write_atomically
from fishtrack.io.files.documents import parse_json
from fishtrack.io.files.text import read_bytes
from fishtrack.io.tables.delimited import label_columns
from fishtrack.io.tables.table import Table, normalise_name
from fishtrack.io.tracks.format import Clue, Reader, TracksFormat
from fishtrack.io.tracks.parsing.columns import parse_tracks

FORMAT_VERSION = 1
IN_RESULTS = "tracks.parquet"
_METADATA_KEY = "fishtrack"
_SIGNATURE = b"PAR1"


def is_parquet(path: Path) -> bool:
    return read_bytes(path, len(_SIGNATURE)) == _SIGNATURE


def load_parquet(path: Path) -> Tracks:
    """Read our own file, or any Parquet table with frame, id, x and y."""
    facts = _read_facts(path)
    return replace(parse_tracks(read_parquet_table(path)), **facts)


def open_long_parquet(path: Path) -> Tracks | None:
    """Our own file, to be read in parts; None for a short one, and for any other.

    Tagged fish are not read so, since their scale is measured on all rows together.
    """
    if not (path.is_file() and is_parquet(path) and (facts := _read_facts(path))):
        return None
    with _refuse_damage(path):
        rows = pl.scan_parquet(path.absolute(), glob=False, hive_partitioning=False)
        schema, count = rows.collect_schema(), rows.select(pl.len()).collect().item()
        is_ours = all(schema.get(name) == kind for name, kind in SCHEMA.items())
        if count <= long_tracks.MOST_HELD_ROWS or not is_ours or "x_mm" in schema:
            return None
        check_limit(path, count, MOST_ROWS, "rows")
        check_limit(path, len(schema), MOST_COLUMNS, "columns")
        cuts = _cut_frames(rows, count)
    if cuts is None:
        return None

    def read(first: int, stop: int) -> pl.DataFrame:
        with _refuse_damage(path):
            cells = rows.filter(pl.col("frame") >= first, pl.col("frame") < stop).collect()
        try:
            return parse_tracks(_label_cells(path, cells)).table
        except InputError as error:
            cause = f"counting from frame {max(first, 0)}, {error.cause}"
            raise InputError(path, cause) from error

    return long_tracks.LongTracks.over(read, cuts, **facts)


def _cut_frames(rows: pl.LazyFrame, count: int) -> list[int] | None:
    """The frames between parts. None if a frame is wrong, which reading the whole will tell."""
    cuts: list[int] = []
    for offset in range(0, count, long_tracks.PART_ROWS):
        frames = rows.select("frame").slice(offset, long_tracks.PART_ROWS).collect()["frame"]
        if frames.has_nulls() or not frames.is_sorted() or frames[0] < max(cuts, default=0):
            return None
        cuts += [frames[0], frames[-1]]
    return sorted({*cuts[::2], cuts[-1] + 1}) if cuts[-1] <= MOST_FRAMES else None


def _read_facts(path: Path) -> dict[str, Any]:
    metadata = read_parquet_metadata(path).get(_METADATA_KEY)
    facts = _parse_facts(path, metadata) if metadata else {}
    check_picture_size(path, *facts.get("frame_size") or (0, 0))
    return facts


def read_parquet_metadata(path: Path) -> dict[str, str]:
    with _refuse_damage(path), Path(path).open("rb") as file:
        return pl.read_parquet_metadata(file)


def read_parquet_table(path: Path) -> Table:
    with _refuse_damage(path):
        cells = parse_parquet(path, read_bytes(path))
    return _label_cells(path, cells)


def _label_cells(path: Path, cells: pl.DataFrame) -> Table:
    cells.columns = label_columns(cells.columns)
    return Table(path, cells, tuple(map(normalise_name, cells.columns)))


def parse_parquet(path: Path, data: bytes) -> pl.DataFrame:
    """The table, measured first from the footer: millions of like rows pack into a few bytes."""
    width = len(pl.read_parquet_schema(BytesIO(data)))
    rows = pl.scan_parquet(BytesIO(data)).select(pl.len()).collect().item()
    check_limit(path, rows, MOST_ROWS, "rows")
    check_limit(path, width, MOST_COLUMNS, "columns")
    check_unpacked_size(path, 8 * rows * width)
    return pl.read_parquet(BytesIO(data))


def save_parquet(tracks: Tracks, path: Path, parts: Sequence[Path] = ()) -> None:
    """Write the table, with the format version and the recording's facts as JSON metadata.

    Given `parts`, their rows are streamed in place of the table's.
    """
    facts = {
        "format_version": FORMAT_VERSION,
        "fps": tracks.fps,
        "body_length": tracks.body_length,
        "units": tracks.units,
        "frame_size": tracks.frame_size,
        "frame_count": tracks.frame_count,
        "first_frame": tracks.first_frame,
    }
    if tracks.y_up is not None:
        facts["y_up"] = bool(tracks.y_up)
    metadata = {_METADATA_KEY: json.dumps(facts, default=float)}  # NumPy scalars are not JSON
    with write_atomically(Path(path)) as scratch, scratch.open("wb") as file, ExitStack() as held:
        if tracks.is_long:
            parts = []
            for part in tracks.iter_parts():
                parts = [*parts, held.enter_context(hold_scratch(Path(path)))]
                part.table.write_parquet(parts[-1], compression="uncompressed")
        if parts:
            rows = pl.scan_parquet(list(parts), glob=False, hive_partitioning=False)
            rows.sink_parquet(file, metadata=metadata)
        else:
            tracks.table.write_parquet(file, metadata=metadata)


@contextmanager
def _refuse_damage(path: Path) -> Iterator[None]:
    read_bytes(path, 0)  # a missing file has a sentence of its own
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise InputError(path, "is a damaged Parquet file; copy or write it again") from error


def _parse_facts(path: Path, metadata: str) -> dict[str, Any]:
    try:
        facts = parse_json(path, metadata)
        if (version := facts["format_version"]) > FORMAT_VERSION:
            cause = f"is in tracks format {version}, newer than this fishtrack's {FORMAT_VERSION}"
            raise InputError(path, f"{cause}; upgrade fishtrack to read it")
        size, count = facts.get("frame_size"), facts.get("frame_count")
        return {
            "fps": _parse_positive(facts.get("fps")),
            "body_length": _parse_positive(facts.get("body_length")),
            "units": str(facts.get("units", "px")),
            "frame_size": None if size is None else (int(size[0]), int(size[1])),
            "frame_count": None if count is None else int(count),
            "first_frame": max(int(facts.get("first_frame", 0)), 0),
            "y_up": None if facts.get("y_up") is None else bool(facts["y_up"]),
        }
    except (ValueError, TypeError, LookupError, OverflowError) as error:
        raise InputError(path, "has damaged fishtrack metadata; write it again") from error


def _parse_positive(value: float | None) -> float | None:
    return float(value) if value is not None and 0 < value < math.inf else None


FORMAT = TracksFormat(
    "parquet",
    [
        Reader(
            lambda folder: (folder / IN_RESULTS).is_file(),
            lambda folder: load_parquet(folder / IN_RESULTS),
            Clue.FOLDER,
        ),
        Reader(is_parquet, load_parquet, Clue.SIGNATURE),
    ],
    [".parquet"],
    save_parquet,
    ".parquet",
)
