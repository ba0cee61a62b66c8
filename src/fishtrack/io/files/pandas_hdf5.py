"""A pandas table in HDF5, read without pandas, which would run the pickles in its attributes."""

from pathlib import Path

import h5py
import numpy as np

from fishtrack.core.arrays import Floats
from fishtrack.core.limits import MOST_COLUMNS, check_limit
from fishtrack.io.files.binary import decode_names, open_hdf5, read_dataset
from fishtrack.io.files.pickles import parse_pickle

Label = tuple[str, ...]


def has_pandas_table(path: Path) -> bool:
    with open_hdf5(path) as file:
        return bool(_find_tables(file))


def read_pandas_table(path: Path) -> tuple[np.ndarray, list[Label], Floats]:
    """The (rows,) index, each column's label with one text a level, and (rows, columns) values."""
    with open_hdf5(path) as file:
        group = _find_tables(file)[0]
        read = _read_appendable if "table" in group else _read_fixed
        index, labels, blocks = read(path, group)
        return index, labels, np.hstack(blocks).astype(float).reshape(len(index), len(labels))


def _find_tables(file: h5py.File) -> list[h5py.Group]:
    return [each for each in file.values() if each is not None and "pandas_type" in each.attrs]


def _read_appendable(path: Path, group: h5py.Group) -> tuple[np.ndarray, list[Label], list[Floats]]:
    table = group["table"]
    rows = read_dataset(path, table)
    blocks = [name for name in rows.dtype.names if name.startswith("values_block")]
    labels = [
        tuple(str(level) if np.isscalar(level) else "" for level in label)
        for name in blocks
        for label in parse_pickle(path, bytes(table.attrs[f"{name}_kind"]))
    ]
    return rows["index"], labels, [rows[name] for name in blocks]


def _read_fixed(path: Path, group: h5py.Group) -> tuple[np.ndarray, list[Label], list[Floats]]:
    labels: list[Label] = []
    check_limit(path, group.attrs["nblocks"], MOST_COLUMNS, "columns")
    blocks = [f"block{number}" for number in range(group.attrs["nblocks"])]
    for block in blocks:
        levels = []
        for level in range(group.attrs[f"{block}_items_nlevels"]):
            names = decode_names(read_dataset(path, group[f"{block}_items_level{level}"]))
            levels.append(
                [names[code] for code in read_dataset(path, group[f"{block}_items_label{level}"])]
            )
        labels += zip(*levels, strict=True)
    return (
        read_dataset(path, group["axis1"]),
        labels,
        [read_dataset(path, group[f"{block}_values"]) for block in blocks],
    )
