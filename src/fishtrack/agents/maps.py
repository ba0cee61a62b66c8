"""Environments as text that a person can type."""

import math
import re
from pathlib import Path

from fishtrack.agents.environment import GROUNDS, Environment
from fishtrack.core.errors import InputError
from fishtrack.io.files.shipped import find_shipped
from fishtrack.io.files.text import read_text

_MOST_CELLS = 1_000_000
_SETTINGS = {"cell": "one length above 0", "origin": "x and y", "areas": "a name for each area"}


def load_map(path: str | Path) -> Environment:
    """A map file, or one of the examples: `box` or `six-areas`."""
    example = find_shipped("configs") / "maps" / f"{path}.txt"
    file = example if not Path(path).exists() and example.is_file() else Path(path)
    return parse_map(read_text(file), file)


def parse_map(text: str, path: str | Path = "the map") -> Environment:
    """A letter for each cell, in either case. Spaces, commas and semicolons are passed over."""
    rows: list[str] = []
    settings: dict[str, tuple[list[str], int]] = {}
    for number, whole in enumerate(text.splitlines(), 1):
        line = whole.partition("#")[0].replace('"', " ")  # a spreadsheet may quote its cells
        if setting := re.fullmatch(r"\s*(\w+)\s*[:=](.*)", line):
            if setting[1].lower() not in _SETTINGS:
                raise InputError(
                    path,
                    f"column {setting.start(1) + 1} names none of {', '.join(_SETTINGS)}",
                    number,
                )
            settings[setting[1].lower()] = re.findall(r"[^\s,;]+(?:,\d+)?", setting[2]), number
        elif cells := list(re.finditer(r"[^\s,;]", line)):
            if odd := next((cell for cell in cells if cell[0].lower() not in set(GROUNDS)), None):
                raise InputError(
                    path,
                    (
                        f"column {odd.start() + 1} holds {odd[0]!r}, "
                        f"which is none of {' '.join(GROUNDS)}"
                    ),
                    number,
                )
            if rows and len(cells) != len(rows[0]):
                column = (
                    cells[len(rows[0])].start() if len(cells) > len(rows[0]) else cells[-1].end()
                )
                raise InputError(
                    path,
                    (
                        f"column {column + 1}: the row has {len(cells)} "
                        f"cells and the first has {len(rows[0])}"
                    ),
                    number,
                )
            rows.append("".join(cell[0] for cell in cells).lower())
            if len(rows) * len(cells) > _MOST_CELLS:
                raise InputError(
                    path, f"has more than {_MOST_CELLS:,} cells; use larger ones", number
                )
    if not set("".join(rows)) - set("-b"):
        raise InputError(path, "has no cell that an animal may be in")
    return _apply_settings(Environment(tuple(rows)), settings, path)


def _apply_settings(
    plain: Environment, settings: dict[str, tuple[list[str], int]], path: str | Path
) -> Environment:
    def refuse(name: str) -> InputError:
        wanted = _SETTINGS[name] + (
            f", and there are {plain.areas.max()}" if name == "areas" else ""
        )
        return InputError(path, f"column {len(name) + 2} needs {wanted}", settings[name][1])

    def read_numbers(name: str, count: int) -> list[float]:
        words = settings.get(name, ([], 0))[0]
        if len(words) == 1 < count:
            words = words[0].split(",")
        try:
            numbers = [float(word.replace(",", ".")) for word in words]
        except ValueError:
            raise refuse(name) from None
        if name in settings and not (len(numbers) == count and all(map(math.isfinite, numbers))):
            raise refuse(name)
        return numbers

    cell, origin = read_numbers("cell", 1), read_numbers("origin", 2)
    if cell and cell[0] <= 0:
        raise refuse("cell")
    names = tuple(name for word in settings.get("areas", ([], 0))[0] for name in word.split(","))
    if "areas" in settings and len(names) != plain.areas.max():
        raise refuse("areas")
    return Environment(
        plain.rows, names, cell[0] if cell else None, (origin[0], origin[1]) if origin else None
    )
