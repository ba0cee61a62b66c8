"""The folder of `fishtrack label`: a YOLO data set of confirmed frames, and drafts of the rest."""

import hashlib
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fishtrack.core.arrays import Floats
from fishtrack.core.errors import InputError
from fishtrack.core.frames import Frame
from fishtrack.io.files.atomic import write_bytes
from fishtrack.io.labels.yolo import load_yolo_labels, save_yolo_labels
from fishtrack.io.labels.yolo_layout import load_description
from fishtrack.io.stored.records import open_record, save_record
from fishtrack.io.video import Video
from fishtrack.io.video.images import save_image

KIND, FORMAT_VERSION = "label drafts", 1
_CLASSES = {0: "fish"}
_DESCRIPTION = b"train: images\nval: images\nnames:\n  0: fish\n"
_LEAST_SIDE_PX, _LONGEST_NAME = 1, 40


@dataclass(frozen=True, eq=False)
class FrameLabels:
    """A frame's (n, 4) corners in pixels, and whether a person has said that they are right."""

    index: int
    boxes: Floats
    confirmed: bool = False

    @classmethod
    def within(
        cls, size: tuple[int, int], index: int, boxes: Floats, confirmed: bool = False
    ) -> "FrameLabels":
        """With the boxes cut to a picture of this (width, height)."""
        inside = boxes.clip(0, np.tile(size, 2)).round(2)
        has_area = (inside[:, 2:] - inside[:, :2] >= _LEAST_SIDE_PX).all(axis=1)
        return cls(index, inside[has_area], confirmed)

    def to_plain(self) -> dict[str, Any]:
        return {"index": self.index, "boxes": self.boxes.tolist(), "confirmed": self.confirmed}


def parse_index(value: object) -> int:
    """Raises ValueError for anything but a frame's number."""
    if type(value) is not int or value < 0:
        raise ValueError(value)
    return value


def parse_frame_labels(plain: Iterable[Any], size: tuple[int, int]) -> list[FrameLabels]:
    """From what `to_plain` gives. Raises built-in errors for damage."""
    frames = {}
    for each in plain:
        index = parse_index(each["index"])
        boxes = np.array(each["boxes"], float).reshape(len(each["boxes"]), 4)
        if index in frames or not np.isfinite(boxes).all():
            raise ValueError(each)
        frames[index] = FrameLabels.within(size, index, boxes, each.get("confirmed") is True)
    return list(frames.values())


def load_drafts(path: Path, size: tuple[int, int]) -> list[FrameLabels]:
    with open_record(path, KIND, FORMAT_VERSION) as record:
        return parse_frame_labels(record["frames"], size)


class LabelFolder:
    """One recording's `frames` in a folder, which may hold those of other recordings too.

    A frame is confirmed just when the data set has its picture and its labels. So labels that were
    mended with another tool are kept.
    """

    def __init__(self, root: Path, video: Video) -> None:
        picture = video.read(0).require_picture()
        # Cameras repeat their file names, and a recording may be moved.
        mark = hashlib.sha256(picture.grey.tobytes() + b"%d" % (video.frame_count or 0))
        self._stem = f"{video.name[:_LONGEST_NAME].lstrip('.')}-{mark.hexdigest()[:8]}"
        self._root, self.size = root, picture.size
        self._drafts = root / "drafts" / f"{self._stem}.json"
        self._claim()
        self.frames = self._load()

    def save(self, frames: Sequence[FrameLabels], read: Callable[[int], Frame]) -> None:
        """Make the folder hold just these of the recording. `read` gives a frame by its index."""
        before = {each.index: each.boxes for each in self.frames if each.confirmed}
        after = {each.index: each.boxes for each in frames if each.confirmed}
        new = {index: read(index).require_picture().bgr for index in after.keys() - before.keys()}
        drafts = [{"index": each.index, "boxes": each.boxes} for each in frames]
        save_record(self._drafts, KIND, FORMAT_VERSION, {"frames": drafts})
        # The picture is written last and removed first: alone, it would teach that it has no fish.
        for index in {each.index for each in self.frames} - after.keys():
            for path in self._name_files(index):
                path.unlink(missing_ok=True)
        for index, boxes in after.items():
            picture, labels = self._name_files(index)
            if index in new or not np.array_equal(boxes, before[index]):
                save_yolo_labels(boxes / np.tile(self.size, 2), labels)
            if index in new:
                save_image(new[index], picture)
        self.frames = sorted(frames, key=lambda each: each.index)

    def _name_files(self, index: int) -> tuple[Path, Path]:
        name = f"{self._stem}-{index:06d}"
        return self._root / "images" / f"{name}.png", self._root / "labels" / f"{name}.txt"

    def _claim(self) -> None:
        description = self._root / "data.yaml"
        if not any(self._root.glob("[!.]*")):
            write_bytes(description, _DESCRIPTION)
        elif not (description.is_file() and load_description(description).names == _CLASSES):
            raise InputError(self._root, "holds other files; name a new folder for the labels")

    def _load(self) -> list[FrameLabels]:
        drafts = load_drafts(self._drafts, self.size) if self._drafts.exists() else []
        frames = {each.index: FrameLabels(each.index, each.boxes) for each in drafts}
        for path in self._root.glob("labels/*.txt"):
            if found := re.fullmatch(re.escape(self._stem) + "-([0-9]{6,10})", path.stem):
                index, (_, shares) = int(found[1]), load_yolo_labels(path, _CLASSES)
                boxes, is_whole = (
                    shares * np.tile(self.size, 2),
                    self._name_files(index)[0].exists(),
                )
                frames[index] = FrameLabels.within(self.size, index, boxes, is_whole)
        return [frames[index] for index in sorted(frames)]
