"""From a user's table to `Tracks`: the column names and checks that all formats share."""

import logging
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import polars as pl

from fishtrack.core.errors import InputError
from fishtrack.core.limits import MOST_FRAMES
from fishtrack.core.tracks import REQUIRED_COLUMNS, Tracks, is_in_order
from fishtrack.io.files.natural import sort_naturally
from fishtrack.io.tables.table import Table, normalise_name

log = logging.getLogger(__name__)

SPELLINGS = {
    "frame": ("frame", "frame_id", "frame_index", "frame_idx", "frame_number"),
    "id": ("id", "track_id", "fish_id", "object_id", "identity", "individual", "track"),
    "x": ("x",),
    "y": ("y",),
    "width": ("width",),
    "height": ("height",),
    "time_s": ("time_s",),
    "score": ("score",),
    "interpolated": ("interpolated",),
    "name": ("name",),
}
UNITS = ("px", "mm", "cm", "m")
KNOWN_NAMES = frozenset(name for names in SPELLINGS.values() for name in names)
COLUMNS_HINT = "say which is which, as in --columns frame=1,id=2,x=3,y=4 (by number or name)"
_NO_SIZE = -1  # as MOTChallenge marks what is unknown


def parse_tracks(table: Table, *, ids_by_arena: bool = False) -> Tracks:
    """Check and convert a table with named columns. Rows without a position are left out.

    With `ids_by_arena`, each arena counts its own animals. That is also taken to be so if an id
    is in two arenas at once.
    """
    found = _find_columns(table)
    columns = {"frame": parse_frames(table, found["frame"])}
    if arena := table.find_column("arena"):
        columns["arena"], found["arena"] = table.get_labels(arena), arena
        table = _name_by_arena(table, found, columns["frame"], ids_by_arena)
    columns |= parse_identities(table, found["id"], columns["frame"])
    if "name" in found:
        columns["other_name" if "name" in columns else "name"] = table.cells[found["name"]]
    for name in ("x", "y", "time_s", "score"):
        if name in found:
            columns[name] = table.parse_numbers(found[name])
    for name in ("width", "height"):
        if name in found:
            columns[name] = parse_sizes(table, found[name])
    if "interpolated" in found:
        columns["interpolated"] = table.parse_booleans(found["interpolated"])
    for name in table.cells.columns:
        if name not in found.values():
            columns[name] = table.infer_values(name)

    rows = pl.DataFrame(columns).drop_nulls(["x", "y"])
    if "width" in found and (table.parse_numbers(found["width"]) == _NO_SIZE).any():
        rows = rows.filter(~is_unseen("x", "y", "width"))
    if unseen := len(table) - len(rows):
        log.info("%s: %d of %d rows have no position.", table.path, unseen, len(table))
    return Tracks(rows)


def require_columns(table: Table, names: Sequence[str]) -> dict[str, str]:
    """The column of each key of `SPELLINGS` that has one, as these `names` must."""
    try:
        return table.find_columns(SPELLINGS, names)
    except InputError as error:
        raise InputError(table.path, f"{error.cause}, or else {COLUMNS_HINT}") from None


def parse_frames(table: Table, column: str) -> pl.Series:
    """Frame numbers as the file counts them."""
    frames = table.parse_integers(column)
    table.refuse_cells(column, frames < 0, "but a frame number cannot be negative")
    complaint = f"but fishtrack's limit for a frame number is {MOST_FRAMES:,}"
    table.refuse_cells(column, frames > MOST_FRAMES, complaint)
    return frames


def count_from_zero(frames: pl.Series, path: Path) -> pl.Series:
    """The frames of a format that counts from 1, unless this file plainly does not."""
    if frames.min() == 0:
        log.info("%s has a frame 0, so it is read as counting from 0.", path)
        return frames
    return frames - 1


def parse_sizes(table: Table, column: str, *, required: bool = False) -> pl.Series:
    """Widths or heights; null for the -1 of a point."""
    sizes = table.parse_numbers(column, required=required).replace(_NO_SIZE, None)
    table.refuse_cells(column, sizes < 0, "but a size cannot be negative")
    return sizes


def is_unseen(x: str, y: str, *unknown: str) -> pl.Expr:
    """In a file that writes -1 for what is unknown: at -1, -1, with the `unknown` columns null."""
    is_marked = pl.col(x, y).eq_missing(_NO_SIZE)
    return pl.all_horizontal(is_marked, *(pl.col(name).is_null() for name in unknown))


def parse_identities(table: Table, column: str, frames: pl.Series) -> dict[str, pl.Series]:
    """The `id` column, with `name` if the ids are text. One id twice in a frame is refused."""
    labels = table.cells[column]
    table.refuse_cells(column, labels.is_null(), "but every row needs an id")
    table.refuse_totals(column)
    columns = _number_identities(table, column)
    if is_in_order(frames, columns["id"]):
        return columns
    keys = pl.DataFrame({"frame": frames, "id": columns["id"]})
    repeated = keys.select(~pl.struct("frame", "id").is_first_distinct()).to_series()
    if repeated.any():
        row = repeated.arg_true()[0]
        fix = "give each fish its own id"
        if (columns["id"] == -1).all():
            fix = "these are detections, so pass them to `fishtrack track --detections`"
        raise table.refuse_row(row, f"id {labels[row]} stands twice in frame {frames[row]}; {fix}")
    return columns


def number_names(names: Iterable[str]) -> dict[str, int]:
    """An id for each name: its closing number if that tells all apart, or else its rank from 1."""
    as_path = {name: Path(name) for name in set(names)}
    rank = {path: place for place, path in enumerate(sort_naturally(as_path.values()))}
    ordered = sorted(as_path, key=lambda name: (rank[as_path[name]], name))
    endings = [re.search(r"[0-9]{1,15}$", name) for name in ordered]
    numbers = [int(ending[0]) for ending in endings if ending]
    if len(set(numbers)) < len(ordered):
        numbers = list(range(1, len(ordered) + 1))
    return dict(zip(ordered, numbers, strict=True))


def _name_by_arena(table: Table, found: dict[str, str], frames: pl.Series, always: bool) -> Table:
    """The table with ids such as `Arena2_1`, if they would not tell its animals apart otherwise."""
    arenas, ids = table.get_labels(found["arena"]), table.get_labels(found["id"])
    is_repeated = pl.DataFrame({"frame": frames, "id": ids}).is_duplicated().any()
    if arenas.n_unique() < 2 or not (always or is_repeated):
        return table
    table.refuse_cells(found["arena"], arenas.is_null(), "but every row needs an arena")
    names = ("Arena" + arenas + "_" + ids).alias(found["id"])
    return replace(table, cells=table.cells.with_columns(names))


def _number_identities(table: Table, column: str) -> dict[str, pl.Series]:
    try:
        table.parse_numbers(column)
    except InputError:
        names = table.get_text(column)
        ids = names.replace_strict(number_names(names.unique()), return_dtype=pl.Int64)
        return {"id": ids, "name": names}
    return {"id": table.parse_integers(column)}


def _find_columns(table: Table) -> dict[str, str]:
    found = require_columns(table, REQUIRED_COLUMNS)
    for name, column in found.items():
        if table.header.count(normalise_name(column)) > 1:
            raise InputError(table.path, f"has more than one column {name}; keep one")
    return found
