"""Validation pictures with their true and predicted boxes, for W&B."""

from collections.abc import Mapping, Sequence
from typing import Any

import torch
from lightning.pytorch.loggers import WandbLogger

_PICTURES = 4
_MIN_SCORE = 0.1

Boxes = Mapping[str, torch.Tensor]


def log_previews(
    logger: WandbLogger, pictures: torch.Tensor, found: Sequence[Boxes], truth: Sequence[Boxes]
) -> None:
    """Log the first of (batch, 3, height, width) RGB `pictures`."""
    images = list(pictures[:_PICTURES].permute(0, 2, 3, 1).cpu().numpy())
    layers = [
        {"predicted": _describe(predicted), "truth": _describe(true)}
        for predicted, true in zip(found[:_PICTURES], truth[:_PICTURES], strict=True)
    ]
    logger.log_image("detector/boxes", images, boxes=layers, file_type=["jpg"] * len(images))


def _describe(boxes: Boxes) -> dict[str, Any]:
    scores = boxes.get("scores", torch.ones(len(boxes["boxes"])))
    entries = [
        {
            "position": dict(zip(("minX", "minY", "maxX", "maxY"), corners, strict=True)),
            "domain": "pixel",
            "class_id": 0,
            "scores": {"score": score},
        }
        for corners, score in zip(boxes["boxes"].tolist(), scores.tolist(), strict=True)
        if score >= _MIN_SCORE
    ]
    return {"box_data": entries, "class_labels": {0: "fish"}}
