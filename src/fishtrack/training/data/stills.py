"""Pictures with boxes and no identities: plain Pascal VOC folders, and what all stills share."""

import logging
from dataclasses import replace
from pathlib import Path

from fishtrack.core.errors import InputError
from fishtrack.io.labels.voc import load_voc_annotation
from fishtrack.io.labels.voc_layout import list_annotations
from fishtrack.training.data.classes import ClassFilter
from fishtrack.training.data.labelled import LabelledSet, Splits, label_picture, measure_picture
from fishtrack.training.data.sequences import (
    Names,
    check_root,
    find_voc_folders,
    gather_splits,
    require_image,
)

log = logging.getLogger(__name__)


def load_voc_stills(
    root: str | Path, *, classes: Names = None, train: Names = None, val: Names = None
) -> Splits:
    """Every folder of XML files at or below `root`, in which an object's name is its class."""
    root, is_fish = check_root(root), ClassFilter(classes)

    def load(name: str, folder: Path) -> LabelledSet:
        pictures = []
        for file in list_annotations(folder):
            annotation, image = load_voc_annotation(file), require_image(file)
            size = measure_as_stated(image, annotation.size, file)
            boxes = annotation.boxes[is_fish(annotation.names)]
            pictures.append(label_picture(image, size, boxes, None, str(file)))
        return LabelledSet(name, pictures)

    splits = gather_splits(root, find_voc_folders(root), load, {"train": train, "val": val}, 0)
    is_fish.report(root)
    return keep_some_aside(splits) if val is None else splits


def measure_as_stated(
    image: Path, stated: tuple[int, int] | None, origin: str | Path
) -> tuple[int, int]:
    """The picture's size, which must be the one that its labels at `origin` state, if any."""
    size = measure_picture(image)
    if stated and stated != size:
        raise InputError(
            origin, "is for {}x{} pixels, but its picture has {}x{}".format(*stated, *size)
        )
    return size


def keep_some_aside(splits: Splits) -> Splits:
    """Of a lone folder of stills, the last fifth validates: one block, as neighbours are alike."""
    if splits.val or len(splits.train) > 1 or not (aside := len(splits.train[0].pictures) // 5):
        return splits
    (only,) = splits.train
    log.warning(
        "%s is one folder, so its last %d pictures validate. If they come from the same recording "
        "as the rest, the scores flatter.",
        splits.title,
        aside,
    )
    first, last = only.pictures[:-aside], only.pictures[-aside:]
    only = replace(only, source=None, truth=None)  # which are of the whole sequence
    return replace(
        splits, train=[replace(only, pictures=first)], val=[replace(only, pictures=last)]
    )
