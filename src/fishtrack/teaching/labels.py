"""A user's labelled frames, in any layout that training reads, and no more than are needed."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from fishtrack.core.arrays import Floats
from fishtrack.core.errors import InputError
from fishtrack.core.frames import Frame, Picture
from fishtrack.io.tracks.mot import load_mot
from fishtrack.io.video import open_video
from fishtrack.io.video.base import spread_evenly
from fishtrack.io.video.images import load_image
from fishtrack.metrics.scores import drop_ignored
from fishtrack.training.data import load_voc_stills, load_yolo_stills
from fishtrack.training.data.labelled import label_picture
from fishtrack.training.data.views import group_by_view

_MOST_FRAMES, _VIEW_SAMPLES = 48, 15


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
    if root.is_file():
        root = root.parents[1] if root.parent.name == "gt" else root.parent
    if truths := sorted(root.rglob("gt/gt.txt")):
        loaded = [_load_sequence(each, max(1, _MOST_FRAMES // len(truths))) for each in truths]
        examples, count = [e for some, _ in loaded for e in some], sum(n for _, n in loaded)
    else:
        examples, count = _load_stills(root, classes)
    if not any(len(example.boxes) for example in examples):
        raise InputError(root, "has no box round a fish to learn from")
    return examples, count


def _load_sequence(labels: Path, most: int) -> tuple[list[Example], int]:
    """A frame with no box counts as not labelled, since most of a film usually is not."""
    video, truth = open_video(labels.parents[1]), drop_ignored(load_mot(labels))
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


def _load_stills(root: Path, classes: Sequence[str] | None) -> tuple[list[Example], int]:
    if any(root.rglob("[!.]*.[xX][mM][lL]")):
        load = load_voc_stills
    elif any(root.rglob("images/")):
        load = load_yolo_stills
    else:
        layouts = "images and labels folders (YOLO), XML files (Pascal VOC) or gt/gt.txt"
        raise InputError(root, f"holds no labels; it should have {layouts}")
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
