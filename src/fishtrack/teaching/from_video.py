"""The general detector, taught by the sure cases of one recording."""

import math
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np
import torch

from fishtrack.core.detections import Detections
from fishtrack.detection.evidence.gathering import Evidence, JudgedFrame
from fishtrack.detection.evidence.sorting import SURE, UNLIKELY
from fishtrack.detection.ground import stack_without_ground
from fishtrack.detection.yolo.letterbox import Letterbox, fit_input_size
from fishtrack.detection.yolo.scene_network import SceneNetwork
from fishtrack.io.video.base import spread_evenly
from fishtrack.teaching.fine_tuning import CLUTTER, FISH, UNSURE, Regimen, fine_tune
from fishtrack.teaching.pupil import EVEN_SCORE, FAINTEST_SCORE, load_pupil, recite, save_pupil
from fishtrack.training.detector.augmentation import Augmentation, Labelled
from fishtrack.training.waiting import share_cores

_RATE = 0.0007
_AUGMENTATION = Augmentation(
    mosaic=0.3,
    plain_share=0.0,
    scale=0.3,
    mirror=0.5,
    turn=0.0,
    hue=0.01,
    saturation=0.3,
    value=0.25,
    grey=0.0,
    focus=0.8,
    poor_ground=0.15,
)
_CALIBRATION_PIXELS = 3e6
_MOST_SHIFT = 1.5  # logits


def teach_from_video(
    general: Path,
    evidence: Evidence,
    chances: Sequence[Detections],
    out: Path,
    *,
    steps: int,
    device: str,
    checkpoint: Path | None = None,
    progress: Callable[[range], Iterable[int]] = iter,
) -> None:
    """Write to `out` the `general` weights, taught by the judged frames and their `chances`."""
    network = load_pupil(general, device)
    letterbox = Letterbox(
        evidence.frame_size, fit_input_size(evidence.frame_size, evidence.image_size)
    )
    lessons = [
        _make_lesson(*pair, letterbox) for pair in zip(evidence.judged_frames, chances, strict=True)
    ]
    fine_tune(network, lessons, Regimen(steps, _RATE, _AUGMENTATION), checkpoint, progress)
    few = spread_evenly(
        max(3, int(_CALIBRATION_PIXELS / np.prod(letterbox.input_size))), len(lessons)
    )
    _calibrate(
        network, [lessons[at] for at in few], sum((chances[at].scores > 0.5).sum() for at in few)
    )
    save_pupil(network, evidence.image_size, out)


def _make_lesson(judged: JudgedFrame, chances: Detections, letterbox: Letterbox) -> Labelled:
    if judged.view:
        image = judged.view.stack(judged.frame)
    else:
        image = stack_without_ground(letterbox.scale(judged.frame.require_picture().bgr))
    kinds = np.select([chances.scores >= SURE, chances.scores > UNLIKELY], [FISH, UNSURE], CLUTTER)
    boxes = chances.boxes * np.tile(np.divide(image.shape[1::-1], letterbox.frame_size), 2)
    # Of the clutter, only the most misleading is worth a place in the lesson.
    rank = np.argsort(np.argsort(-chances.scores, kind="stable"))
    return image, np.c_[boxes, kinds][rank <= 1.3 * (kinds != CLUTTER).sum()]


@torch.no_grad()
@share_cores()
def _calibrate(network: SceneNetwork, lessons: Sequence[Labelled], expected: int) -> None:
    """Shift the scores, until as many boxes are believable as the evidence has fish."""
    scores = np.concatenate([recite(network, image).scores for image, _ in lessons])
    ranked = np.r_[1.0, np.sort(scores)[::-1], [FAINTEST_SCORE] * (expected + 1)]
    # Anywhere in the gap between the last fish and the first that is none will do.
    even = float(np.clip(EVEN_SCORE, ranked[expected + 1], ranked[expected]))
    shift = math.log(EVEN_SCORE / (1 - EVEN_SCORE) * (1 - even + 1e-6) / even)
    network.shift_scores(float(np.clip(shift, -_MOST_SHIFT, _MOST_SHIFT)))
