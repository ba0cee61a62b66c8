"""Pascal VOC: one XML file of named boxes for each picture."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import numpy as np
import polars as pl

from fishtrack.core.arrays import Floats
from fishtrack.core.boxes import to_corners
from fishtrack.core.errors import InputError
from fishtrack.core.limits import check_picture_size
from fishtrack.core.tracks import Tracks
from fishtrack.io.files.atomic import write_atomically
from fishtrack.io.files.documents import parse_xml
from fishtrack.io.files.natural import sort_naturally
from fishtrack.io.files.text import read_text
from fishtrack.io.labels.outlines import enclose_turned_box
from fishtrack.io.labels.voc_layout import (
    find_image,
    list_annotations,
    number_frames,
    read_image_size,
)
from fishtrack.io.tracks.format import Clue, Reader, TracksFormat
from fishtrack.io.tracks.parsing.columns import number_names

_CORNERS = ("xmin", "ymin", "xmax", "ymax")
_ILLEGAL_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


@dataclass(frozen=True, eq=False)
class VocAnnotation:
    """One picture's objects: n `names`, (n, 4) `boxes` as corners in pixels, and the picture's
    `size` as width and height, or None if neither the file nor a picture tells it.
    """

    names: tuple[str, ...]
    boxes: Floats
    size: tuple[int, int] | None


def load_voc_annotation(path: Path) -> VocAnnotation:
    """Read one XML file. Names may repeat, as they do in a detection set.

    Where the file gives no size, it comes from the picture with the file's own stem: the
    `filename` element goes stale whenever pictures are renamed.
    """
    path = Path(path)
    root = _parse_xml(path)
    objects = root.findall("object")
    names = tuple((element.findtext("name") or "").strip() for element in objects)
    if "" in names:
        raise InputError(path, f"object {names.index('') + 1} has no name; give it one")
    corners = [_parse_corners(path, element, number) for number, element in enumerate(objects, 1)]
    boxes = np.reshape(corners, (-1, 4))
    width, height = (_parse_number(root.findtext(f"size/{side}")) for side in ("width", "height"))
    if width and height and min(width, height) > 0:
        check_picture_size(path, width, height)
        return VocAnnotation(names, boxes, (round(width), round(height)))
    image = find_image(path)
    return VocAnnotation(names, boxes, read_image_size(image) if image else None)


def load_voc(folder: Path) -> Tracks:
    """Read a sequence with one XML file per frame, in which an object's name is its identity."""
    paths = list_annotations(Path(folder))
    if not paths:
        cause = "holds no Pascal VOC files; name a tracks file, or a folder with an XML per frame"
        raise InputError(folder, cause)
    annotations = [load_voc_annotation(path) for path in paths]
    for path, annotation in zip(paths, annotations, strict=True):
        if len(set(annotation.names)) < len(annotation.names):
            name = max(annotation.names, key=annotation.names.count)
            cause = f"has two objects named {name!r}; name each fish apart, as fish1, fish2, ..."
            raise InputError(path, cause)

    frames, frame_count = number_frames(paths)
    names = [name for annotation in annotations for name in annotation.names]
    id_of = number_names(names)
    tracks = Tracks.from_boxes(
        np.repeat(frames, [len(annotation.names) for annotation in annotations]),
        np.array([id_of[name] for name in names], dtype=int),
        np.concatenate([annotation.boxes for annotation in annotations]),
    )
    name_of = {number: name for name, number in id_of.items()}
    row_names = pl.Series("name", [name_of[number] for number in tracks.ids], dtype=pl.String)
    size = next((annotation.size for annotation in annotations if annotation.size), None)
    table = tracks.table.with_columns(row_names)
    return replace(tracks, table=table, frame_size=size, frame_count=frame_count)


def save_voc(tracks: Tracks, folder: Path) -> None:
    """Write `frame_0001.xml` and so on, empty frames included. Unnamed fish become `fish<id>`."""
    folder = Path(folder)
    if not tracks.has_boxes:
        raise InputError(folder, "Pascal VOC needs boxes, and these are points; save them as CSV")
    count = max(tracks.frame_count or 1, int(tracks.frames.max(initial=0)) + 1)
    paths = [folder / f"frame_{frame + 1:04d}.xml" for frame in range(count)]
    if strays := sort_naturally(set(folder.glob("*.xml")).difference(paths)):
        cause = f"already holds {strays[0].name}, which would pass for a frame; use an empty folder"
        raise InputError(folder, cause)

    given = tracks.table.get_column("name", default=pl.Series([None] * len(tracks)))
    names = [str(name or f"fish{number}") for name, number in zip(given, tracks.ids, strict=True)]
    boxes, rows_of = tracks.boxes, dict(tracks.iter_frames())
    for frame, path in enumerate(paths):
        rows = rows_of.get(frame, slice(0))
        _save_annotation(VocAnnotation(tuple(names[rows]), boxes[rows], tracks.frame_size), path)


def _parse_xml(path: Path) -> Element:
    root = parse_xml(path, read_text(path))
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2].lower()
    if root.tag != "annotation":
        cause = f"begins with <{root.tag}>, not <annotation>; export the labels as Pascal VOC"
        raise InputError(path, cause)
    return root


def _parse_corners(path: Path, element: Element, number: int) -> Floats:
    """An oriented box, as roLabelImg or CVAT writes one, gives the upright box round it."""

    def parse(box: str, *names: str) -> Iterator[float]:
        for name in names:
            if (value := _parse_number(element.findtext(f"{box}/{name}"))) is None:
                raise InputError(path, f"object {number} needs a number as {name} in its {box}")
            yield value

    if element.find("bndbox") is None and element.find("robndbox") is not None:
        *box, angle = parse("robndbox", "cx", "cy", "w", "h", "angle")
        return enclose_turned_box(to_corners(np.array(box)), math.degrees(angle))
    degrees = _parse_number(element.findtext("attributes/attribute[name='rotation']/value"))
    return enclose_turned_box(list(parse("bndbox", *_CORNERS)), degrees or 0)


def _parse_number(text: str | None) -> float | None:
    try:
        value = float((text or "").replace(",", "."))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def _save_annotation(annotation: VocAnnotation, path: Path) -> None:
    root = Element("annotation")
    SubElement(root, "filename").text = f"{path.stem}.png"
    width, height = annotation.size or (0, 0)
    _add_children(SubElement(root, "size"), width=width, height=height, depth=3)
    for name, box in zip(annotation.names, annotation.boxes.round(4), strict=True):
        element = SubElement(root, "object")
        _add_children(element, name=_ILLEGAL_IN_XML.sub("\ufffd", name), difficult=0)
        corners = {tag: f"{value:.12g}" for tag, value in zip(_CORNERS, box, strict=True)}
        _add_children(SubElement(element, "bndbox"), **corners)
    indent(root)
    with write_atomically(path) as scratch:
        ElementTree(root).write(scratch, encoding="utf-8", xml_declaration=True)


def _add_children(parent: Element, **values: object) -> None:
    for tag, value in values.items():
        SubElement(parent, tag).text = str(value)


FORMAT = TracksFormat("voc", [Reader(list_annotations, load_voc, Clue.FOLDER)])
