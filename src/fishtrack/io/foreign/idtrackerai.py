"""idtracker.ai: an array of (frame, animal, xy), as HDF5, NumPy or CSV."""

import json
from collections.abc import Mapping
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np
import polars as pl

from fishtrack.core.errors import InputError
from fishtrack.core.tracks import Tracks
from fishtrack.io.foreign.binary import (
    decode_names,
    list_hdf5,
    open_hdf5,
    parse_positive,
    refuse_damage,
)
from fishtrack.io.foreign.pickles import parse_pickle, rebuild
from fishtrack.io.text import read_bytes, read_text
from fishtrack.io.wide_table import is_wide_table, load_wide_table

_NPY_SIGNATURE = b"\x93NUMPY"
_FACTS = ("frames_per_second", "body_length", "identities_labels")
_FACTS_FILE = "attributes.json"
_FILES = (
    *("trajectories.h5", "trajectories.npy"),
    *("trajectories.csv", "trajectories_csv/trajectories.csv"),
)


def find_idtrackerai_file(folder: Path) -> Path | None:
    """The trajectories in a session's folder, or in one of its trajectories folders."""
    files = (place / name for place in (folder, folder / "trajectories") for name in _FILES)
    return next(filter(Path.is_file, files), None)


def is_idtrackerai_hdf5(path: Path) -> bool:
    return "trajectories" in list_hdf5(path)


def is_idtrackerai_csv(path: Path) -> bool:
    is_described = path.stem == "trajectories" and path.with_name(_FACTS_FILE).is_file()
    return is_described and is_wide_table(path)


def is_npy(path: Path) -> bool:
    return read_bytes(path, len(_NPY_SIGNATURE)) == _NPY_SIGNATURE


def load_idtrackerai_hdf5(path: Path) -> Tracks:
    with open_hdf5(path) as file:
        points = file["trajectories"][()]
        facts = {name: file.attrs.get(name) for name in _FACTS}
    return _add_facts(_parse_array(path, points), facts)


def load_idtrackerai_csv(path: Path) -> Tracks:
    facts_path = path.with_name(_FACTS_FILE)
    try:
        facts = dict(json.loads(read_text(facts_path)))
    except (ValueError, TypeError) as error:
        raise InputError(facts_path, "is not a JSON object; mend or remove it") from error
    return _add_facts(load_wide_table(path), facts)


def load_npy(path: Path) -> Tracks:
    """Read a bare array, or the pickled dictionary of idtracker.ai, without running any of it."""
    file = BytesIO(read_bytes(path))
    with refuse_damage(path, "NumPy"):
        is_first_version = np.lib.format.read_magic(file) == (1, 0)
        try:
            if is_first_version:
                _, _, kind = np.lib.format.read_array_header_1_0(file)
            else:
                _, _, kind = np.lib.format.read_array_header_2_0(file)
        except (TokenError, SyntaxError) as error:
            raise ValueError("the header is cut short") from error
        array = None if kind.hasobject else np.load(path, allow_pickle=False)
    if array is not None:
        return _parse_array(path, array)
    match rebuild(path, parse_pickle(path, file.read())):
        case [{"trajectories": points} as content]:
            facts = {name: rebuild(path, content.get(name)) for name in _FACTS}
            return _add_facts(_parse_array(path, rebuild(path, points)), facts)
    raise InputError(path, "holds no trajectories; save an array shaped (frames, animals, 2)")


def _parse_array(path: Path, points: Any) -> Tracks:
    is_numbers = isinstance(points, np.ndarray) and points.dtype.kind in "fiu"
    if is_numbers and points.ndim == 2:
        points = points[:, None]
    if not is_numbers or points.ndim != 3 or points.shape[2] not in (2, 3):
        raise InputError(path, "holds no array of numbers shaped (frames, animals, 2 or 3)")
    frames, animals = np.nonzero(np.isfinite(points[..., :2]).all(axis=2))
    axes = dict(zip("xyz", points[frames, animals].astype(float).T, strict=False))
    table = pl.DataFrame({"frame": frames, "id": animals + 1} | axes).fill_nan(None)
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
