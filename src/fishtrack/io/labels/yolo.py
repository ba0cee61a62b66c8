"""YOLO labels: a text file for each picture, with a row for each box, polygon or pose."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from pathlib import Path

import numpy as np

from fishtrack.core.arrays import Floats
from fishtrack.core.boxes import to_centre_size, to_corners
from fishtrack.core.errors import InputError
from fishtrack.io.files.atomic import write_bytes
from fishtrack.io.files.text import read_text
from fishtrack.io.labels.outlines import enclose_points

# As shares of the picture. Labelling tools round a little past the edge, and the corners of an
# oriented box may stand well beyond it.
_OVERHANG, _CORNER_OVERHANG = 0.01, 0.5
_JUDGED_ROWS = 200


def load_yolo_labels(
    path: Path, names: Mapping[int, str] | None, keypoint_values: int = 0
) -> tuple[list[str], Floats]:
    """Class names and (n, 4) corners as fractions of the picture.

    A polygon or an oriented box gives the box round it. In a pose set, each box is followed by
    `keypoint_values` numbers, which are passed over.
    """
    kinds, boxes = [], []
    for number, (kind, *values) in _iter_rows(path):
        if keypoint_values and len(values) not in (4, 4 + keypoint_values):
            cause = f"needs a class, a box and the {keypoint_values} numbers of kpt_shape"
            raise InputError(path, cause, number)
        values = values[:4] if keypoint_values else values
        if len(values) < 4 or len(values) % 2 or not kind.is_integer() or kind < 0:
            raise InputError(path, "is not `class x y width height`, nor a polygon", number)
        if names is not None and int(kind) not in names:
            raise InputError(
                path, f"has class {int(kind)}, which the data set does not name", number
            )
        overhang = _CORNER_OVERHANG if len(values) == 8 else _OVERHANG
        if not all(-overhang <= value <= 1 + overhang for value in values):
            raise InputError(path, "needs fractions of the picture, from 0 to 1", number)
        boxes.append(to_corners(np.array(values)) if len(values) == 4 else enclose_points(values))
        kinds.append(str(int(kind)) if names is None else names[int(kind)])
    return kinds, np.array(boxes, float).reshape(-1, 4)


def save_yolo_labels(boxes: Floats, path: Path) -> None:
    """(n, 4) corners as fractions of the picture, all of class 0."""
    lines = ("0 {:.7f} {:.7f} {:.7f} {:.7f}\n".format(*box) for box in to_centre_size(boxes))
    write_bytes(path, "".join(lines).encode())


def load_dota_labels(path: Path) -> tuple[list[str], Floats]:
    """Class names and (n, 4) corners in pixels, from rows of four corners and then a name."""
    kinds, boxes = [], []
    for number, line in enumerate(read_text(path).splitlines(), 1):
        words = line.split()
        if not words or words[0].startswith(("imagesource:", "gsd:")):
            continue
        corners = _parse_numbers(words[:8])
        if len(words) < 9 or not np.isfinite(corners).all():
            raise InputError(path, "is not four corners and a class, as DOTA has them", number)
        kinds.append(" ".join(words[8:-1] if words[9:] and words[-1].isdigit() else words[8:]))
        boxes.append(enclose_points(corners))
    return kinds, np.array(boxes, float).reshape(-1, 4)


def guess_keypoint_values(paths: Iterable[Path]) -> int:
    """How many numbers follow each box, if these labels look like poses; 0 if like polygons."""
    rows = (row[1:] for path in paths for _, row in _iter_rows(path))
    judged = list(islice(rows, _JUDGED_ROWS))
    if len({len(row) for row in judged}) != 1 or (count := len(judged[0]) - 4) < 2:
        return 0
    values = np.array(judged)
    if count % 3 == 0 and np.isin(values[:, 6::3], (0, 1, 2)).all():  # flags of visibility
        return count
    if not np.isfinite(values).all():
        return 0
    # A network's own labels have a confidence after each x and y.
    layouts = (values[:, 4:].reshape(len(values), -1, n) for n in (2, 3) if count % n == 0)
    return count if any(_are_keypoints(values[:, :4], each[..., :2]) for each in layouts) else 0


def _are_keypoints(boxes: Floats, points: Floats) -> bool:
    """Whether (n, 4) centres and sizes are boxes round the (n, keypoints, 2) points."""
    centres, sizes = boxes[:, :2], boxes[:, 2:]
    is_seen = points.any(axis=2, keepdims=True)  # 0, 0 is unseen
    offsets = np.abs(points - centres[:, None]) * is_seen
    are_in_box = (offsets <= 0.6 * sizes[:, None]).all(axis=(1, 2))
    # A polygon's second point is the first one's neighbour. A width and height fall anywhere.
    is_apart = np.hypot(*(sizes - centres).T) > 1.5 * np.linalg.norm(offsets, axis=2).max(axis=1)
    return bool(are_in_box.mean() > 0.8 and is_apart.mean() > 0.25)


def _iter_rows(path: Path) -> Iterator[tuple[int, list[float]]]:
    for number, line in enumerate(read_text(path).splitlines(), 1):
        if words := line.split():
            yield number, _parse_numbers(words)


def _parse_numbers(words: list[str]) -> list[float]:
    """A lone NaN, which no format takes, if a word is no number."""
    try:
        return [float(word.replace(",", ".")) for word in words]
    except ValueError:
        return [np.nan]
