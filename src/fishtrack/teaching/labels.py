"""A user's labelled frames, in any layout that training reads, and no more than are needed."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from fishtrack.core.arrays import Floats
from fishtrack.core.errors import InputError
from fishtrack.core.frames import Frame, Picture
from fishtrack.core.tracks import Tracks
from fishtrack.io.labels.cvat import read_cvat
from fishtrack.io.labels.yolo_layout import list_pictures
from fishtrack.io.tracks.cvat import parse_cvat_tracks
from fishtrack.io.tracks.mot import load_mot
from fishtrack.io.video import open_video
from fishtrack.io.video.base import spread_evenly
from fishtrack.io.video.images import load_image
from fishtrack.metrics.scores import drop_ignored
from fishtrack.training.data import (
    Splits,
    load_coco_stills,
    load_cvat_labels,
    load_voc_stills,
    load_yolo_stills,
)
from fishtrack.training.data.classes import ClassFilter
from fishtrack.training.data.labelled import label_picture
from fishtrack.training.data.listed import (
    find_coco_files,
    find_cvat_files,
    find_cvat_video,
    keep_fish,
)
from fishtrack.training.data.views import group_by_view

_MOST_FRAMES, _VIEW_SAMPLES = 48, 15
_WHOLE_SETS = (".json", ".xml", ".yaml", ".yml")  # a file of these kinds may stand for its data set


@dataclass(frozen=True, eq=False)
class Example:
    """A frame, its (n, 4) fish, and frames of the same view; none if there are not enough."""

    frame: Frame
    boxes: Floats
    view: Sequence[Frame]


def load_examples(root: Path, classes: Sequence[str] | None = None) -> tuple[list[Example], int]:
    """An even choice of the labelled frames below `root`, and how many there are in all."""
    if not root.exists():
        raise InputError(root, "no such folder of labels")
    if root.is_file() and root.suffix.lower() not in _WHOLE_SETS:
        root = root.parents[1] if root.parent.name == "gt" else root.parent
    if sequences := list(_find_sequences(root, classes)):
        most = max(1, _MOST_FRAMES // len(sequences))
        loaded = [_load_sequence(*each, most) for each in sequences]
        examples, count = [e for some, _ in loaded for e in some], sum(n for _, n in loaded)
    else:
        examples, count = _load_stills(root, classes)
    if not any(len(example.boxes) for example in examples):
        raise InputError(root, "has no box round a fish to learn from")
    return examples, count


def _find_sequences(
    root: Path, classes: Sequence[str] | None
) -> Iterator[tuple[Path, Path, Tracks]]:
    """Each file of tracks that has a recording, that recording, and the tracks."""
    if truths := sorted(root.rglob("gt/gt.txt")):
        yield from ((each, each.parents[1], drop_ignored(load_mot(each))) for each in truths)
        return
    is_fish, found = ClassFilter(classes), False
    for labels in find_cvat_files(root):
        document = read_cvat(labels)
        if document.find("track") is not None and (video := find_cvat_video(labels)):
            found = True
            yield labels, video, keep_fish(parse_cvat_tracks(labels, document), is_fish)
    if found:
        is_fish.report(root)


def _load_sequence(
    labels: Path, recording: Path, truth: Tracks, most: int
) -> tuple[list[Example], int]:
    """A frame with no box counts as not labelled, since most of a film usually is not."""
    video = open_video(recording)
    if not video.has_pixels or video.size is None:
        raise InputError(video.path, "has no pictures to learn from")
    if not truth.has_boxes:
        raise InputError(labels, "holds points, and teaching needs boxes")
    labelled, view, examples = list(truth.iter_frames()), list(video.sample(_VIEW_SAMPLES)), []
    for index, rows in (labelled[at] for at in spread_evenly(most, len(labelled))):
        try:
            frame = video.read(index)
        except IndexError:
            raise InputError(labels, f"labels frame {index + 1}, which the video lacks") from None
        origin = f"{labels}, frame {index + 1}"
        boxes = label_picture(video.path, video.size, truth.boxes[rows], None, origin).boxes
        examples.append(Example(frame, boxes, view))
    return examples, len(labelled)


def _choose_loader(root: Path) -> tuple[Callable[..., Splits], Path]:
    if find_cvat_files(root):
        return load_cvat_labels, root
    if root.suffix.lower() == ".xml" and root.is_file():
        return load_voc_stills, root.parent
    if any(root.rglob("[!.]*.[xX][mM][lL]")):
        return load_voc_stills, root
    if find_coco_files(root):
        return load_coco_stills, root
    if root.is_file() or list_pictures(root) or any(root.glob("*.y*ml")):
        return load_yolo_stills, root
    layouts = "YOLO's text files, COCO's JSON, CVAT's or Pascal VOC's XML, or gt/gt.txt"
    raise InputError(root, f"holds no labels; it should have {layouts}")


def _load_stills(root: Path, classes: Sequence[str] | None) -> tuple[list[Example], int]:
    load, root = _choose_loader(root)
    splits = load(root, classes=classes, val=[])
    pictures = [picture for each in (*splits.train, *splits.test) for picture in each.pictures]

    @cache
    def read(path: Path) -> Frame:
        return Frame(0, 0.0, Picture(load_image(path)))

    @cache
    def read_view(paths: tuple[Path, ...]) -> list[Frame]:
        return [read(path) for path in paths]

    chosen = group_by_view([pictures[at] for at in spread_evenly(_MOST_FRAMES, len(pictures))])
    return [Example(read(p.path), p.boxes, read_view(p.view)) for p in chosen], len(pictures)
