"""YOLO labels: a text file for each picture, and the names of the classes."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from fishtrack.core.arrays import Floats
from fishtrack.core.boxes import to_corners
from fishtrack.core.errors import InputError
from fishtrack.io.files.documents import parse_yaml
from fishtrack.io.files.listing import list_files
from fishtrack.io.files.text import read_text

_OVERHANG = 0.01  # labelling tools round a little past the edge


def load_class_names(root: Path) -> dict[int, str] | None:
    """The `names` of the folder's YAML file, or the lines of `classes.txt`; None without either."""
    for path in list_files(root, (".yaml", ".yml")):
        content = parse_yaml(path, read_text(path))
        names = content.get("names") if isinstance(content, dict) else None
        if isinstance(names, list):
            names = dict(enumerate(names))
        if isinstance(names, dict):
            if not all(re.fullmatch("[0-9]{1,9}", str(number)) for number in names):
                raise InputError(path, "must list its names, or key them by class number")
            if not all(name and isinstance(name, str) for name in names.values()):
                raise InputError(path, "needs one plain name for each class")
            return {int(number): name for number, name in names.items()}
    if listing := min(root.rglob("classes.txt"), default=None):
        return dict(enumerate(line.strip() for line in read_text(listing).strip().splitlines()))
    return None


def load_yolo_labels(path: Path, names: Mapping[int, str] | None) -> tuple[list[str], Floats]:
    """Class names and (n, 4) corners as fractions of the picture. A polygon gives its box."""
    kinds, boxes = [], []
    for number, line in enumerate(read_text(path).splitlines(), 1):
        if not line.strip():
            continue
        try:
            kind, *values = (float(word.replace(",", ".")) for word in line.split())
        except ValueError:
            kind, values = 0, []
        if len(values) < 4 or len(values) % 2 or not kind.is_integer() or kind < 0:
            raise InputError(path, "is not `class x y width height`, nor a polygon", number)
        if names is not None and int(kind) not in names:
            raise InputError(
                path, f"has class {int(kind)}, which the data set does not name", number
            )
        if not all(-_OVERHANG <= value <= 1 + _OVERHANG for value in values):
            raise InputError(path, "needs fractions of the picture, from 0 to 1", number)
        points = np.reshape(values, (-1, 2))
        is_box = len(points) == 2
        boxes.append(to_corners(points.ravel()) if is_box else [*points.min(0), *points.max(0)])
        kinds.append(str(int(kind)) if names is None else names[int(kind)])
    return kinds, np.array(boxes, float).reshape(-1, 4)
