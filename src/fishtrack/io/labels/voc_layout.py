"""Where the XML files of a Pascal VOC folder are, and the pictures that belong to them."""

import logging
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from fishtrack.io.files.listing import IMAGE_SUFFIXES, list_files

log = logging.getLogger(__name__)

# Folders named for what they hold, not for their sequence.
LABEL_FOLDERS = frozenset({"annotations", "annotation", "labels", "gt", "voc", "xml", "xmls"})
_IMAGE_FOLDERS = frozenset({"jpegimages", "images", "imgs", "img", "img1", "frames"})


def list_annotations(folder: Path) -> list[Path]:
    """The XML files in a folder, or else in its `Annotations` or the like, in natural order."""
    for place in [folder, *_find_subfolders(folder, LABEL_FOLDERS)]:
        if paths := list_files(place, (".xml",)):
            return paths
    return []


def find_image(annotation: Path) -> Path | None:
    """The picture with an XML file's stem, beside it or in a sibling folder such as `images`."""
    for folder in _iter_image_folders(annotation.parent):
        for suffix in (*IMAGE_SUFFIXES, *map(str.upper, IMAGE_SUFFIXES)):
            if (image := folder / f"{annotation.stem}{suffix}").is_file():
                return image
    return None


def read_image_size(path: Path) -> tuple[int, int]:
    """Width and height in pixels."""
    from fishtrack.io.video.images import (
        load_full_depth,
    )  # OpenCV is slow to import and seldom needed

    height, width = load_full_depth(path).shape[:2]
    return width, height


def number_frames(annotations: Sequence[Path]) -> tuple[list[int], int]:
    """The frame (from 0) of each of a folder's XML files, and the sequence's length.

    Labelling tools write no file for a frame without objects, so the pictures do the counting
    where there are any.
    """
    folder, stems = annotations[0].parent, [path.stem for path in annotations]
    if first_image := find_image(annotations[0]):
        images = list_files(first_image.parent, (first_image.suffix.lower(),))
        frame_of = {image.stem: frame for frame, image in enumerate(images)}
        if frame_of.keys() >= set(stems):
            return [frame_of[stem] for stem in stems], len(images)
    numbers = [int(match[0]) for stem in stems if (match := re.search(r"[0-9]{1,15}$", stem))]
    if len(set(np.diff(numbers))) > 1:
        log.warning(
            "%s has gaps in its numbering, yet its files count as consecutive frames; "
            "put the pictures beside them to count by those.",
            folder,
        )
    return list(range(len(stems))), len(stems)


def _iter_image_folders(folder: Path) -> Iterator[Path]:
    yield folder
    folder = folder.absolute()
    yield from _find_subfolders(folder.parent, _IMAGE_FOLDERS)
    if folder.parent.name.lower() in LABEL_FOLDERS:
        for images in _find_subfolders(folder.parent.parent, _IMAGE_FOLDERS):
            yield images / folder.name


def _find_subfolders(folder: Path, names: frozenset[str]) -> list[Path]:
    return sorted(path for path in folder.glob("*/") if path.name.lower() in names)
