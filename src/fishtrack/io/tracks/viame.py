"""VIAME and DIVE: track, picture, frame (from 0), a box's corners, score, length and species.

Rows go on with further species and attributes, so their lengths differ.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

import polars as pl

from fishtrack.core.errors import InputError
from fishtrack.core.tracks import Tracks
from fishtrack.io.files.binary import parse_positive
from fishtrack.io.files.text import peek_text, read_text
from fishtrack.io.tables.delimited import NUMBER, SEARCHED_LINES, check_size, split_line
from fishtrack.io.tables.table import Table
from fishtrack.io.tracks.format import Reader, TracksFormat, announce_guess
from fishtrack.io.tracks.parsing.columns import parse_tracks
from fishtrack.io.tracks.plain_table import add_columns

_COLUMNS = (
    "id",
    "picture",
    "frame",
    "left",
    "top",
    "right",
    "bottom",
    "score",
    "length",
    "species",
)
_HEADING = re.compile(r"detection[\W_]*or[\W_]*track[\W_]*id", re.IGNORECASE)
_FPS = re.compile(r"""^\W*metadata\b.*?\bfps\W+(\d+(\.\d+|,\d+(?![,\d]))?)""", re.I | re.MULTILINE)
_VIDEO_NAME = r"(?i)\.(avi|m4v|mkv|mov|mp4|mpe?g|mts|webm|wmv)$"
_DELIMITERS = ",;\t|"
_ROWS_AT_ONCE = 20_000


def is_viame(path: Path) -> bool:
    lines = peek_text(path).split("\n")[:SEARCHED_LINES]
    if _find_heading(lines) is not None:
        return True
    cells = _split_first_row(lines)[1]
    try:
        track, frame, left, top, right, bottom, _, _ = map(float, [*cells[:1], *cells[2:9]])
    except ValueError:
        return False
    has_words = any(not NUMBER.fullmatch(cell) for cell in cells[1:2] + cells[9:10])
    return has_words and track % 1 == frame % 1 == 0 and left < right and top < bottom


def load_viame(path: Path) -> Tracks:
    """Boxes, with the first `species` of each. The frame rate is in a `# metadata` line."""
    text = read_text(path)
    check_size(path, text, len(_COLUMNS))
    lines = text.split("\n")
    table = _split_rows(path, lines, start=(_find_heading(lines[:SEARCHED_LINES]) or 0))
    pictures = table.cells["picture"]
    if pictures.filter(pictures.str.contains(_VIDEO_NAME)).n_unique() > 1:
        raise InputError(path, "holds the tracks of several videos; export one at a time")
    left, top, right, bottom = (table.parse_numbers(name, required=True) for name in _COLUMNS[3:7])
    table.refuse_cells("right", right < left, "which is less than the box's left")
    table.refuse_cells("bottom", bottom < top, "which is less than the box's top")
    columns = {
        "x": (left + right) / 2,
        "y": (top + bottom) / 2,
        "width": right - left,
        "height": bottom - top,
        "score": table.parse_numbers("score").replace(-1, None),
    }
    if (species := table.cells["species"].str.replace(r"^\(.*", "").replace("", None)).count():
        columns["species"] = species
    rows = add_columns(table.select({"frame": "frame", "id": "id"}), columns)
    fps = _FPS.search("\n".join(lines[:SEARCHED_LINES]))
    return replace(parse_tracks(rows), fps=fps and parse_positive(fps[1].replace(",", ".")))


def _find_heading(lines: Sequence[str]) -> int | None:
    return next((number for number, line in enumerate(lines) if _HEADING.search(line)), None)


def _is_row(line: str) -> bool:
    """Neither blank, nor a comment, nor the heading, which may have lost its `#`."""
    return line.lstrip(f'{_DELIMITERS}" ')[:1] not in ("", "#") and not _HEADING.search(line)


def _split_first_row(lines: Sequence[str]) -> tuple[str, list[str]]:
    """The delimiter that gives the most numbers, and the cells."""
    line = next(filter(_is_row, lines), "")
    splits = [(delimiter, split_line(line, delimiter)) for delimiter in _DELIMITERS]
    return max(splits, key=lambda split: sum(bool(NUMBER.fullmatch(cell)) for cell in split[1]))


def _split_rows(path: Path, lines: Sequence[str], start: int) -> Table:
    delimiter, width = _split_first_row(lines[start : start + SEARCHED_LINES])[0], len(_COLUMNS)
    numbers = [number for number in range(start, len(lines)) if _is_row(lines[number])]
    schema, rows = dict.fromkeys(_COLUMNS, pl.String), iter(numbers)
    batches = [pl.DataFrame(schema=schema)]
    while batch := list(islice(rows, _ROWS_AT_ONCE)):
        cells = [split_line(lines[number], delimiter)[:width] for number in batch]
        for number, row in zip(batch, cells, strict=True):
            if len(row) < width - 1:
                raise InputError(
                    path, f"has {len(row)} cells, where VIAME has 9 or more", number + 1
                )
        padded = [[cell or None for cell in (*row, "")[:width]] for row in cells]
        batches.append(pl.DataFrame(padded, schema, orient="row"))
    return Table(
        path, pl.concat(batches), _COLUMNS, pl.Series(numbers, dtype=pl.Int64) + 1, delimiter
    )


def _announce(path: Path, _: Tracks) -> None:
    if not _HEADING.search(peek_text(path)):
        announce_guess(path, "VIAME (track, picture, frame, left, top, right, bottom)")


FORMAT = TracksFormat("viame", [Reader(is_viame, load_viame, check_guess=_announce)], [".csv"])
