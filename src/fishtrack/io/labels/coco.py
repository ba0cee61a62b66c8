"""COCO: one JSON file that lists pictures, categories and boxes."""

import logging
import re
from pathlib import Path
from typing import Any

import numpy as np

from fishtrack.core.arrays import Floats
from fishtrack.core.errors import InputError
from fishtrack.core.limits import check_picture_size
from fishtrack.io.files.documents import parse_json
from fishtrack.io.files.text import peek_text, read_text
from fishtrack.io.labels.listed import ListedPicture
from fishtrack.io.labels.outlines import enclose_points, enclose_turned_box

log = logging.getLogger(__name__)

_OWN_KEY = re.compile(r'"(file_name|category_id)"\s*:')
_MOST_OVERHANGING = 0.2


def is_coco(path: Path) -> bool:
    return bool(_OWN_KEY.search(peek_text(path)))


def load_coco(path: Path) -> list[ListedPicture]:
    """Every picture, with or without boxes. A box round a crowd is left out."""
    try:
        content = parse_json(path, read_text(path))
    except ValueError as error:
        line = getattr(error, "lineno", None)
        raise InputError(path, "is not valid JSON; export it again", line) from error
    try:
        pictures = _list_pictures(path, content)
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError) as error:
        needs = "images with id and file_name, and annotations with image_id, category_id and bbox"
        raise InputError(path, f"is not COCO, which has {needs}") from error
    _warn_of_corners(path, pictures)
    return pictures


def _warn_of_corners(path: Path, pictures: list[ListedPicture]) -> None:
    """A far corner that is read as a width and a height carries its box well past the edge."""
    ends = [each.boxes[:, 2:] / each.size for each in pictures if each.size and len(each.boxes)]
    if ends and (share := (np.concatenate(ends).max(axis=1) > 1.1).mean()) > _MOST_OVERHANGING:
        message = (
            "%s: %.0f%% of the boxes end far outside their pictures; "
            "check that each bbox is left, top, width and height."
        )
        log.warning(message, path, 100 * share)


def _list_pictures(path: Path, content: Any) -> list[ListedPicture]:
    names = {str(each["id"]): str(each["name"]) for each in content.get("categories", [])}
    images = {str(each["id"]): each for each in content["images"]}
    if len(images) < len(content["images"]):
        raise InputError(path, "gives two pictures the same id; export it again")
    labels: dict[str, list[tuple[str, Floats]]] = {key: [] for key in images}
    crowds = 0
    for number, each in enumerate(content.get("annotations", []), 1):
        image, kind = str(each["image_id"]), str(each["category_id"])
        if image not in images or (names and kind not in names):
            unlisted = "picture" if image not in images else "category"
            raise InputError(path, f"annotation {number} is of a {unlisted} that is not listed")
        if int(each.get("iscrowd") or 0):
            crowds += 1
        else:
            labels[image].append((names.get(kind, kind), _parse_box(path, each, number)))
    if crowds:
        log.warning(
            "%s: %d boxes round crowds are left out, and count as background.", path, crowds
        )
    return [
        ListedPicture(
            str(image["file_name"]),
            _parse_size(path, image),
            [kind for kind, _ in labels[key]],
            np.reshape([box for _, box in labels[key]], (-1, 4)),
        )
        for key, image in images.items()
    ]


def _parse_box(path: Path, annotation: Any, number: int) -> Floats:
    if not annotation.get("bbox"):
        box = enclose_points(np.concatenate(annotation["segmentation"]))
    else:
        left, top, width, height = map(float, annotation["bbox"])
        attributes = annotation.get("attributes")  # where CVAT keeps a box's turn
        degrees = float(attributes.get("rotation", 0)) if isinstance(attributes, dict) else 0
        box = enclose_turned_box([left, top, left + width, top + height], degrees)
    if not np.isfinite(box).all():
        raise InputError(path, f"annotation {number} needs four numbers as its bbox")
    return box


def _parse_size(path: Path, image: Any) -> tuple[int, int] | None:
    width, height = (round(float(image.get(side) or 0)) for side in ("width", "height"))
    check_picture_size(path, width, height)
    return (width, height) if min(width, height) > 0 else None
