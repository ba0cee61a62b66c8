"""idtracker.ai: an array of (frame, animal, xy), as HDF5, NumPy, CSV or Parquet."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import polars as pl

from fishtrack.core.errors import InputError
from fishtrack.core.limits import MOST_ROWS, check_limit, check_unpacked_size
from fishtrack.core.tracks import REQUIRED_COLUMNS, Tracks
from fishtrack.io.files.binary import (
    check_extent,
    decode_names,
    list_hdf5,
    open_hdf5,
    parse_positive,
    read_npy_header,
    refuse_damage,
)
from fishtrack.io.files.documents import parse_json
from fishtrack.io.files.pickles import parse_pickle, rebuild
from fishtrack.io.files.text import read_bytes, read_text
from fishtrack.io.tables.delimited import peek_layout, read_table
from fishtrack.io.tables.table import Table
from fishtrack.io.tracks.format import Clue, Reader, TracksFormat
from fishtrack.io.tracks.parquet import (
    IN_RESULTS,
    is_parquet,
    read_parquet_metadata,
    read_parquet_table,
)
from fishtrack.io.tracks.parsing.columns import SPELLINGS, parse_tracks
from fishtrack.io.tracks.parsing.doubts import doubt_axes
from fishtrack.io.tracks.plain_table import TIME_NAMES, parse_plain_table
from fishtrack.io.tracks.registry import find_reader
from fishtrack.io.tracks.wide_table import is_wide_table, load_wide_table

log = logging.getLogger(__name__)

_NPY_SIGNATURE = b"\x93NUMPY"
_FACTS = ("frames_per_second", "body_length", "identities_labels")
_POSITIONS_AT_ONCE = 10**6
_FACTS_FILE, _TIDY_FACTS_FILE = "attributes.json", "attributes_tidy.json"
_METADATA_KEY = "idtrackerai_attributes"
_TIDY_COLUMNS = ("frame", "time", "individual", "x", "y", "probability")
_LONE_COLUMNS = ("trajectories1", "trajectories2")  # what it calls the x and y of one animal
# As versions 4 to 6 name them, the most corrected first.
_STEMS = (
    *("validated", "trajectories_validated", "without_gaps", "trajectories_wo_gaps"),
    *("trajectories", "with_gaps"),
)
_ENDINGS = (".h5", ".npy", ".csv", "_csv/trajectories.csv", ".parquet", "_tidy.csv")
_SUBFOLDERS = ("", "trajectories", "trajectories_wo_gaps")


def find_idtrackerai_file(folder: Path) -> Path | None:
    """The trajectories in a session's folder, or in one of its trajectories folders."""
    if (folder / IN_RESULTS).is_file():
        return None
    files = (
        folder / subfolder / f"{stem}{ending}"
        for stem in _STEMS
        for subfolder in _SUBFOLDERS
        for ending in _ENDINGS
        if ending != ".csv" or stem == "trajectories"
    )
    return next(filter(Path.is_file, files), None)


def is_idtrackerai_hdf5(path: Path) -> bool:
    return "trajectories" in list_hdf5(path)


def is_idtrackerai_csv(path: Path) -> bool:
    is_described = path.stem == "trajectories" and path.with_name(_FACTS_FILE).is_file()
    return _is_lone_animal(path) or (is_described and is_wide_table(path))


def is_idtrackerai_tidy_csv(path: Path) -> bool:
    layout = peek_layout(path, _TIDY_COLUMNS)
    is_tidy = layout is not None and layout.header == _TIDY_COLUMNS
    return is_tidy and path.with_name(_TIDY_FACTS_FILE).is_file()


def is_idtrackerai_parquet(path: Path) -> bool:
    return is_parquet(path) and _METADATA_KEY in read_parquet_metadata(path)


def is_npy(path: Path) -> bool:
    return read_bytes(path, len(_NPY_SIGNATURE)) == _NPY_SIGNATURE


def load_idtrackerai_hdf5(path: Path) -> Tracks:
    with open_hdf5(path) as file:
        tracks = _parse_array(path, file["trajectories"])
        facts = {name: file.attrs.get(name) for name in _FACTS}
    return _add_facts(tracks, facts)


def load_idtrackerai_csv(path: Path) -> Tracks:
    facts = _load_facts(path.with_name(_FACTS_FILE))
    if not _is_lone_animal(path):
        return _add_facts(load_wide_table(path), facts)
    table = read_table(path, _LONE_COLUMNS)
    found = table.find_columns({"x": _LONE_COLUMNS[:1], "y": _LONE_COLUMNS[1:]}, ["x", "y"])
    if time := table.find_column(*TIME_NAMES):
        found["seconds"] = time
    return _add_facts(parse_plain_table(table.select(found)), facts)


def load_idtrackerai_tidy_csv(path: Path) -> Tracks:
    facts = _load_facts(path.with_name(_TIDY_FACTS_FILE))
    return _parse_tidy(read_table(path, _TIDY_COLUMNS), facts)


def load_idtrackerai_parquet(path: Path) -> Tracks:
    facts = _parse_facts(path, read_parquet_metadata(path)[_METADATA_KEY])
    return _parse_tidy(read_parquet_table(path), facts)


def load_npy(path: Path) -> Tracks:
    """Read a bare array, or the pickled dictionary of idtracker.ai, without running any of it."""
    with refuse_damage(path, "NumPy"), path.open("rb") as file:
        _, kind = read_npy_header(file)
        if not kind.hasobject:
            return _parse_array(path, np.load(path, mmap_mode="r", allow_pickle=False))
        start = file.tell()
    match rebuild(path, parse_pickle(path, read_bytes(path)[start:])):
        case [{"trajectories": points} as content]:
            facts = {name: rebuild(path, content.get(name)) for name in _FACTS}
            return _add_facts(_parse_array(path, rebuild(path, points)), facts)
    raise InputError(path, "holds no trajectories; save an array shaped (frames, animals, 2)")


def _check_bare_array(path: Path, tracks: Tracks) -> None:
    with path.open("rb") as file:
        if read_npy_header(file)[1].hasobject:
            return
    axes = f"(frames, animals, {'xyz' if 'z' in tracks.table.columns else 'xy'})"
    if doubt := doubt_axes(tracks):
        cause = f"is not shaped {axes}, as {doubt}; save it so, or pass --from idtrackerai"
        raise InputError(path, cause)
    log.info("%s does not name its axes, and is read as %s.", path, axes)


def _is_lone_animal(path: Path) -> bool:
    layout = peek_layout(path, _LONE_COLUMNS)
    names = layout.header if layout else ()
    return {name for name in names if name.startswith("trajectories")} == set(_LONE_COLUMNS)


def _load_facts(path: Path) -> dict[str, Any]:
    return _parse_facts(path, read_text(path)) if path.is_file() else {}


def _parse_facts(path: Path, text: str) -> dict[str, Any]:
    try:
        return dict(parse_json(path, text))
    except (ValueError, TypeError) as error:
        cause = "has attributes that are not a JSON object; mend or remove them"
        raise InputError(path, cause) from error


def _parse_tidy(table: Table, facts: Mapping[str, Any]) -> Tracks:
    """Individuals count from 0 here, and from 1 in its other files. `time` may be the frame."""
    spellings = {name: SPELLINGS[name] for name in REQUIRED_COLUMNS}
    found = table.find_columns(spellings | {"probability": ["probability"]}, REQUIRED_COLUMNS)
    rows = parse_tracks(table.select(found)).table
    return _add_facts(Tracks(rows.with_columns(pl.col("id") + 1)), facts)


def _parse_array(path: Path, points: Any) -> Tracks:
    """Read in blocks, so that only the positions that are there are held."""
    is_numbers = isinstance(points, np.ndarray | h5py.Dataset) and points.dtype.kind in "fiu"
    if not is_numbers or points.ndim not in (2, 3) or points.shape[-1] not in (2, 3):
        raise InputError(path, "holds no array of numbers shaped (frames, animals, 2 or 3)")
    count = points.shape[1] if points.ndim == 3 else 1
    check_extent(path, len(points), count)
    step = max(1, _POSITIONS_AT_ONCE // max(count, 1))
    if chunks := getattr(points, "chunks", None):  # or each would be unpacked many times
        step = max(1, step // chunks[0]) * chunks[0]
        check_unpacked_size(path, min(step, len(points)) * count * 3 * 8)
    pieces, rows = [], 0
    for start in range(0, max(len(points), 1), step):
        block = points[start : start + step]
        block = block if block.ndim == 3 else block[:, None]
        frames, animals = np.nonzero(np.isfinite(block[..., 0]) & np.isfinite(block[..., 1]))
        rows += len(frames)
        check_limit(path, rows, MOST_ROWS, "rows")
        axes = dict(zip("xyz", block[frames, animals].astype(float).T, strict=False))
        pieces.append(pl.DataFrame({"frame": frames + start, "id": animals + 1} | axes))
    table = pl.concat(pieces).fill_nan(None)
    return Tracks(table, frame_count=len(points))


def _add_facts(tracks: Tracks, facts: Mapping[str, Any]) -> Tracks:
    table, labels = tracks.table, facts.get("identities_labels")
    if isinstance(labels, list | np.ndarray) and all(map(np.isscalar, labels)):
        names = dict(enumerate(decode_names(labels), 1))
        if any(name != str(number) for number, name in names.items()):
            table = table.with_columns(name=pl.col("id").replace_strict(names, default=None))
    if fps := parse_positive(facts.get("frames_per_second")):
        table = table.drop("time_s")  # the CSV file rounds its times
    body_length = parse_positive(facts.get("body_length"))
    return replace(tracks, table=table, fps=fps or tracks.fps, body_length=body_length)


def _load_session(folder: Path) -> Tracks:
    file = find_idtrackerai_file(folder)
    assert file is not None
    return find_reader(file)[1].load(file)


FORMAT = TracksFormat(
    "idtrackerai",
    [
        Reader(find_idtrackerai_file, _load_session, Clue.FOLDER),
        Reader(is_idtrackerai_hdf5, load_idtrackerai_hdf5, Clue.SIGNATURE),
        Reader(is_npy, load_npy, Clue.SIGNATURE, _check_bare_array),
        Reader(is_idtrackerai_parquet, load_idtrackerai_parquet, Clue.SIGNATURE),
        Reader(is_idtrackerai_tidy_csv, load_idtrackerai_tidy_csv),
        Reader(is_idtrackerai_csv, load_idtrackerai_csv),
    ],
    [".h5", ".npy", ".csv"],
)
