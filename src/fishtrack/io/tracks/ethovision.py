"""EthoVision's raw data: a workbook with a sheet for each animal, or one animal as text."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from fishtrack.core.errors import InputError
from fishtrack.core.tracks import Tracks
from fishtrack.io.files.binary import parse_positive
from fishtrack.io.tables.delimited import label_columns, peek_layout, read_table, split_line
from fishtrack.io.tables.table import Table, normalise_name
from fishtrack.io.tables.workbook import is_workbook, read_sheets
from fishtrack.io.tracks.format import Clue, Reader, TracksFormat
from fishtrack.io.tracks.parsing.clock import check_times, count_frames
from fishtrack.io.tracks.parsing.columns import COLUMNS_HINT, UNITS

_SPELLINGS = {
    "Trial time": ("Trial time", "Recording time"),
    "X center": ("X center", "X centre"),
    "Y center": ("Y center", "Y centre"),
    **{name: (name,) for name in ("Z center", "X nose", "Y nose", "X tail", "Y tail")},
}
_REQUIRED = ("Trial time", "X center", "Y center")
_TIMES = ("trialtime", "recordingtime")
_KNOWN_NAMES = (*_TIMES, "xcenter", "ycenter")
_NO_SAMPLES = "(?i)^no samples"


@dataclass(frozen=True, eq=False)
class _Subject:
    arena: str
    name: str
    units: str
    rows: pl.DataFrame


def is_ethovision_text(path: Path) -> bool:
    layout = peek_layout(path, _KNOWN_NAMES)
    return layout is not None and not set(_TIMES).isdisjoint(layout.header)


def load_ethovision_text(path: Path) -> Tracks:
    table = read_table(path, _KNOWN_NAMES)
    above = (split_line(line, table.delimiter) for line in table.preamble)
    facts = {normalise_name(cells[0]): cells[1] for cells in above if len(cells) > 1}
    return _join(path, [_parse_subject(table, facts)])


def load_ethovision_workbook(path: Path) -> Tracks:
    subjects = [subject for sheet in read_sheets(path) if (subject := _parse_sheet(path, sheet))]
    if not subjects:
        cause = f"is a workbook without EthoVision's raw data; of its columns, {COLUMNS_HINT}"
        raise InputError(path, cause)
    return _join(path, subjects)


def _parse_sheet(path: Path, sheet: pl.DataFrame) -> _Subject | None:
    facts: dict[str, str] = {}
    for number, row in enumerate(sheet.head(200).iter_rows(), 1):
        header = tuple(normalise_name(cell or "") for cell in row)
        if len(set(header).intersection(_KNOWN_NAMES)) > 1:
            cells = sheet[number:]
            if all(row) and len(set(row)) == len(row):
                cells.columns = label_columns(row)
            lines = pl.int_range(number + 1, len(sheet) + 1, eager=True)
            return _parse_subject(Table(path, cells, header, lines), facts)
        if len(row) > 1:
            facts[header[0]] = row[1] or ""
    return None


def _parse_subject(table: Table, facts: Mapping[str, str]) -> _Subject:
    found = table.find_columns(_SPELLINGS, _REQUIRED)
    times = table.cells[found["Trial time"]]
    is_units = (times.str.to_lowercase() == "s").fill_null(False)
    unit = normalise_name("".join(table.cells[found["X center"]].filter(is_units).drop_nulls()))
    is_sample = ~(is_units | times.str.contains(_NO_SAMPLES)).fill_null(True)
    table = table.filter(is_sample)
    if re.match("pix", unit) or not unit:
        unit = "px"
    if unit not in UNITS:
        raise InputError(table.path, f"has distances in {unit!r}; export it in mm, cm or m")

    values = {name: table.parse_numbers(column) for name, column in found.items()}
    rows = {"time": table.parse_numbers(found["Trial time"], required=True)}
    table.refuse_cells(found["Trial time"], ~rows["time"].is_first_distinct(), "as in a row above")
    rows |= {axis.lower(): values[name] for axis in "XYZ" if (name := f"{axis} center") in values}
    if {"X nose", "Y nose", "X tail", "Y tail"} <= set(values):
        dx, dy = (values[f"{axis} nose"] - values[f"{axis} tail"] for axis in "XY")
        axis = dx.to_numpy() + 1j * dy.to_numpy()
        rows["heading"] = pl.Series(np.angle(axis, deg=True) % 360).fill_nan(None)
        rows["length"] = pl.Series(np.abs(axis)).fill_nan(None)
    arena, name = facts.get("arenaname", ""), facts.get("subjectname", "")
    return _Subject(arena, name, unit, pl.DataFrame(rows))


def _join(path: Path, subjects: list[_Subject]) -> Tracks:
    arenas = {subject.arena for subject in subjects}
    tables = []
    for number, subject in enumerate(subjects, 1):
        name = f"{subject.arena} {subject.name}" if len(arenas) > 1 else subject.name
        own = subject.rows.with_columns(id=number, name=pl.lit(name or None, pl.String))
        tables.append(own.with_columns(arena=pl.lit(subject.arena)) if len(arenas) > 1 else own)
    rows = pl.concat(tables, how="diagonal")
    if rows.is_empty():
        raise InputError(path, "is an empty trial: EthoVision logged no samples for it")
    check_times(path, rows["time"].to_numpy())
    frames, fps = count_frames(rows["time"].to_numpy(), rows["id"].to_numpy())
    rows = rows.with_columns(frame=frames, time_s=(pl.col("time") - pl.col("time").min()).round(6))
    rows = rows.drop_nulls(["x", "y"])
    if rows.is_empty():
        raise InputError(path, "is an empty trial: EthoVision never found the animal")
    length = parse_positive(rows["length"].median()) if "length" in rows.columns else None
    table = rows.drop("time", "length", strict=False)
    return Tracks(table, fps, length, subjects[0].units, frame_count=int(frames.max()) + 1)


FORMAT = TracksFormat(
    "ethovision",
    [
        Reader(is_workbook, load_ethovision_workbook, Clue.SIGNATURE),
        Reader(is_ethovision_text, load_ethovision_text),
    ],
    [".xlsx", ".txt"],
)
