"""The containers that trackers save arrays in: HDF5 and zip."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from fishtrack.core.errors import InputError
from fishtrack.io.text import read_bytes

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_ZIP_SIGNATURE = b"PK\x03\x04"
_DAMAGE = (
    *(OSError, EOFError, RuntimeError, MemoryError, zipfile.BadZipFile, zlib.error),
    *(ValueError, TypeError, LookupError, AttributeError),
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
    with refuse_damage(path, "NumPy, Excel or zip"), zipfile.ZipFile(path) as archive:
        return set(archive.namelist())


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
