"""What a format of tracks is: how it is recognised, read and written."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path

from fishtrack.core.tracks import Tracks

log = logging.getLogger(__name__)


class Clue(IntEnum):
    """What a reader knows its files by. Surer clues are tried first."""

    FOLDER = 0
    SIGNATURE = 1
    HEADER = 2
    COLUMNS = 3
    SHAPE = 4


@dataclass(frozen=True)
class Reader:
    """One kind of file of a format. A reader with the clue `FOLDER` is given only folders.

    `check_guess` is given the file and what was read, unless the user named the format. Where
    only the shape spoke, it refuses an implausible reading, and says which one was taken.
    """

    recognises: Callable[[Path], object]
    load: Callable[[Path], Tracks]
    clue: Clue = Clue.HEADER
    check_guess: Callable[[Path, Tracks], None] | None = None


def announce_guess(path: Path, reading: str) -> None:
    log.info("%s has no header and is read as %s; if not, pass --from or --columns.", path, reading)


@dataclass(frozen=True)
class TracksFormat:
    """A module of a format holds one of these as `FORMAT`.

    Attributes:
        name: for `format=`, `--from` and `--format`.
        readers: if the user names the format and none recognises the file, the last one tries.
        suffixes: by which its files are told from videos and notes in a folder.
        save: writes the tracks, atomically; None for a format that is only read.
        saves_as: the suffix that chooses this format for writing.
    """

    name: str
    readers: Sequence[Reader]
    suffixes: Sequence[str] = ()
    save: Callable[[Tracks, Path], None] | None = None
    saves_as: str | None = None
