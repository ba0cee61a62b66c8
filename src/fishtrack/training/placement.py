"""Where Lightning trains: checked beforehand, since it takes any GPU that torch lists."""

import logging
from collections.abc import Mapping
from typing import Any

import torch

from fishtrack.core.devices import find_device_fault, is_gpu_usable
from fishtrack.core.errors import FishtrackError

log = logging.getLogger(__name__)


def has_bfloat16(device: str) -> bool:
    """Whether the hardware computes in it. Emulated, it is far slower than float32."""
    if device == "cuda":
        return torch.cuda.is_bf16_supported(including_emulation=False)
    has_it = getattr(torch.cpu, "_is_avx512_bf16_supported", lambda: False)
    is_used = torch.backends.mkldnn.is_available() and torch.ops.mkldnn._is_mkldnn_bf16_supported()
    return bool(device == "cpu" and has_it() and is_used)


def place_training(options: Mapping[str, Any]) -> dict[str, Any]:
    """A Trainer's arguments, with the CPU in place of an automatic GPU that does not work.

    Mixed precision is dropped on a CPU that has no bfloat16.
    """
    wanted, placed = options.get("accelerator", "auto"), dict(options)
    has_mps = torch.backends.mps.is_available()
    gpu = wanted if wanted in ("cuda", "mps") else "mps" if has_mps else "cuda"
    lists_gpu = has_mps or torch.cuda.is_available()
    if wanted == "auto" and lists_gpu and not is_gpu_usable(gpu):
        placed["accelerator"] = "cpu"
    if wanted in ("gpu", "cuda", "mps") and (fault := find_device_fault(gpu)):
        raise FishtrackError(f"There is no GPU to train on ({fault}); use trainer=cpu.")
    on_cpu = placed.get("accelerator") == "cpu" or (wanted == "auto" and not lists_gpu)
    if on_cpu and str(options.get("precision")).endswith("16-mixed") and not has_bfloat16("cpu"):
        log.warning("This processor has no bfloat16, so it trains in float32, which is faster.")
        placed["precision"] = "32-true"
    return placed
