"""The order in which people number files: `img9` before `img10`."""

import re
from collections.abc import Iterable
from pathlib import Path

_DIGITS = re.compile(r"(\d{1,100})")  # Python refuses to convert thousands of digits


def sort_naturally(paths: Iterable[Path]) -> list[Path]:
    """Sort with runs of digits compared as numbers, and letter case only breaking ties."""
    return sorted(paths, key=lambda path: ([_split(part) for part in path.parts], path.parts))


def _split(name: str) -> list[str | int]:
    # Text and numbers alternate, so a comparison never meets one of each.
    pieces = _DIGITS.split(name.casefold())
    return [int(piece) if position % 2 else piece for position, piece in enumerate(pieces)]
