"""The general detector, taught by a few labelled frames."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.optimize import linear_sum_assignment

from fishtrack.core.boxes import compute_iou, compute_lengths
from fishtrack.detection.evidence.sizing import choose_image_size
from fishtrack.detection.yolo.letterbox import Letterbox
from fishtrack.detection.yolo.scene_network import SceneNetwork
from fishtrack.detection.yolo.view import View, learn_view
from fishtrack.io.files.cache import digest_file, get_cache_folder
from fishtrack.io.video.base import spread_evenly
from fishtrack.teaching.fine_tuning import FISH, Regimen, fine_tune
from fishtrack.teaching.labels import Example
from fishtrack.teaching.pupil import EVEN_SCORE, load_pupil, recite, save_pupil
from fishtrack.training.detector.augmentation import Augmentation, Labelled
from fishtrack.training.waiting import share_cores

STEPS = 320
_RATE = 0.0015
_CHECKED_FRAMES = 8


@dataclass(frozen=True)
class Taught:
    """Of the `fish` in some of the taught frames, those `found` again; and `false` boxes."""

    image_size: int
    fish: int
    found: int
    false: int


def teach_from_labels(
    general: Path,
    examples: Sequence[Example],
    out: Path,
    *,
    steps: int = STEPS,
    device: str = "auto",
    progress: Callable[[range], Iterable[int]] = iter,
) -> Taught:
    """Write to `out` the `general` weights, taught by `examples`. A killed call carries on."""
    image_size = _choose_size(examples)
    lessons = _make_lessons(examples, image_size)
    network = load_pupil(general, device)
    network.takes_ground = any(example.view for example in examples)
    augmentation = Augmentation(
        mosaic=0.5,
        plain_share=0.0,
        scale=0.4,
        mirror=0.5,
        turn=0.0,
        hue=0.02,
        saturation=0.5,
        value=0.35,
        grey=0.0,
        focus=0.7,
        poor_ground=0.4 if network.takes_ground else 0.0,
    )
    key = hashlib.sha256(f"{digest_file(general)} {steps}".encode())
    for image, boxes in lessons:
        key.update(image.tobytes() + boxes.tobytes())
    checkpoint = get_cache_folder("teaching") / f"{key.hexdigest()[:32]}.ckpt"
    fine_tune(network, lessons, Regimen(steps, _RATE, augmentation), checkpoint, progress)
    save_pupil(network, image_size, out)
    checkpoint.unlink(missing_ok=True)
    return Taught(image_size, *_examine(network, lessons))


def _choose_size(examples: Sequence[Example]) -> int:
    sizes = [example.frame.require_picture().size for example in examples]
    shares = [compute_lengths(e.boxes) / max(size) for e, size in zip(examples, sizes, strict=True)]
    usual = sorted(sizes, key=max)[len(sizes) // 2]
    return choose_image_size(float(np.median(np.concatenate(shares))) * max(usual), usual)


def _make_lessons(examples: Sequence[Example], image_size: int) -> list[Labelled]:
    views: dict[int, View] = {}
    lessons = []
    for example in examples:
        picture = example.frame.require_picture()
        letterbox = Letterbox(picture.size, (image_size, image_size))
        if example.view and id(example.view) not in views:
            views[id(example.view)] = learn_view(example.view, letterbox)
        view = views.get(id(example.view))
        image = view.stack(example.frame) if view else letterbox.scale(picture.bgr)
        boxes = example.boxes * np.tile(np.divide(letterbox.scaled_size, picture.size), 2)
        lessons.append((image, np.c_[boxes, np.full(len(boxes), FISH)]))
    return lessons


@share_cores()
def _examine(network: SceneNetwork, lessons: Sequence[Labelled]) -> tuple[int, int, int]:
    fish = found = false = 0
    for image, boxes in (lessons[at] for at in spread_evenly(_CHECKED_FRAMES, len(lessons))):
        recited = recite(network, image)
        fits = compute_iou(boxes[:, :4], recited.boxes[recited.scores >= EVEN_SCORE]) >= 0.3
        matched = int(fits[linear_sum_assignment(fits, maximize=True)].sum())
        fish, found, false = fish + len(boxes), found + matched, false + fits.shape[1] - matched
    return fish, found, false
