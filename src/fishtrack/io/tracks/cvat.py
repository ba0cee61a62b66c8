"""CVAT for video: a `track` for each animal, with its shape in each frame (from 0)."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import polars as pl

from fishtrack.core.boxes import to_centre_size
from fishtrack.core.errors import InputError
from fishtrack.core.limits import MOST_ROWS, check_limit
from fishtrack.core.tracks import Tracks
from fishtrack.io.files.atomic import write_atomically
from fishtrack.io.labels.cvat import (
    MARKS,
    SHAPES,
    enclose_shape,
    is_cvat,
    list_seen_parts,
    parse_size,
    read_cvat,
)
from fishtrack.io.tables.table import Table
from fishtrack.io.tracks.format import Clue, Reader, TracksFormat
from fishtrack.io.tracks.parsing.columns import parse_tracks

_IN_EXPORT = "annotations.xml"
_LABEL = "fish"
_DECIMALS = 2


def load_cvat(path: Path) -> Tracks:
    """Read the file, or the folder of an unpacked export."""
    path = path / _IN_EXPORT if path.is_dir() else path
    return parse_cvat_tracks(path, read_cvat(path))


def parse_cvat_tracks(path: Path, root: Element) -> Tracks:
    """Boxes round the shapes, with their `label`. Points, lines and skeletons give a centre."""
    tracks = root.findall("track")
    if not tracks and root.find("image") is not None:
        cause = "is CVAT for images, whose boxes have no identities"
        raise InputError(path, f"{cause}; export it as CVAT for video, or train on it as it is")
    if len({track.get("task_id") for track in tracks}) > 1:
        raise InputError(path, "holds the tracks of several videos; export one task at a time")
    shapes = [(track, shape) for track in tracks for shape in track if _is_seen(shape)]
    check_limit(path, len(shapes), MOST_ROWS, "rows")
    boxes = [enclose_shape(path, shape, f"frame {shape.get('frame')}") for _, shape in shapes]
    values = to_centre_size(np.reshape(boxes, (-1, 4)))
    values[np.array([shape.tag in MARKS for _, shape in shapes], bool), 2:] = np.nan
    texts = [(shape.get("frame"), track.get("id"), track.get("label")) for track, shape in shapes]
    cells = pl.DataFrame(texts, dict.fromkeys(("frame", "id", "label"), pl.String), orient="row")
    cells = cells.hstack(pl.DataFrame(values, ["x", "y", "width", "height"], orient="row"))
    size = parse_size(path, *(root.findtext(f".//original_size/{s}") for s in ("width", "height")))
    return replace(parse_tracks(Table(path, cells, tuple(cells.columns))), frame_size=size)


def find_task_frames(root: Element) -> range | None:
    """The frames of the video that the task or job showed; None if the file does not say."""
    start, stop = (root.findtext(f"meta/*/{end}_frame", "").strip() for end in ("start", "stop"))
    if not all(re.fullmatch("[0-9]{1,10}", end) for end in (start, stop)):
        return None
    step = re.search("step=([1-9][0-9]{0,9})", root.findtext("meta/*/frame_filter", ""))
    return range(int(start), int(stop) + 1, int(step[1]) if step else 1)


def save_cvat(tracks: Tracks, path: Path) -> None:
    """Write tracks that a CVAT task with the label `fish` can upload as "CVAT 1.1"."""
    if tracks.units != "px":
        raise InputError(path, f"CVAT needs pixels, and these tracks are in {tracks.units}")
    with write_atomically(path) as scratch, scratch.open("w", encoding="utf-8") as file:
        file.writelines(_format_tracks(tracks))


def _is_seen(shape: Element) -> bool:
    if shape.tag == "skeleton" and not list_seen_parts(shape):
        return False
    return shape.tag in SHAPES and shape.get("outside") != "1"


def _format_tracks(tracks: Tracks) -> Iterator[str]:
    frame_count = max(tracks.frame_count or 0, int(tracks.frames.max(initial=-1)) + 1)
    yield '<?xml version="1.0" encoding="utf-8"?>\n<annotations>\n  <version>1.1</version>\n'
    yield "  <meta>\n    <task>\n      <mode>interpolation</mode>\n"
    yield f"      <labels><label><name>{_LABEL}</name></label></labels>\n"
    if tracks.frame_size:
        size = "<width>{}</width><height>{}</height>".format(*tracks.frame_size)
        yield f"      <original_size>{size}</original_size>\n"
    yield "    </task>\n  </meta>\n"
    line = _describe_shape(tracks.has_boxes)
    for (number,), rows in tracks.table.sort("id", "frame").group_by("id", maintain_order=True):
        # CVAT carries a shape on through later frames until one says that it is outside.
        after = pl.col("frame") + 1
        ends = rows.filter(after.ne_missing(pl.col("frame").shift(-1)) & (after < frame_count))
        rows = pl.concat([rows.with_columns(outside=0), ends.with_columns(frame=after, outside=1)])
        yield f'  <track id="{number}" label="{_LABEL}" source="auto">\n'
        yield from rows.sort("frame").select(line).to_series()
        yield "  </track>\n"
    yield "</annotations>\n"


def _describe_shape(has_boxes: bool) -> pl.Expr:
    """A row's line of XML. Each is a key frame, as CVAT drops the others when it uploads."""
    x, y, width, height = (pl.col(name) for name in ("x", "y", "width", "height"))
    if has_boxes:
        tag, place = "box", 'xtl="{}" ytl="{}" xbr="{}" ybr="{}"'
        values = [x - width / 2, y - height / 2, x + width / 2, y + height / 2]
    else:
        tag, place, values = "points", 'points="{},{}"', [x, y]
    text = f'    <{tag} frame="{{}}" outside="{{}}" occluded="0" keyframe="1" {place}/>\n'
    return pl.format(text, "frame", "outside", *(value.round(_DECIMALS) for value in values))


def _is_export(folder: Path) -> bool:
    return (folder / _IN_EXPORT).is_file() and is_cvat(folder / _IN_EXPORT)


FORMAT = TracksFormat(
    "cvat",
    [Reader(_is_export, load_cvat, Clue.FOLDER), Reader(is_cvat, load_cvat, Clue.SIGNATURE)],
    [".xml"],
    save_cvat,
    ".xml",
)
