"""MOTChallenge text: frame (from 1), id, left, top, width, height, score, and unused columns."""

import logging
from pathlib import Path

import numpy as np
import polars as pl

from fishtrack.core.detections import Detections
from fishtrack.core.errors import InputError
from fishtrack.core.tracks import Tracks
from fishtrack.io.files.atomic import write_atomically
from fishtrack.io.files.text import peek_text
from fishtrack.io.tables.delimited import peek_layout, peek_rows, read_table
from fishtrack.io.tables.table import Table
from fishtrack.io.tracks.format import Clue, Reader, TracksFormat, announce_guess
from fishtrack.io.tracks.parsing.columns import (
    COLUMNS_HINT,
    SPELLINGS,
    count_from_zero,
    is_unseen,
    parse_frames,
    parse_identities,
    parse_sizes,
)
from fishtrack.io.tracks.parsing.doubts import doubt_boxes

log = logging.getLogger(__name__)

# In the order of the file's columns. The box's names are normalised.
_SPELLINGS = {
    "frame": SPELLINGS["frame"],
    "id": SPELLINGS["id"],
    "left": ("bbleft", "bboxleft", "left", "xmin", "x1", "bbx", "bboxx", "x"),
    "top": ("bbtop", "bboxtop", "top", "ymin", "y1", "bby", "bboxy", "y"),
    "width": ("bbwidth", "bboxwidth", "width", "bbw", "bboxw", "w"),
    "height": ("bbheight", "bboxheight", "height", "bbh", "bboxh", "h"),
    "score": ("conf", "confidence", "score", "flag", "mark", "consider", "notignored", "active"),
}
_KNOWN_NAMES = frozenset(name for names in _SPELLINGS.values() for name in names)
_BOX = ("left", "top", "width", "height")
_FEWEST_COLUMNS, _MOST_COLUMNS = 6, 10
_UNUSED = -1
_DECIMALS = 4


def is_mot(path: Path) -> bool:
    """Whether a file is blank, or rows of bare numbers, or has a header that names boxes."""
    layout = peek_layout(path, _KNOWN_NAMES)
    if layout is None:
        return not peek_text(path).strip()
    header = layout.header
    if not header:
        return True
    if "times" in header or any(set(header).isdisjoint(_SPELLINGS[name]) for name in _BOX):
        return False
    if header[2:4] != ("x", "y"):
        return header[2] in _SPELLINGS["left"] or "x" not in header
    # Our own tables mean the centre by x and y, so it takes a further sign to read a corner.
    return Path(path).suffix.lower() == ".txt" or not {"w", "conf", "visibility"}.isdisjoint(header)


def load_mot(path: Path) -> Tracks:
    """Read tracks or truth, with frames counted from 0. The class column is not looked at.

    The seventh column becomes `score`; the metrics ignore truth whose score is 0.
    """
    table = read_table(path, _KNOWN_NAMES)
    columns = _find_columns(table, required=("frame", "id", *_BOX))
    if not len(table):
        return Tracks.from_boxes(np.empty(0, int), np.empty(0, int), np.empty((0, 4)))
    rows = _parse_rows(table, columns)
    rows = rows.with_columns(
        **parse_identities(table, columns["id"], rows["frame"]),
        frame=count_from_zero(rows["frame"], path),
        x=pl.col("left") + pl.col("width").fill_null(0) / 2,
        y=pl.col("top") + pl.col("height").fill_null(0) / 2,
    )
    rows = rows.filter(~is_unseen("left", "top", "width")).drop("left", "top")
    return Tracks(rows.drop("width", "height") if _are_points(rows) else rows)


def load_mot_detections(path: Path) -> dict[int, Detections]:
    """Each frame's detections, keyed by frame from 0. Frames without any have no key.

    Ids are not looked at. A missing score, or one of -1, counts as 1.
    """
    table = read_table(path, _KNOWN_NAMES)
    columns = _find_columns(table, required=("frame", *_BOX))
    if not len(table):
        return {}
    rows = _parse_rows(table, columns).with_columns(pl.col("score").fill_null(1.0))
    for side in _BOX[2:]:
        table.refuse_cells(columns[side], rows[side].is_null(), "but a detection needs a size")
    if "score" in columns:
        outside = ~rows["score"].is_between(0, 1)
        table.refuse_cells(columns["score"], outside, "but scores must be scaled to 0..1")
    rows = rows.sort("frame", maintain_order=True)
    boxes = rows.select(_BOX).to_numpy(order="c", writable=True)
    boxes[:, 2:] += boxes[:, :2]
    found = Detections(boxes, rows["score"].to_numpy(writable=True))
    frames, starts = np.unique(count_from_zero(rows["frame"], path).to_numpy(), return_index=True)
    ends = [*starts[1:], len(found)]
    return {
        int(frame): found[start:end] for frame, start, end in zip(frames, starts, ends, strict=True)
    }


def save_mot(tracks: Tracks, path: Path) -> None:
    with write_atomically(Path(path)) as scratch, scratch.open("wb") as file:
        for part in tracks.iter_parts():
            file.write(format_mot(part.tracks))


def format_mot(tracks: Tracks) -> bytes:
    """Ten columns and no header. Points become boxes of size 0; unknown scores become 1."""
    width, height = pl.col("width").fill_null(0), pl.col("height").fill_null(0)
    rows = tracks.table.select(
        frame=pl.col("frame") + 1,
        id="id",
        left=pl.col("x") - width / 2,
        top=pl.col("y") - height / 2,
        width=width,
        height=height,
        score=pl.col("score").fill_nan(None).fill_null(1),
    ).with_columns(pl.col(pl.Float64).round(_DECIMALS), x=_UNUSED, y=_UNUSED, z=_UNUSED)
    return rows.write_csv(include_header=False).encode()


def _find_columns(table: Table, required: tuple[str, ...]) -> dict[str, str]:
    if not table.header:
        if len(table):
            _check_unnamed_columns(table)
        return dict(zip(_SPELLINGS, table.cells.columns, strict=False))
    return table.find_columns(_SPELLINGS, required)


def _check_guess(path: Path, tracks: Tracks) -> None:
    layout = peek_layout(path, _KNOWN_NAMES)
    if layout is None or layout.names or _bears_own_marks(path):
        return
    if doubt := doubt_boxes(tracks):
        cause = f"has no header, and is unlike MOTChallenge, as {doubt}"
        raise InputError(path, f"{cause}; {COLUMNS_HINT}, or pass --from mot")
    announce_guess(path, "MOTChallenge (frame, id, left, top, width, height)")


def _bears_own_marks(path: Path) -> bool:
    """Whether it is named as MOTChallenge's truth is, or its rows end in the unused -1, -1."""
    rows = peek_rows(path)
    return path.name == "gt.txt" or (
        rows is not None and rows.shape[1] > len(_SPELLINGS) and (rows[:, -2:] == _UNUSED).all()
    )


def _are_points(rows: pl.DataFrame) -> bool:
    return all((rows[side].fill_null(0) == 0).all() for side in _BOX[2:])


def _check_unnamed_columns(table: Table) -> None:
    """Keep other tools' tables of numbers from passing for MOTChallenge."""
    width = table.cells.width
    above = "\n".join(table.preamble).strip().rpartition("\n")[2].split(table.delimiter)
    if width - 1 <= sum(bool(cell.strip()) for cell in above) <= width:
        cause = f"has a header of unknown names; {COLUMNS_HINT}"
        raise InputError(table.path, f"{cause}, or remove the header if the rows are MOTChallenge")
    if not _FEWEST_COLUMNS <= width <= _MOST_COLUMNS:
        cause = f"has {width} columns where MOTChallenge has {_FEWEST_COLUMNS} to {_MOST_COLUMNS}"
        raise InputError(table.path, f"{cause}; add a header, or {COLUMNS_HINT}")


def _parse_rows(table: Table, columns: dict[str, str]) -> pl.DataFrame:
    """The frame as the file counts it, the box, and the score (null if unknown)."""
    rows = {"frame": parse_frames(table, columns["frame"])}
    rows |= {name: table.parse_numbers(columns[name], required=True) for name in _BOX[:2]}
    rows |= {name: parse_sizes(table, columns[name], required=True) for name in _BOX[2:]}
    if columns["left"] == table.find_column("x") and not _are_points(pl.DataFrame(rows)):
        log.warning(
            "%s is read as MOTChallenge, with x and y as the top left corner; if they are the "
            "centre, save it as .csv with the columns frame,id,x,y,width,height.",
            table.path,
        )
    if "score" not in columns:
        return pl.DataFrame(rows).with_columns(score=pl.lit(None, pl.Float64))
    return pl.DataFrame(
        rows | {"score": table.parse_numbers(columns["score"]).replace(_UNUSED, None)}
    )


FORMAT = TracksFormat(
    "mot", [Reader(is_mot, load_mot, Clue.SHAPE, _check_guess)], [".txt"], save_mot, ".txt"
)
