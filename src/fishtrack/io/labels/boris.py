"""What BORIS's exports add to a table of intervals: events in two rows, modifiers and an offset."""

import logging
import re

import numpy as np
import polars as pl

from fishtrack.io.tables.delimited import split_line
from fishtrack.io.tables.table import Table, normalise_name

log = logging.getLogger(__name__)

NO_SUBJECT = "no focal subject"
_OFFSET = "Time offset (s)"


def read_modifiers(table: Table) -> pl.Series:
    """Each row's modifiers, as a list. Versions differ in how they name and part the columns."""
    named = zip(table.cells.columns, table.header, strict=True)
    columns = [table.cells[name] for name, word in named if re.fullmatch(r"modifier(s|\d+)?", word)]
    texts = pl.select(
        pl.concat_str(pl.Series([""] * len(table)), *columns, separator="|", ignore_nulls=True)
    )
    parts = texts.to_series().str.extract_all(r"[^|,]+")
    return parts.list.eval(pl.element().str.strip_chars())


def read_offsets(table: Table) -> pl.Series | float:
    """The seconds that BORIS added to the video's own times: in a column, or above the header."""
    if column := table.find_column(_OFFSET):
        return table.parse_numbers(column).fill_null(0)
    for line in table.preamble:
        if normalise_name(line).startswith(normalise_name(_OFFSET)):
            cells = max((split_line(line, mark) for mark in ("\t", table.delimiter)), key=len)
            if len(cells) > 1 and re.fullmatch(r"-?\d{1,12}([.,]\d*)?", cells[1]):
                return float(cells[1].replace(",", "."))
    return 0.0


def join_events(table: Table, events: pl.DataFrame, status: str) -> pl.DataFrame:
    """From tabular events to intervals: each START gets the time of its STOP as its `end_s`.

    `events` has `row` of the table, `start_s`, `action`, `subject`, `modifiers` and `recording`.
    """
    kinds = table.get_text(status).str.to_uppercase()
    wrong = ~kinds.is_in(["START", "STOP", "POINT"]).fill_null(False)
    table.refuse_cells(status, wrong, "but must be START, STOP or POINT")
    events = events.sort("start_s", "row")
    ends, started = np.full(len(events), np.nan), dict[tuple[str, ...], list[int]]()
    modifiers = events["modifiers"].to_list()
    columns = events.select("row", "start_s", "recording", "subject", "action")
    for place, (row, time, *names) in enumerate(columns.iter_rows()):
        waiting = started.setdefault(tuple(names), [])
        if kinds[row] == "START":
            waiting.append(place)
        elif kinds[row] == "POINT":
            ends[place] = time
        elif waiting:
            alike = [each for each in waiting if modifiers[each] == modifiers[place]]
            waiting.remove(start := (alike or waiting)[0])
            ends[start] = time
    finished = events.with_columns(end_s=ends).filter(pl.col("end_s").is_not_nan())
    used = kinds.gather(finished["row"])
    if lone := len(events) - len(used) - (used == "START").sum():
        message = "%s: %d events lack their START or their STOP, and are left out."
        log.warning(message, table.path, lone)
    return finished
