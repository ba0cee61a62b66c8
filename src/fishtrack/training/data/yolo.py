"""YOLO data sets, as Ultralytics, Roboflow, Darknet and CVAT lay them out."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from fishtrack.core.arrays import Floats
from fishtrack.core.errors import InputError
from fishtrack.io.files.listing import list_images
from fishtrack.io.labels.yolo import guess_keypoint_values, load_dota_labels, load_yolo_labels
from fishtrack.io.labels.yolo_layout import (
    DOTA_FOLDER,
    YoloDescription,
    find_label_folder,
    list_pictures,
    list_split,
    load_description,
)
from fishtrack.training.data.classes import ClassFilter
from fishtrack.training.data.labelled import LabelledSet, Splits, label_picture, measure_picture
from fishtrack.training.data.sequences import Names, check_root, load_splits, name_folder
from fishtrack.training.data.splitting import find_split_word
from fishtrack.training.data.stills import keep_some_aside

log = logging.getLogger(__name__)

# By name, the pictures of one folder that are in one split.
_Groups = dict[str, list[Path]]


def load_yolo_stills(
    root: str | Path, *, classes: Names = None, train: Names = None, val: Names = None
) -> Splits:
    """The pictures that `data.yaml` or Darknet's lists name, or else all that have labels.

    `root` is the data set's folder or its YAML file. Naming folders in `train` or `val` overrules
    the data set's own splits.
    """
    source = Path(root).expanduser()
    root = check_root(source.parent if source.is_file() else source)
    description = load_description(root / source.name if source.is_file() else root)
    groups: _Groups = {}
    chosen = {"train": train, "val": val}
    if train is None and not val and (stated := _list_splits(description)):
        names = {split: _add_groups(groups, root, each, split) for split, each in stated.items()}
        chosen = _choose(names, validates=val is None)
    elif not _add_groups(groups, root, list_pictures(root)):
        raise InputError(root, "holds no images folder, and no pictures with labels beside them")

    labels = {name: _find_labels(images) for name, images in groups.items()}
    for name in [name for name, files in labels.items() if not files]:
        if name in (chosen.get("test") or ()) or find_split_word(name) == "test":
            log.info("%s has no labels, so it is left out.", groups.pop(name)[0].parent)
    chosen = {split: each and [n for n in each if n in groups] for split, each in chosen.items()}
    keypoint_values = _count_keypoint_values(description, labels.values())
    is_fish = ClassFilter(classes)

    def load(name: str, images: list[Path]) -> LabelledSet:
        _check_labels(images, labels[name])
        pictures = []
        for image in images:
            size, file = measure_picture(image), labels[name].get(image.stem)
            kinds, boxes = _load_boxes(file, size, description.names, keypoint_values)
            pictures.append(label_picture(image, size, boxes[is_fish(kinds)], None, str(file)))
        return LabelledSet(name, pictures)

    splits = load_splits(root, groups, load, chosen, 0)
    is_fish.report(root)
    return keep_some_aside(splits) if val is None else splits


def _load_boxes(
    file: Path | None, size: tuple[int, int], names: Mapping[int, str] | None, keypoint_values: int
) -> tuple[list[str], Floats]:
    """Class names and (n, 4) corners in pixels."""
    if file is None:
        return [], np.empty((0, 4))
    if DOTA_FOLDER in file.parts:
        return load_dota_labels(file)
    kinds, boxes = load_yolo_labels(file, names, keypoint_values)
    return kinds, boxes * np.tile(size, 2)


def _list_splits(description: YoloDescription) -> dict[str, list[Path]]:
    """Nothing unless the training pictures are stated. A picture that is scored does not train."""
    if not (train := list_split(description, "train")):
        return {}
    scored = {split: list_split(description, split) or [] for split in ("val", "test")}
    for split, pictures in scored.items():
        if shared := set(train).intersection(pictures):
            if len(shared) == len(train):
                scored[split] = [picture for picture in pictures if picture not in shared]
            else:
                train = [picture for picture in train if picture not in shared]
            kept = split if shared.isdisjoint(train) else "train"
            message = "%s: %d pictures are in both train and %s, and are kept only in %s."
            log.warning(message, description.file, len(shared), split, kept)
    tested = set(scored["test"]).difference(scored["val"])
    return {
        "train": train,
        "val": scored["val"],
        "test": [p for p in scored["test"] if p in tested],
    }


def _choose(names: Mapping[str, list[str]], *, validates: bool) -> dict[str, Names]:
    if not validates:
        return {"train": names["train"] + names["val"], "val": [], "test": names["test"]}
    return dict(names) if names["val"] else {"test": names["test"]}


def _add_groups(
    groups: _Groups, root: Path, pictures: Sequence[Path], split: str = ""
) -> list[str]:
    """The names of the groups that these pictures add."""
    by_folder: dict[Path, list[Path]] = {}
    for picture in pictures:
        by_folder.setdefault(picture.parent, []).append(picture)
    names = []
    for folder, own in by_folder.items():
        name = name_folder(root, find_label_folder(folder))
        while name in groups:
            name += f" ({split or folder.name})"
        groups[name] = own
        names.append(name)
    return names


def _find_labels(images: Sequence[Path]) -> dict[str, Path]:
    """The label file of each picture that has one, by its stem."""
    folder = find_label_folder(images[0].parent)
    files = {path.stem: path for path in folder.glob("[!.]*.txt") if path.stem != "classes"}
    if folder != images[0].parent:
        stems = {image.stem for image in list_images(images[0].parent)}
        if orphans := files.keys() - stems:
            raise InputError(files[min(orphans)], f"has no picture in {images[0].parent}")
    return {image.stem: files[image.stem] for image in images if image.stem in files}


def _check_labels(images: Sequence[Path], files: Mapping[str, Path]) -> None:
    folder = find_label_folder(images[0].parent)
    if not files:
        raise InputError(folder, f"should hold the labels of {images[0].parent}")
    if unlabelled := sum(image.stem not in files for image in images):
        log.warning("%s: %d pictures have no label file, and count as empty.", folder, unlabelled)


def _count_keypoint_values(description: YoloDescription, labels: Iterable[dict[str, Path]]) -> int:
    if description.keypoint_values is not None:
        return description.keypoint_values
    if count := guess_keypoint_values(file for files in labels for file in files.values()):
        log.warning(
            "%s states no kpt_shape, but its labels are read as boxes with keypoints; "
            "if they are polygons, add `kpt_shape: [0, 2]` to data.yaml.",
            description.file,
        )
    return count
