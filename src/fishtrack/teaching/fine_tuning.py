"""A few hundred steps of training on one scene, which carry on after a kill."""

import logging
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
import torch

from fishtrack.core.arrays import Floats
from fishtrack.core.errors import InputError
from fishtrack.detection.yolo.scene_network import SceneNetwork
from fishtrack.io.files.atomic import write_atomically
from fishtrack.io.stored.checkpoint import load_tensors
from fishtrack.teaching.precision import use_fast_precision
from fishtrack.training.detector.assignment import make_criterion
from fishtrack.training.detector.augmentation import Augmentation, Labelled
from fishtrack.training.detector.batches import collate
from fishtrack.training.muon import Muon
from fishtrack.training.waiting import share_cores

log = logging.getLogger(__name__)

# The fifth column of a lesson's boxes. Clutter is ground like any other, but is shown more often.
FISH, UNSURE, CLUTTER = 1.0, 0.0, -1.0

_CANVAS, _BATCH = (320, 256), 6
_LOSS_GAINS = SimpleNamespace(box=7.5, cls=0.5, dfl=1.5)
_WARMUP_STEPS, _SAVING_STEPS = 8, 20
_IGNORED_LOGIT = -20.0


@dataclass(frozen=True)
class Regimen:
    """How many `steps` to train for, at what highest `rate`, and how the pictures vary."""

    steps: int
    rate: float
    augmentation: Augmentation


def fine_tune(
    network: SceneNetwork,
    lessons: Sequence[Labelled],
    course: Regimen,
    checkpoint: Path | None,
    progress: Callable[[range], Iterable[int]] = iter,
) -> None:
    """Train `network` in place on pictures whose (n, 5) boxes are `FISH`, `UNSURE` or `CLUTTER`.

    Each step depends on its number alone, so resuming from `checkpoint` gives the same weights.
    """
    device = next(network.parameters()).device
    network.args = _LOSS_GAINS
    criterion = make_criterion(network)
    optimizer = Muon(network.parameters(), course.rate, weight_decay=0.0)
    first = _resume(network, optimizer, checkpoint) if checkpoint else 0
    network.train()
    for layer in network.modules():
        if isinstance(layer, torch.nn.BatchNorm2d):
            layer.eval()  # a few views of one scene would give it poor statistics
    with torch.enable_grad(), share_cores():
        for step in progress(range(first, course.steps)):
            views = _draw_views(lessons, course.augmentation, step)
            batch = collate([(image, boxes[boxes[:, 4] == FISH, :4]) for image, boxes in views])
            with use_fast_precision(device):
                predicted = network(batch["img"].to(device) / 255)
            is_ignored = torch.from_numpy(np.stack([_find_ignored(boxes) for _, boxes in views]))
            scores = predicted["scores"].float()
            predicted = {
                "feats": predicted["feats"],
                "boxes": predicted["boxes"].float(),
                "scores": scores.masked_fill(is_ignored[:, None].to(device), _IGNORED_LOGIT),
            }
            optimizer.zero_grad()
            criterion(predicted, batch)[0].sum().backward()
            share = min(1, (step + 1) / _WARMUP_STEPS) * (1 - step / course.steps)
            optimizer.param_groups[0]["lr"] = course.rate * share
            optimizer.step()
            if checkpoint and ((step + 1) % _SAVING_STEPS == 0 or step + 1 == course.steps):
                _save(network, optimizer, step + 1, checkpoint)
    network.eval()


def _draw_views(
    lessons: Sequence[Labelled], augmentation: Augmentation, step: int
) -> list[Labelled]:
    random, views = np.random.default_rng(step), []
    for _ in range(_BATCH):
        chosen = random.integers(
            len(lessons), size=4 if random.random() < augmentation.mosaic else 1
        )
        views.append(augmentation.apply([lessons[at] for at in chosen], _CANVAS, random))
    return views


def _list_anchors() -> Floats:
    """(anchors, 3) x, y and stride, in the order of the network's output."""
    rows = []
    for stride in (8, 16, 32):
        y, x = np.mgrid[stride / 2 : _CANVAS[1] : stride, stride / 2 : _CANVAS[0] : stride]
        rows.append(np.c_[x.ravel(), y.ravel(), np.full(x.size, stride)])
    return np.concatenate(rows)


_ANCHORS = _list_anchors()


def _find_ignored(boxes: Floats) -> Any:
    """(anchors,) those on an unsure box and on no fish, which teach neither way."""

    def are_on(kind: float, margin: float) -> Any:
        corners = boxes[boxes[:, 4] == kind, None, :4]
        places = _ANCHORS[:, :2]
        inside = (places > corners[..., :2] - margin) & (places < corners[..., 2:] + margin)
        return inside.all(axis=2).any(axis=0)

    return are_on(UNSURE, 4) & ~are_on(FISH, 4)


def _save(network: SceneNetwork, optimizer: Muon, step: int, path: Path) -> None:
    state = {"step": step, "network": network.state_dict(), "optimizer": optimizer.state_dict()}
    with write_atomically(path) as scratch, scratch.open("wb") as file:
        torch.save(state, file)


def _resume(network: SceneNetwork, optimizer: Muon, path: Path) -> int:
    """The steps already done; 0 if the checkpoint is missing or damaged."""
    with suppress(InputError):
        state = load_tensors(path)
        network.load_state_dict(state["network"])
        optimizer.load_state_dict(state["optimizer"])
        log.info("Teaching carries on from step %d.", state["step"])
        return int(state["step"])
    return 0
