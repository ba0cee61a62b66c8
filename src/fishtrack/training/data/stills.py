"""Pictures with boxes and no identities: YOLO folders and plain Pascal VOC folders."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from fishtrack.core.arrays import Bools
from fishtrack.core.errors import InputError
from fishtrack.io.files.listing import list_images
from fishtrack.io.labels.voc import load_voc_annotation
from fishtrack.io.labels.voc_layout import list_annotations
from fishtrack.io.labels.yolo import load_class_names, load_yolo_labels
from fishtrack.training.data.labelled import LabelledSet, Splits, label_picture, measure_picture
from fishtrack.training.data.sequences import (
    Names,
    check_root,
    find_voc_folders,
    gather_splits,
    require_image,
)

log = logging.getLogger(__name__)


class _ClassFilter:
    """Keeps the classes that are fish, and accounts for the others."""

    def __init__(self, wanted: Names) -> None:
        self._wanted = None if wanted is None else {str(name).casefold() for name in wanted}
        self._seen: Counter[str] = Counter()

    def __call__(self, names: Sequence[str]) -> Bools:
        self._seen.update(names)
        return np.array([self._is_fish(name) for name in names], bool)

    def report(self, root: Path) -> None:
        others = {name: n for name, n in self._seen.items() if not self._is_fish(name)}
        if len(others) == len(self._seen):
            raise InputError(root, f"has no box of a fish class (it has: {', '.join(others)})")
        if others:
            counts = ", ".join(f"{count} {name}" for name, count in others.items())
            log.info("%s: boxes that are not fish count as background: %s.", root, counts)
        elif self._wanted is None and len(self._seen) > 1:
            message = "%s: all %d classes count as fish; choose some with data.classes."
            log.info(message, root, len(self._seen))

    def _is_fish(self, name: str) -> bool:
        return self._wanted is None or name.casefold() in self._wanted


def load_yolo_stills(
    root: str | Path, *, classes: Names = None, train: Names = None, val: Names = None
) -> Splits:
    """Every `images` folder below `root`, with the `labels` folder that mirrors it."""
    root = check_root(root)
    names, is_fish = load_class_names(root), _ClassFilter(classes)
    images_of = {}
    for top in root.rglob("images/"):
        for folder in [top, *top.rglob("*/")]:
            if list_images(folder):
                images_of[top.with_name("labels") / folder.relative_to(top)] = folder
    if not images_of:
        raise InputError(root, "holds no images folder with pictures in it")

    def load(name: str, folder: Path) -> LabelledSet:
        images = list_images(images_of[folder])
        files = {path.stem: path for path in folder.glob("[!.]*.txt") if path.stem != "classes"}
        if orphans := files.keys() - {image.stem for image in images}:
            raise InputError(files[min(orphans)], f"has no picture in {images_of[folder]}")
        if not files:
            raise InputError(folder, f"should hold the labels of {images_of[folder]}")
        if unlabelled := len(images) - len(files):
            log.warning(
                "%s: %d pictures have no label file, and count as empty.", folder, unlabelled
            )
        pictures = []
        for image in images:
            size, file = measure_picture(image), files.get(image.stem)
            kinds, boxes = load_yolo_labels(file, names) if file else ([], np.empty((0, 4)))
            boxes = boxes[is_fish(kinds)] * np.tile(size, 2)
            pictures.append(label_picture(image, size, boxes, None, str(file)))
        return LabelledSet(name, pictures)

    splits = gather_splits(root, list(images_of), load, {"train": train, "val": val}, 0)
    is_fish.report(root)
    return _keep_some_aside(splits) if val is None else splits


def load_voc_stills(
    root: str | Path, *, classes: Names = None, train: Names = None, val: Names = None
) -> Splits:
    """Every folder of XML files at or below `root`, in which an object's name is its class."""
    root, is_fish = check_root(root), _ClassFilter(classes)

    def load(name: str, folder: Path) -> LabelledSet:
        pictures = []
        for file in list_annotations(folder):
            annotation, image = load_voc_annotation(file), require_image(file)
            size = measure_picture(image)
            if annotation.size not in (None, size):
                cause = "is for {}x{} pixels, but its picture has {}x{}"
                raise InputError(file, cause.format(*annotation.size or (), *size))
            boxes = annotation.boxes[is_fish(annotation.names)]
            pictures.append(label_picture(image, size, boxes, None, str(file)))
        return LabelledSet(name, pictures)

    splits = gather_splits(root, find_voc_folders(root), load, {"train": train, "val": val}, 0)
    is_fish.report(root)
    return _keep_some_aside(splits) if val is None else splits


def _keep_some_aside(splits: Splits) -> Splits:
    """Of a lone folder of stills, the last fifth validates: one block, as neighbours are alike."""
    if splits.val or not (aside := len(splits.train[0].pictures) // 5):
        return splits
    (only,) = splits.train
    log.warning(
        "%s is one folder, so its last %d pictures validate. If they come from the same recording "
        "as the rest, the scores flatter.",
        splits.title,
        aside,
    )
    first, last = only.pictures[:-aside], only.pictures[-aside:]
    return replace(
        splits, train=[replace(only, pictures=first)], val=[replace(only, pictures=last)]
    )
