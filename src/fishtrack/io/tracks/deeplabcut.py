"""DeepLabCut: a row for each frame, and x, y and likelihood for each animal's body parts."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.errors import InputError
from fishtrack.core.tracks import Tracks
from fishtrack.io.files.atomic import write_atomically
from fishtrack.io.files.binary import is_hdf5
from fishtrack.io.files.pandas_hdf5 import has_pandas_table, read_pandas_table
from fishtrack.io.files.text import peek_text
from fishtrack.io.tables.delimited import FORMULA, read_table, split_line
from fishtrack.io.tables.table import Table, normalise_name
from fishtrack.io.tracks.format import Clue, Reader, TracksFormat
from fishtrack.io.tracks.parsing.columns import parse_frames
from fishtrack.io.tracks.parsing.skeletons import Skeletons, reduce_poses

_LEAST_LIKELIHOOD = 0.6  # DeepLabCut's own default for `pcutoff`
_COORDINATES = ("x", "y", "likelihood")
_PARTS_ROW = re.compile(r"^\W*body[ _-]?parts\W", re.IGNORECASE | re.MULTILINE)
# DeepLabCut files the parts that belong to no animal under this name.
_SCENE = "single"
_PICTURE_NAME = r"^.*\bimg(\d+)\.\w+$"  # in place of the frame, in labels and from sleap-io
_CELLS_AT_ONCE = 500_000
_MOST_CELLS = 10**9

# A column's animal (None in a file of one), body part and coordinate.
_Column = tuple[str | None, str, str]


def is_deeplabcut_csv(path: Path) -> bool:
    return bool(_PARTS_ROW.search("\n".join(peek_text(path).split("\n")[:20])))


def is_deeplabcut_hdf5(path: Path) -> bool:
    return is_hdf5(path) and has_pandas_table(path)


def load_deeplabcut_csv(path: Path) -> Tracks:
    table = read_table(path, ("coords", *_COORDINATES))
    above = [split_line(line, table.delimiter) for line in table.preamble]
    levels = {normalise_name(cells[0]): cells[1:] for cells in above if cells}
    places = [place for place, name in enumerate(table.header[1:]) if name in (*_COORDINATES, "z")]
    parts, animals = levels.get("bodyparts", []), levels.get("individuals")
    if not places or min(len(parts), len(animals or parts)) <= places[-1]:
        cause = "lacks part of DeepLabCut's header; it needs whole bodyparts and coords rows"
        raise InputError(path, cause)
    names = [re.sub(f"^'{FORMULA}", r"\1", name) for name in animals or []]
    columns = [(names[at] if names else None, parts[at], table.header[at + 1]) for at in places]
    values = pl.DataFrame([table.parse_numbers(table.cells.columns[at + 1]) for at in places])
    frames = _parse_index(table)
    return reduce_poses(path, _split_animals(path, frames, columns, values.to_numpy()))


def load_deeplabcut_hdf5(path: Path) -> Tracks:
    index, labels, values = read_pandas_table(path)
    if index.dtype.kind not in "iuf" or any(len(label) not in (3, 4) for label in labels):
        cause = "is a pandas table, but not DeepLabCut's analysis of a video; save it as CSV"
        raise InputError(path, cause)
    columns = [(label[1] if len(label) == 4 else None, label[-2], label[-1]) for label in labels]
    frames = _parse_index(Table(path, pl.DataFrame({"frame": index.astype(float)})))
    return reduce_poses(path, _split_animals(path, frames, columns, values))


def save_deeplabcut(tracks: Tracks, path: Path) -> None:
    """Write CSV with one body part, `centre`, whose likelihood is 1 wherever there is a row."""
    ids = np.unique(tracks.ids)
    animals = _name_animals(tracks) or [""]
    width = len(_COORDINATES) * len(animals)
    frame_count = max(tracks.frame_count or 0, int(tracks.frames.max(initial=-1)) + 1)
    if frame_count * width > _MOST_CELLS:
        cause = f"would need {width:,} columns in each of {frame_count:,} frames; write Parquet"
        raise InputError(path, cause)
    header = [
        ["scorer", *["fishtrack"] * width],
        ["individuals", *(name for name in animals for _ in _COORDINATES)],
        ["bodyparts", *["centre"] * width],
        ["coords", *_COORDINATES * len(animals)],
    ]
    if len(animals) == 1:
        del header[1]
    frames, places = tracks.frames, np.searchsorted(ids, tracks.ids)
    values = np.column_stack([tracks.points, np.ones(len(tracks))])
    step = max(1, _CELLS_AT_ONCE // width)
    with write_atomically(path) as scratch:
        with scratch.open("w", encoding="utf-8", newline="") as text:
            csv.writer(text, lineterminator="\n").writerows(header)
        with scratch.open("ab") as file:
            for start in range(0, frame_count, step):
                rows = slice(*np.searchsorted(frames, [start, start + step]))
                block = np.full((min(step, frame_count - start), len(animals), 3), np.nan)
                block[frames[rows] - start, places[rows]] = values[rows]
                cells = pl.DataFrame(block.reshape(-1, width), orient="row").fill_nan(None)
                cells.with_row_index(offset=start).write_csv(file, include_header=False)


def _parse_index(table: Table) -> Ints:
    column = table.cells.columns[0]
    if table.cells[column].dtype == pl.String:
        numbers = table.cells[column].str.replace(_PICTURE_NAME, "$1")
        table = replace(table, cells=table.cells.with_columns(numbers))
    frames = parse_frames(table, column)
    table.refuse_cells(column, ~frames.is_first_distinct(), "a frame that already has a row")
    return frames.to_numpy()


def _split_animals(
    path: Path, frames: Ints, columns: Sequence[_Column], values: Floats
) -> Iterator[Skeletons]:
    animals: dict[str | None, dict[str, dict[str, int]]] = {}
    for number, (animal, part, coordinate) in enumerate(columns):
        places = animals.setdefault(animal, {}).setdefault(part, {})
        if places.setdefault(coordinate, number) != number:
            raise InputError(path, f"has more than one column {coordinate} for {part}; keep one")
    others = {part for name, parts in animals.items() if name != _SCENE for part in parts}
    if others and others.isdisjoint(animals.get(_SCENE, ())):
        animals.pop(_SCENE, None)
    for name, parts in animals.items():
        if lacking := [part for part, places in parts.items() if not {"x", "y"} <= set(places)]:
            raise InputError(path, f"needs both an x and a y column for {lacking[0]!r}")
        shared = set.intersection(*map(set, parts.values()))
        axes = "xyz" if "z" in shared else "xy"
        points = values[:, [[places[axis] for axis in axes] for places in parts.values()]]
        scores = None
        if "likelihood" in shared:
            scores = values[:, [places["likelihood"] for places in parts.values()]]
            points[scores < _LEAST_LIKELIHOOD] = np.nan
        yield Skeletons(name, list(parts), frames, points, scores)


def _name_animals(tracks: Tracks) -> list[str]:
    """In the order of the ids: their names if that tells all apart, or else `fish<id>`."""
    animals = tracks.table.unique("id", keep="first").sort("id")
    if "name" in animals.columns:
        names = animals["name"].cast(pl.String)
        if not names.has_nulls() and names.is_unique().all():
            return [re.sub(f"^{FORMULA}", r"'\1", " ".join(name.split())) for name in names]
    return [f"fish{number}" for number in animals["id"]]


FORMAT = TracksFormat(
    "deeplabcut",
    [
        Reader(is_deeplabcut_hdf5, load_deeplabcut_hdf5, Clue.SIGNATURE),
        Reader(is_deeplabcut_csv, load_deeplabcut_csv),
    ],
    [".h5", ".csv"],
    save_deeplabcut,
)
