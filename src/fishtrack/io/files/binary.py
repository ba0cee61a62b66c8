"""The containers that trackers save arrays in: HDF5 and zip."""

import lzma
import math
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any

import h5py
import numpy as np

from fishtrack.core.errors import InputError
from fishtrack.core.limits import (
    MOST_ANIMALS,
    MOST_CELLS,
    MOST_FRAMES,
    check_limit,
    check_unpacked_size,
)
from fishtrack.io.files.archives import open_zip
from fishtrack.io.files.text import read_bytes

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_ZIP_SIGNATURE = b"PK\x03\x04"
_DAMAGE = (
    *(OSError, EOFError, RuntimeError, MemoryError, zipfile.BadZipFile, zlib.error),
    *(ValueError, TypeError, LookupError, AttributeError, OverflowError),
    *(SyntaxError, TokenError, lzma.LZMAError),  # NumPy parses its headers as Python
)


@contextmanager
def refuse_damage(path: Path, kind: str) -> Iterator[None]:
    """Blame the file for the faults of a block that does nothing but take arrays out of it."""
    try:
        yield
    except _DAMAGE as error:
        cause = f"is a damaged or unusual {kind} file; copy it again, or export it as CSV"
        raise InputError(path, cause) from error


def is_hdf5(path: Path) -> bool:
    return read_bytes(path, len(_HDF5_SIGNATURE)) == _HDF5_SIGNATURE


@contextmanager
def open_hdf5(path: Path) -> Iterator[h5py.File]:
    """Open with h5py, which leaves pickled attributes as bytes where PyTables would run them."""
    with refuse_damage(path, "HDF5"), h5py.File(path, "r", locking=False) as file:
        yield file


def read_dataset(path: Path, dataset: h5py.Dataset) -> Any:
    """The array. Its size on disk says nothing of its size."""
    check_unpacked_size(path, dataset.nbytes)
    if dataset.dtype.hasobject and (offset := dataset.id.get_offset()):
        # Each text is stored as its length and a pointer, and HDF5 makes room for any length.
        words = np.fromfile(path, "<u4", dataset.id.get_storage_size() // 4, offset=offset)
        if words[::4].sum() > path.stat().st_size:
            raise ValueError("the texts are longer than the file")
    return dataset[()]


def check_extent(path: Path, frames: int, animals: int) -> None:
    """For arrays that are read piece by piece."""
    check_limit(path, frames, MOST_FRAMES, "frames")
    check_limit(path, animals, MOST_ANIMALS, "animals")
    check_limit(path, frames * animals, MOST_CELLS, "frames times animals")


def list_hdf5(path: Path) -> set[str]:
    """The names at the top of an HDF5 file; none for any other file."""
    if not is_hdf5(path):
        return set()
    with open_hdf5(path) as file:
        return set(file)


def list_zip(path: Path) -> set[str]:
    """The names in a zip file such as `.npz` or `.xlsx`; none for any other file."""
    if read_bytes(path, len(_ZIP_SIGNATURE)) != _ZIP_SIGNATURE:
        return set()
    with refuse_damage(path, "NumPy, Excel or zip"), open_zip(path) as archive:
        return set(archive.namelist())


def read_npy_header(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype]:
    """The shape and number type of the array that follows."""
    if np.lib.format.read_magic(file) == (1, 0):
        shape, _, kind = np.lib.format.read_array_header_1_0(file)
    else:
        shape, _, kind = np.lib.format.read_array_header_2_0(file)
    return shape, kind


def read_npz(path: Path) -> dict[str, np.ndarray]:
    """Every array. NumPy makes room for what a header claims, so that is measured first."""
    arrays, size = {}, 0
    with open_zip(path) as archive:
        for name in (name for name in archive.namelist() if name.endswith(".npy")):
            with archive.open(name) as file:
                shape, kind = read_npy_header(file)
                size += math.prod(shape) * kind.itemsize
                check_unpacked_size(path, size)
                file.seek(0)
                arrays[name.removesuffix(".npy")] = np.lib.format.read_array(
                    file, allow_pickle=False
                )
    return arrays


def decode_names(names: Any) -> list[str]:
    """Strings from an array of bytes, text or numbers."""
    return [
        name.decode(errors="replace") if isinstance(name, bytes) else str(name)
        for name in np.ravel(names).tolist()
    ]


def parse_positive(value: Any) -> float | None:
    """A fact such as a frame rate, or None where the file holds a placeholder such as -1."""
    try:
        number = float(np.asarray(value).item())
    except (TypeError, ValueError, OverflowError):
        return None
    return number if 0 < number < np.inf else None
