"""CVAT's XML: its shapes as boxes, and its layout for stills. `io.tracks.cvat` reads its tracks."""

import math
import re
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from fishtrack.core.arrays import Floats
from fishtrack.core.errors import InputError
from fishtrack.core.limits import check_picture_size
from fishtrack.io.files.documents import parse_xml, peek_xml_root
from fishtrack.io.files.text import read_text
from fishtrack.io.labels.listed import ListedPicture
from fishtrack.io.labels.outlines import enclose_points, enclose_turned_box

SHAPES = ("box", "ellipse", "mask", "polygon", "polyline", "points", "skeleton")
# These mark places on an animal, and not its extent.
MARKS = ("polyline", "points", "skeleton")


def is_cvat(path: Path) -> bool:
    return peek_xml_root(path) == "annotations"


def read_cvat(path: Path) -> Element:
    root = parse_xml(path, read_text(path))
    if root.tag != "annotations":
        raise InputError(path, f"begins with <{root.tag}>, where CVAT has <annotations>")
    return root


def list_cvat_pictures(path: Path, root: Element) -> list[ListedPicture]:
    """The pictures of CVAT for images. Points, lines and skeletons are not boxes to learn from."""
    pictures = []
    for image in root.findall("image"):
        name = image.get("name", "")
        shapes = [each for each in image if each.tag in SHAPES and each.tag not in MARKS]
        boxes = np.reshape([enclose_shape(path, shape, name) for shape in shapes], (-1, 4))
        size = parse_size(path, image.get("width"), image.get("height"))
        classes = [shape.get("label", "") for shape in shapes]
        pictures.append(ListedPicture(name, size, classes, boxes, image.get("subset", "")))
    return pictures


def enclose_shape(path: Path, shape: Element, place: str) -> Floats:
    """(4,) the upright corners round any of `SHAPES`, which is found at this `place`."""
    try:
        box = _enclose(shape)
        if all(map(math.isfinite, box)):
            return box
    except (ValueError, KeyError):
        pass
    raise InputError(path, f"has a {shape.tag} without its numbers in {place}; export it again")


def parse_size(path: Path, width: str | None, height: str | None) -> tuple[int, int] | None:
    if not all(re.fullmatch("[1-9][0-9]{0,15}", side or "") for side in (width, height)):
        return None
    size = int(width or 0), int(height or 0)
    check_picture_size(path, *size)
    return size


def _enclose(shape: Element) -> Floats:
    def parse(*names: str) -> list[float]:
        return [float(shape.attrib[name].replace(",", ".")) for name in names]

    degrees = parse("rotation")[0] if "rotation" in shape.attrib else 0
    if shape.tag == "box":
        return enclose_turned_box(parse("xtl", "ytl", "xbr", "ybr"), degrees)
    if shape.tag == "ellipse":
        x, y, across, down = parse("cx", "cy", "rx", "ry")
        corners = [x - across, y - down, x + across, y + down]
        return enclose_turned_box(corners, degrees, is_ellipse=True)
    if shape.tag == "mask":
        left, top, width, height = parse("left", "top", "width", "height")
        return enclose_points([left, top, left + width, top + height])
    parts = list_seen_parts(shape) if shape.tag == "skeleton" else [shape]
    texts = ";".join(part.attrib["points"] for part in parts)
    return enclose_points([float(number) for number in re.split("[,;]", texts)])


def list_seen_parts(skeleton: Element) -> list[Element]:
    return [part for part in skeleton.findall("points") if part.get("outside") != "1"]
