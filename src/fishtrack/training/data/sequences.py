"""Sequences with identities: Pascal VOC per frame, as in SSVid, and MOTChallenge."""

import logging
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from fishtrack.core.errors import InputError
from fishtrack.core.tracks import Tracks
from fishtrack.io.files.cache import fingerprint_file
from fishtrack.io.files.listing import list_images
from fishtrack.io.files.natural import sort_naturally
from fishtrack.io.labels.voc import load_voc
from fishtrack.io.labels.voc_layout import LABEL_FOLDERS, find_image, list_annotations
from fishtrack.io.labels.yolo_layout import DOTA_FOLDER
from fishtrack.io.tracks.mot import load_mot
from fishtrack.io.video import Video, open_video
from fishtrack.io.video.films import Film
from fishtrack.io.video.folder import FrameFolder
from fishtrack.io.video.images import save_image
from fishtrack.metrics.scores import drop_ignored
from fishtrack.training.data.labelled import LabelledSet, Splits, label_picture, measure_picture
from fishtrack.training.data.prepared import prepare_folder
from fishtrack.training.data.splitting import assign_splits

log = logging.getLogger(__name__)

Names = Sequence[str] | None
Source = TypeVar("Source")
_UNNAMED = {*LABEL_FOLDERS, DOTA_FOLDER.lower()}


def load_mot_sequences(
    root: str | Path,
    *,
    train: Names = None,
    val: Names = None,
    test: Names = None,
    test_share: float = 0.0,
    fps: float | None = None,
) -> Splits:
    """Every folder at or below `root` that holds `gt/gt.txt` beside its frames or its video."""
    root = check_root(root)
    folders = [truth.parents[1] for truth in root.rglob("gt/gt.txt")]
    if not folders:
        raise InputError(root, "holds no sequence folder with gt/gt.txt")

    def load(name: str, folder: Path) -> LabelledSet:
        video, labels = open_video(folder, fps=fps), folder / "gt" / "gt.txt"
        if not video.has_pixels:
            raise InputError(folder, "has no pictures to train on; leave it out of the splits")
        truth = drop_ignored(load_mot(labels))
        return label_sequence(name, find_frames(video), truth, labels, folder, video.fps)

    return gather_splits(
        root, folders, load, {"train": train, "val": val, "test": test}, test_share
    )


def load_voc_sequences(
    root: str | Path,
    *,
    fps: float,
    train: Names = None,
    val: Names = None,
    test: Names = None,
    test_share: float = 0.0,
) -> Splits:
    """Every folder of XML files at or below `root`, in which an object's name is its identity."""
    root = check_root(root)

    def load(name: str, folder: Path) -> LabelledSet:
        annotations = list_annotations(folder)
        images = [require_image(annotation) for annotation in annotations]
        source = images[0].parent
        frames = [path for path in list_images(source) if path.suffix == images[0].suffix]
        if unlabelled := len(frames) - len(images):
            log.warning("%s: %d frames have no XML file, and count as empty.", source, unlabelled)
        return label_sequence(name, frames, load_voc(folder), folder, source, fps)

    chosen = {"train": train, "val": val, "test": test}
    return gather_splits(root, find_voc_folders(root), load, chosen, test_share)


def check_root(root: str | Path) -> Path:
    if not (folder := Path(root).expanduser()).is_dir():
        raise InputError(root, "is not a folder; set data.root to the data set")
    return folder.resolve()


def find_voc_folders(root: Path) -> list[Path]:
    folders = {path.parent for path in root.rglob("[!.]*.[xX][mM][lL]")}
    if not folders:
        raise InputError(root, "holds no Pascal VOC files")
    return list(folders)


def require_image(annotation: Path) -> Path:
    if (image := find_image(annotation)) is None:
        raise InputError(annotation, "has no picture of its name, beside it or in a sibling folder")
    return image


def gather_splits(
    root: Path,
    folders: Sequence[Path],
    load: Callable[[str, Path], LabelledSet],
    chosen: Mapping[str, Names],
    test_share: float,
) -> Splits:
    """`load_splits`, with each folder named by its path below `root`."""
    by_name: dict[str, Path] = {}
    for folder in sort_naturally(folders):
        name = name_folder(root, folder)
        if name in by_name:
            raise InputError(folder, f"labels the same pictures as {by_name[name]}; keep one")
        by_name[name] = folder
    return load_splits(root, by_name, load, chosen, test_share)


def name_folder(root: Path, folder: Path) -> str:
    """Its path from `root`, without the folders that are named for holding labels."""
    parts = folder.relative_to(root).parts if folder.is_relative_to(root) else folder.parts[-2:]
    return "/".join(part for part in parts if part.lower() not in _UNNAMED) or root.name


def load_splits(
    root: Path,
    by_name: Mapping[str, Source],
    load: Callable[[str, Source], LabelledSet],
    chosen: Mapping[str, Names],
    test_share: float,
) -> Splits:
    """Part the names, and load those that are used. No picture may both train and be scored."""
    splits = assign_splits(root, list(by_name), chosen, test_share)
    used = dict.fromkeys(name for names in splits.values() for name in names)
    loaded = {name: load(name, by_name[name]) for name in used}
    trained = {picture.path for name in splits["train"] for picture in loaded[name].pictures}
    for name in (*splits["val"], *splits["test"]):
        if shared := trained.intersection(picture.path for picture in loaded[name].pictures):
            cause = f"would both train and be scored, in {name!r}; choose data.train and data.val"
            raise InputError(min(shared), cause)
    title = " and ".join(used) if 1 < len(used) < len(by_name) and len(used) <= 3 else root.name
    return Splits(title, *([loaded[name] for name in names] for names in splits.values()))


def label_sequence(
    name: str, frames: Sequence[Path], truth: Tracks, labels: Path, source: Path, fps: float
) -> LabelledSet:
    """Join a sequence's picture files to its truth, which was read from `labels`."""
    if not truth.has_boxes:
        raise InputError(labels, "holds points, and training needs boxes")
    if len(truth) and truth.frames[-1] >= len(frames):
        cause = f"labels frame {truth.frames[-1] + 1}, but there are {len(frames)} pictures"
        raise InputError(labels, cause)
    size, boxes, ids = measure_picture(frames[0]), truth.boxes, truth.ids
    rows_of = dict(truth.iter_frames())
    pictures = []
    for index, path in enumerate(frames):
        rows, origin = rows_of.get(index, slice(0)), f"{labels}, frame {index + 1}"
        pictures.append(label_picture(path, size, boxes[rows], ids[rows], origin))
    return LabelledSet(name, pictures, source, truth, fps)


def find_frames(video: Video) -> Sequence[Path]:
    """A file for each frame. Training reads out of order, so a video is unpacked into the cache."""
    if isinstance(video, FrameFolder):
        return video.files
    assert isinstance(video, Film)

    def unpack(folder: Path) -> None:
        log.info("Unpacking the frames of %s.", video.path)
        for frame in video.frames():
            save_image(frame.require_picture().bgr, folder / f"{frame.index:06d}.jpg")

    return list_images(prepare_folder("frames", fingerprint_file(video.file), unpack))
