"""Where Lightning trains: checked beforehand, since it takes any GPU that torch lists."""

from collections.abc import Mapping
from typing import Any

import torch

from fishtrack.core.devices import find_device_fault, is_gpu_usable
from fishtrack.core.errors import FishtrackError


def place_training(options: Mapping[str, Any]) -> dict[str, Any]:
    """A Trainer's arguments, with the CPU in place of an automatic GPU that does not work."""
    wanted, placed = options.get("accelerator", "auto"), dict(options)
    has_mps = torch.backends.mps.is_available()
    gpu = wanted if wanted in ("cuda", "mps") else "mps" if has_mps else "cuda"
    if wanted == "auto" and (has_mps or torch.cuda.is_available()) and not is_gpu_usable(gpu):
        placed["accelerator"] = "cpu"
    if wanted in ("gpu", "cuda", "mps") and (fault := find_device_fault(gpu)):
        raise FishtrackError(f"There is no GPU to train on ({fault}); use trainer=cpu.")
    return placed
