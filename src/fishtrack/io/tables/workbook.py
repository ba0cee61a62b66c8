"""Excel workbooks, as sheets of text."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import IO

import fastexcel
import polars as pl

from fishtrack.core.errors import InputError
from fishtrack.core.limits import MOST_SHEET_CELLS, check_limit
from fishtrack.io.files.archives import open_zip
from fishtrack.io.files.binary import list_zip, refuse_damage
from fishtrack.io.files.documents import HAS_ENTITIES
from fishtrack.io.files.text import read_bytes

_COLUMN = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]+)""")
_ROW = re.compile(rb"""\sr\s*=\s*["'][A-Za-z]*(\d+)""")
_STRING_COUNT = re.compile(rb"""uniqueCount\s*=\s*["'](\d+)""")
_BLOCK_BYTES, _OVERLAP_BYTES = 1 << 22, 256


def is_workbook(path: Path) -> bool:
    return "xl/workbook.xml" in list_zip(path)


def read_sheets(path: Path) -> list[pl.DataFrame]:
    """Each sheet from its first row, with every cell as trimmed text or null."""
    return list(read_named_sheets(path).values())


def read_named_sheets(path: Path) -> dict[str, pl.DataFrame]:
    """The same, by the sheets' names."""
    with refuse_damage(path, "workbook"), open_zip(path) as archive:
        for member in archive.infolist():
            if member.filename.lower().endswith((".xml", ".rels")):
                with archive.open(member) as part:
                    _check_part(path, part)
    try:
        workbook = fastexcel.read_excel(read_bytes(path))
        sheets = {
            name: workbook.load_sheet(
                name, header_row=None, skip_rows=0, dtypes="string"
            ).to_polars()
            for name in workbook.sheet_names
        }
    except BaseException as error:
        # A panic in Rust is no Exception, and its class cannot be imported.
        if isinstance(error, fastexcel.FastExcelError) or type(error).__name__ == "PanicException":
            raise InputError(path, "is a damaged workbook; copy or export it again") from error
        raise
    trimmed = pl.all().str.strip_chars()
    return {
        name: each.select(pl.when(trimmed != "").then(trimmed)) for name, each in sheets.items()
    }


def _check_part(path: Path, part: IO[bytes]) -> None:
    """A sheet is held as one rectangle, so a single far cell can ask for all the memory."""
    rows = columns = 0
    for block in _iter_blocks(part):
        if b"<!ENTITY" in block:
            raise InputError(path, HAS_ENTITIES)
        rows = max([rows, *map(int, set(_ROW.findall(block)))])
        columns = max([columns, *map(_number_column, set(_COLUMN.findall(block)))])
        cells = max([rows * columns, *map(int, _STRING_COUNT.findall(block))])
        check_limit(path, cells, MOST_SHEET_CELLS, "cells in a sheet, counting the empty ones")


def _iter_blocks(part: IO[bytes]) -> Iterator[bytes]:
    block = b""
    while more := part.read(_BLOCK_BYTES):
        block = block[-_OVERLAP_BYTES:] + more
        yield block


def _number_column(letters: bytes) -> int:
    places = enumerate(reversed(letters[:8].upper()))
    return sum((letter - ord("A") + 1) * 26**place for place, letter in places)
