"""Pickles read as data. Nothing that a pickle names is imported or called, not even NumPy."""

import pickle
import pickletools
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from fishtrack.core.errors import InputError

_NUMPY_CORES = ("numpy.core", "numpy._core")
_ALLOWED = {
    ("numpy", "ndarray"),
    ("numpy", "dtype"),
    ("_codecs", "encode"),
    *((f"{core}.multiarray", name) for core in _NUMPY_CORES for name in ("_reconstruct", "scalar")),
    *((f"{core}.numeric", "_frombuffer") for core in _NUMPY_CORES),
    *((module, name) for module in ("builtins", "__builtin__") for name in ("set", "bytes")),
}
_WAY_OUT = "export the tracks as CSV from the program that made it"


class _Call:
    """The record of a call that the pickle asks for, in place of its result."""

    state: Any = None

    def __init__(self, *arguments: Any) -> None:
        self.arguments = arguments

    def __setstate__(self, state: Any) -> None:
        self.state = state


class _Recorder(pickle.Unpickler):
    def __init__(self, path: Path, data: bytes) -> None:
        super().__init__(BytesIO(data), encoding="latin1")
        self._path = path

    def find_class(self, module: str, name: str) -> type:
        if (module, name) not in _ALLOWED:
            wanted = f"{module}.{name}"[:60]
            cause = f"holds a pickle that would run {wanted!r}, so it is not read; {_WAY_OUT}"
            raise InputError(self._path, cause)
        # A class of its own, so that a file which alters it alters nothing that lasts.
        return type(name, (_Call,), {})


def parse_pickle(path: Path, data: bytes) -> Any:
    """The plain values in a pickle from `path`. Pass what was an array to `rebuild`."""
    try:
        for operation, argument, _ in pickletools.genops(data):
            # The unpickler would make room for every place up to this one.
            if operation.name.endswith("PUT") and int(argument or 0) > len(data):
                raise ValueError("a place beyond any that the pickle can fill")
        return _Recorder(path, data).load()
    except InputError:
        raise
    except Exception as error:  # a damaged pickle can raise almost anything
        raise InputError(path, f"holds a damaged pickle; {_WAY_OUT}") from error


def rebuild(path: Path, value: Any) -> Any:
    """The NumPy array or number that `value` stands for; an array of objects becomes a list."""
    if not isinstance(value, _Call):
        return value
    try:
        return _rebuild_array(value)
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError) as error:
        raise InputError(path, f"holds a pickled array of an unknown kind; {_WAY_OUT}") from error


def _rebuild_array(call: _Call) -> Any:
    if type(call).__name__ == "scalar":
        (kind, data), shape, order = call.arguments, (), "C"
    elif type(call).__name__ == "_frombuffer":
        data, kind, shape, order = call.arguments
    else:
        _, shape, kind, is_fortran, data = call.state
        order = "F" if is_fortran else "C"
    code, byte_order = kind.arguments[0], kind.state[1]
    if code[0] == "O":
        return list(data)
    if code[0] not in "fiubU" or not code[1:].isdigit() or byte_order not in "<>|=":
        raise ValueError(code)
    if isinstance(data, _Call):  # protocol 2 spells bytes as text to be encoded
        data = data.arguments[0] if data.arguments else b""
    if isinstance(data, str):
        data = data.encode("latin1")
    array = np.frombuffer(data, byte_order + code)
    return array.reshape(shape[::-1]).T if order == "F" else array.reshape(shape)
