"""A table that grows piece by piece, and may be too long to hold."""

import tempfile
import weakref
from collections.abc import Callable, Iterator
from functools import partial
from io import SEEK_END
from pathlib import Path

import polars as pl

from fishtrack.core.errors import InputError


class LongTable:
    """Only its last piece is in memory, so a table of one piece touches no file.

    The others are in a nameless file in `folder`, which goes with this object or its process.
    """

    def __init__(self, folder: Path | None = None) -> None:
        self._folder = folder
        self._shelf: _Shelf | None = None
        self._pieces: list[Callable[[], pl.DataFrame]] = []

    def __len__(self) -> int:
        """The number of pieces."""
        return len(self._pieces)

    def __iter__(self) -> Iterator[pl.DataFrame]:
        return (load() for load in self._pieces)

    def append(self, piece: pl.DataFrame) -> None:
        if self._pieces:
            try:
                self._shelf = self._shelf or _Shelf(self._folder)
                self._pieces[-1] = self._shelf.put(self._pieces[-1]())
            except OSError as error:
                folder = self._folder or tempfile.gettempdir()
                raise InputError(folder, f"cannot be written ({error.strerror})") from error
        self._pieces.append(lambda: piece)

    def map(self, change: Callable[..., pl.DataFrame], *others: "LongTable") -> "LongTable":
        """Each piece, with those of the `others` beside it, is changed whenever it is read."""

        def load(*sources: Callable[[], pl.DataFrame]) -> pl.DataFrame:
            return change(*(source() for source in sources))

        changed = LongTable(self._folder)
        beside = zip(self._pieces, *(other._pieces for other in others), strict=True)
        changed._pieces = [partial(load, *sources) for sources in beside]
        return changed

    def collect(self) -> pl.DataFrame:
        return pl.concat(self)


class _Shelf:
    def __init__(self, folder: Path | None) -> None:
        self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def put(self, piece: pl.DataFrame) -> Callable[[], pl.DataFrame]:
        """Returns what reads it back."""
        start = self._file.seek(0, SEEK_END)
        size = self._file.write(piece.write_ipc(None).getbuffer())
        self._file.flush()
        return partial(self._get, start, size)

    def _get(self, start: int, size: int) -> pl.DataFrame:
        self._file.seek(start)
        return pl.read_ipc(self._file.read(size))
