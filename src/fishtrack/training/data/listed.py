"""Data sets in which one file holds the labels of many pictures: COCO's JSON and CVAT's XML."""

import logging
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

from fishtrack.core.errors import InputError
from fishtrack.core.tracks import Tracks
from fishtrack.io.files.listing import list_files, list_images
from fishtrack.io.files.natural import sort_naturally
from fishtrack.io.labels.coco import is_coco, load_coco
from fishtrack.io.labels.cvat import is_cvat, list_cvat_pictures, read_cvat
from fishtrack.io.labels.listed import ListedPicture, find_picture
from fishtrack.io.tracks.cvat import find_task_frames, parse_cvat_tracks
from fishtrack.io.video import open_video
from fishtrack.io.video.films import VIDEO_SUFFIXES
from fishtrack.training.data.classes import ClassFilter
from fishtrack.training.data.labelled import LabelledSet, Splits, label_picture, measure_picture
from fishtrack.training.data.sequences import (
    Names,
    check_root,
    find_frames,
    label_sequence,
    load_splits,
    name_folder,
)
from fishtrack.training.data.splitting import find_split_word
from fishtrack.training.data.stills import keep_some_aside, measure_as_stated

log = logging.getLogger(__name__)

_EXPORTED_FRAME = re.compile(r"frame_([0-9]{6,9})")


def load_coco_stills(
    root: str | Path, *, classes: Names = None, train: Names = None, val: Names = None
) -> Splits:
    """The COCO file `root`, or every one below that folder."""
    root, files = _find_files(root, find_coco_files, "COCO JSON")
    sets = {name: (file, load_coco(file)) for name, file in files.items()}
    for name, (file, pictures) in list(sets.items()):
        if find_split_word(name) == "test" and not any(each.classes for each in pictures):
            log.info("%s has no labels, so it is left out.", file)
            del sets[name]
    is_fish = ClassFilter(classes)

    def load(name: str, listing: tuple[Path, list[ListedPicture]]) -> LabelledSet:
        return _label_stills(name, *listing, is_fish)

    splits = load_splits(root, sets, load, {"train": train, "val": val}, 0)
    is_fish.report(root)
    return keep_some_aside(splits) if val is None else splits


def load_cvat_labels(
    root: str | Path,
    *,
    classes: Names = None,
    train: Names = None,
    val: Names = None,
    test: Names = None,
    fps: float | None = None,
) -> Splits:
    """CVAT's XML file `root`, or every one below that folder: for images, or for video."""
    root, files = _find_files(root, find_cvat_files, "CVAT XML")
    sets: dict[str, tuple[Path, Element | list[ListedPicture]]] = {}
    for name, file in files.items():
        document = read_cvat(file)
        pictures = list_cvat_pictures(file, document)
        subsets = dict.fromkeys(each.subset for each in pictures)
        for subset in subsets:
            own = [each for each in pictures if each.subset == subset]
            sets[f"{subset} of {name}" if len(subsets) > 1 else name] = file, own
        if not pictures:
            sets[name] = file, document
    is_fish = ClassFilter(classes)

    def load(name: str, listing: tuple[Path, Element | list[ListedPicture]]) -> LabelledSet:
        file, content = listing
        if isinstance(content, list):
            return _label_stills(name, file, content, is_fish)
        return _label_video(name, file, content, is_fish, fps)

    splits = load_splits(root, sets, load, {"train": train, "val": val, "test": test}, 0)
    is_fish.report(root)
    return keep_some_aside(splits) if val is None else splits


def find_coco_files(root: Path) -> list[Path]:
    """`root` itself if it is one, or those below it."""
    return [file for file in _search(root, ".json") if is_coco(file)]


def find_cvat_files(root: Path) -> list[Path]:
    """`root` itself if it is one, or those below it."""
    return [file for file in _search(root, ".xml") if is_cvat(file)]


def find_cvat_video(labels: Path) -> Path | None:
    """The video beside the labels: the one of their name, or the only one."""
    videos = list_files(labels.parent, VIDEO_SUFFIXES)
    videos = [video for video in videos if video.stem == labels.stem] or videos
    if len(videos) > 1:
        raise InputError(labels, f"lies beside {len(videos)} videos; give it the name of its own")
    return videos[0] if videos else None


def keep_fish(truth: Tracks, is_fish: ClassFilter) -> Tracks:
    """CVAT's tracks without those whose label is no fish."""
    kept = is_fish(truth.table["label"].fill_null("").to_list())
    return replace(truth, table=truth.table.filter(kept))


def _search(root: Path, suffix: str) -> list[Path]:
    paths = [root] if root.is_file() else root.rglob("[!.]*")
    return sort_naturally(p for p in paths if p.suffix.lower() == suffix and p.is_file())


def _find_files(
    source: str | Path, search: Callable[[Path], list[Path]], kind: str
) -> tuple[Path, dict[str, Path]]:
    """The data set's folder, and its files: named by their folders, or else by themselves."""
    source = Path(source).expanduser()
    root = check_root(source.parent if source.is_file() else source)
    files = [root / source.name] if source.is_file() else search(root)
    if not files:
        raise InputError(root, f"holds no {kind} file")
    names = [name_folder(root, file.parent) for file in files]
    if len(set(names)) < len(names):
        names = [file.relative_to(root).with_suffix("").as_posix() for file in files]
    return root, dict(zip(names, files, strict=True))


def _label_stills(
    name: str, labels: Path, listed: Sequence[ListedPicture], is_fish: ClassFilter
) -> LabelledSet:
    pictures = []
    for each in listed:
        image, origin = find_picture(labels, each), f"{labels}, {each.name}"
        size = measure_as_stated(image, each.size, origin)
        pictures.append(label_picture(image, size, each.boxes[is_fish(each.classes)], None, origin))
    return LabelledSet(name, pictures)


def _label_video(
    name: str, labels: Path, document: Element, is_fish: ClassFilter, fps: float | None
) -> LabelledSet:
    """A sequence with its truth if the task showed every frame; else the frames that it showed."""
    truth = keep_fish(parse_cvat_tracks(labels, document), is_fish)
    frames = _list_exported_frames(labels.parent / "images")
    source = labels.parent / "images" if frames else find_cvat_video(labels)
    if source is None:
        cause = "has no pictures; put its video beside it, or export it with its images"
        raise InputError(labels, cause)
    if not frames:
        video = open_video(source, fps=fps)
        frames, fps = dict(enumerate(find_frames(video))), video.fps
    measure_as_stated(next(iter(frames.values())), truth.frame_size, labels)
    shown = find_task_frames(document) or range(max(frames) + 1)
    if list(frames) == list(range(len(frames))) and all(frame in shown for frame in frames):
        fps = fps or open_video(source).fps
        return label_sequence(name, list(frames.values()), truth, labels, source, fps)
    return _label_frames(name, labels, {n: path for n, path in frames.items() if n in shown}, truth)


def _list_exported_frames(folder: Path) -> dict[int, Path]:
    """By the frame's number in the video, which CVAT puts in the name."""
    images = list_images(folder) if folder.is_dir() else []
    numbers = [
        int(match[1]) for image in images if (match := _EXPORTED_FRAME.fullmatch(image.stem))
    ]
    return dict(
        zip(numbers, images, strict=True) if len(numbers) == len(images) else enumerate(images)
    )


def _label_frames(
    name: str, labels: Path, frames: Mapping[int, Path], truth: Tracks
) -> LabelledSet:
    rows_of, boxes, ids = dict(truth.iter_frames()), truth.boxes, truth.ids
    if not truth.has_boxes:
        raise InputError(labels, "holds points, and training needs boxes")
    if lacking := rows_of.keys() - frames.keys():
        raise InputError(labels, f"labels frame {min(lacking)}, which has no picture")
    pictures = []
    for frame, path in frames.items():
        rows, origin = rows_of.get(frame, slice(0)), f"{labels}, frame {frame}"
        pictures.append(label_picture(path, measure_picture(path), boxes[rows], ids[rows], origin))
    return LabelledSet(name, pictures)
