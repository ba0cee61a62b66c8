"""Labelled pictures as the tensors that ultralytics' loss takes."""

from collections.abc import Sequence

import numpy as np
import torch

from fishtrack.core.boxes import to_centre_size
from fishtrack.detection.ground import stack_without_ground
from fishtrack.detection.yolo.letterbox import TO_RGB, fit_input_size, make_padding
from fishtrack.training.detector.augmentation import Labelled


def collate(items: Sequence[Labelled]) -> dict[str, torch.Tensor]:
    """`img` is (batch, layers, height, width) bytes: RGB, and the ground if any item has one."""
    largest = np.max([image.shape[1::-1] for image, _ in items], axis=0).tolist()
    width, height = fit_input_size(largest, max(largest))
    layers = max(image.shape[2] for image, _ in items)
    images, placed = np.stack([make_padding((width, height), layers)] * len(items)), []
    for canvas, (image, boxes) in zip(images, items, strict=True):
        rows, columns = image.shape[:2]
        top, left = (height - rows) // 2, (width - columns) // 2
        whole = image if image.shape[2] == layers else stack_without_ground(image)
        canvas[top : top + rows, left : left + columns] = whole.take(TO_RGB[:layers], axis=2)
        placed.append(to_centre_size(boxes + np.tile((left, top), 2)) / np.tile((width, height), 2))
    owners = np.repeat(np.arange(len(items)), [len(boxes) for boxes in placed])
    return {
        "img": torch.from_numpy(images).permute(0, 3, 1, 2),
        "batch_idx": torch.from_numpy(owners).float(),
        "cls": torch.zeros(len(owners), 1),
        "bboxes": torch.from_numpy(np.concatenate(placed)).float(),
    }
