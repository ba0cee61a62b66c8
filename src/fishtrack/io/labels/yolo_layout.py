"""What a YOLO set says of itself in `data.yaml` or Darknet's files, and where its labels are."""

import logging
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fishtrack.core.errors import InputError
from fishtrack.io.files.documents import parse_yaml
from fishtrack.io.files.listing import IMAGE_SUFFIXES, list_files, list_images
from fishtrack.io.files.natural import sort_naturally
from fishtrack.io.files.text import peek_text, read_text

log = logging.getLogger(__name__)

DOTA_FOLDER = "labelTxt"
_YAML_SUFFIXES = (".yaml", ".yml")
_SPLITS = {"train": "train", "val": "val", "valid": "val", "validation": "val", "test": "test"}
_NAME_LISTS = ("classes.txt", "*.names", "_darknet.labels")
_IMAGE_FOLDERS = ("images", "JPEGImages")


@dataclass(frozen=True)
class YoloDescription:
    """The `names` of the classes, and how many numbers follow a box; None where it does not say.

    `entries` are the folders, lists or pictures of `train`, `val` and `test` as `file` spells them,
    and `folders` those from which they may count.
    """

    file: Path
    names: dict[int, str] | None = None
    keypoint_values: int | None = None
    entries: dict[str, list[str]] = field(default_factory=dict)
    folders: tuple[Path, ...] = ()


def load_description(source: Path) -> YoloDescription:
    """From a YAML file, or from the data set's folder."""
    root = source if source.is_dir() else source.parent
    file, content = _find_yaml(source) or _find_darknet_lists(root)
    entries = {
        _SPLITS[key.lower()]: [
            str(each) for each in (value if isinstance(value, list) else [value])
        ]
        for key, value in content.items()
        if key.lower() in _SPLITS and value and value not in ("null", "~")
    }
    here = file if file.is_dir() else file.parent
    base = here / str(content.get("path", "")).replace("\\", "/")
    names = _parse_names(file, content.get("names")) or _load_name_list(root)
    return YoloDescription(file, names, _parse_keypoints(file, content), entries, (base, here))


def list_split(description: YoloDescription, split: str) -> list[Path] | None:
    """The pictures of a split; None if it is not stated, or with a warning if it is not there."""
    pictures: list[Path] = []
    for entry in description.entries.get(split, ()):
        found = _resolve(entry, description.folders)
        if found is None:
            message = "%s: its %s pictures, %s, are not there, and are left out."
            log.warning(message, description.file, split, entry)
        elif found.is_dir():
            pictures += [image for folder in _walk(found) for image in list_images(folder)]
        elif found.suffix.lower() in IMAGE_SUFFIXES:
            pictures.append(found)
        else:
            pictures += _read_list(found, description)
    return list(dict.fromkeys(pictures)) or None


def list_pictures(root: Path) -> list[Path]:
    """Those below an `images` folder, and those of a folder that has labels beside them."""
    pictures = []
    for folder in _walk(root):
        images = list_images(folder)
        is_named = not set(_IMAGE_FOLDERS).isdisjoint(folder.relative_to(root).parts)
        if is_named or any(image.with_suffix(".txt").is_file() for image in images):
            pictures += images
    return pictures


def find_label_folder(images: Path) -> Path:
    """The `labels` folder that mirrors a folder of pictures, or that itself if they share it."""
    mirrors = [
        Path(*images.parts[:at], name, *images.parts[at + 1 :])
        for at in reversed(range(len(images.parts)))
        if images.parts[at] in _IMAGE_FOLDERS
        for name in ("labels", DOTA_FOLDER)
    ]
    if filled := next((folder for folder in mirrors if any(folder.glob("[!.]*.txt"))), None):
        return filled
    is_shared = any(image.with_suffix(".txt").is_file() for image in list_images(images))
    return images if is_shared or not mirrors else mirrors[0]


def _find_yaml(source: Path) -> tuple[Path, dict[str, Any]] | None:
    """The file itself, or the folder's (`data.yaml` first), or else the only one further down."""
    if source.is_file():
        files = [source]
    else:
        files = sorted(list_files(source, _YAML_SUFFIXES), key=lambda path: path.stem != "data")
        if not files and len(below := list(source.rglob("data.y*ml"))) == 1:
            files = below
    for file in files:
        content = parse_yaml(file, read_text(file))
        if isinstance(content, dict) and {"names", "train", "kpt_shape"} & content.keys():
            return file, content
    return None


def _find_darknet_lists(root: Path) -> tuple[Path, dict[str, Any]]:
    """What `obj.data` says, or else lists of pictures such as `train.txt`."""
    for file in list_files(root, (".data",)):
        if stated := re.findall(r"(?m)^ *(train|valid|test) *= *(\S.*)", peek_text(file)):
            return file, {key: value.strip() for key, value in stated}
    lists = [file for file in list_files(root, (".txt",)) if file.stem.lower() in _SPLITS]
    first_lines = {file: peek_text(file).strip().partition("\n")[0].strip() for file in lists}
    return root, {
        file.stem: file.name
        for file, line in first_lines.items()
        if line.lower().endswith(IMAGE_SUFFIXES)
    }


def _parse_names(file: Path, names: Any) -> dict[int, str] | None:
    if isinstance(names, list):
        names = dict(enumerate(names))
    if not isinstance(names, dict):
        return None
    if not all(re.fullmatch("[0-9]{1,9}", str(number)) for number in names):
        raise InputError(file, "must list its names, or key them by class number")
    if not all(name and isinstance(name, str) for name in names.values()):
        raise InputError(file, "needs one plain name for each class")
    return {int(number): name for number, name in names.items()}


def _load_name_list(root: Path) -> dict[int, str] | None:
    for pattern in _NAME_LISTS:
        if listing := min((f for f in root.rglob(pattern) if f.name[0] != "."), default=None):
            return dict(enumerate(line.strip() for line in read_text(listing).strip().splitlines()))
    return None


def _parse_keypoints(file: Path, content: dict[str, Any]) -> int | None:
    if "kpt_shape" not in content:
        return None
    match content["kpt_shape"]:
        case [str(count), "2" | "3" as values] if re.fullmatch("[0-9]{1,4}", count):
            return int(count) * int(values)
    raise InputError(file, "needs the number of keypoints and 2 or 3 as kpt_shape, as in [5, 3]")


def _resolve(entry: str, folders: tuple[Path, ...]) -> Path | None:
    """A path of another machine, or Roboflow's `../train`, is tried without its first folders."""
    parts = Path(entry.strip().replace("\\", "/")).parts
    tails = [parts[start:] for start in range(1, len(parts))]
    # A bare `images` would be the pictures of every split.
    for tail in [parts, *(tail for tail in tails if tail != ("images",))]:
        for folder in folders:
            if os.path.exists(path := folder.joinpath(*tail)):  # noqa: PTH110 (it never raises)
                return Path(os.path.normpath(path))
    return None


def _read_list(file: Path, description: YoloDescription) -> Iterator[Path]:
    for number, line in enumerate(read_text(file).splitlines(), 1):
        if line.strip():
            picture = _resolve(line, (file.parent, *description.folders))
            if picture is None or not picture.is_file():
                raise InputError(file, f"lists {line.strip()[:200]!r}, which is not there", number)
            yield picture


def _walk(top: Path) -> list[Path]:
    below = (path for path in top.rglob("*/") if path.is_dir())
    return [
        top,
        *sort_naturally(p for p in below if "/." not in f"/{p.relative_to(top).as_posix()}"),
    ]
