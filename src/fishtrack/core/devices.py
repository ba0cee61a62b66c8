"""Where networks run."""

import logging
import shutil
import warnings
from functools import cache
from typing import TYPE_CHECKING

from fishtrack.core.errors import FishtrackError

if TYPE_CHECKING:
    from torch import Tensor

log = logging.getLogger(__name__)

_WRONG_WITH_CHANNELS_LAST = {"mps"}


@cache
def choose_device(wanted: str) -> str:
    """A torch device name for `auto`, `cpu`, `cuda:1` and so on. The CPU costs no torch import."""
    if wanted == "cpu" or (wanted == "auto" and not shutil.which("nvidia-smi")):
        return "cpu"
    if wanted == "auto":
        return "cuda" if is_gpu_usable("cuda") else "cpu"
    if fault := find_device_fault(wanted):
        raise FishtrackError(f"The device {wanted!r} is not available here ({fault}); use cpu.")
    return wanted


def is_gpu_usable(device: str) -> bool:
    """Whether a network runs on it. If not, a notice says why the CPU is used."""
    if fault := find_device_fault(device):
        log.warning("This PyTorch cannot use the GPU (%s), so the CPU is used.", fault)
    return not fault


def find_device_fault(device: str) -> str | None:
    """What goes wrong with a convolution there. Torch also lists GPUs that it has no code for."""
    import torch

    try:
        with warnings.catch_warnings(action="ignore"):
            ones = torch.ones(1, 2, 4, 4, device=device)
            total = torch.nn.functional.conv2d(ones, ones).relu().item()
    except Exception as error:  # the kind differs with the backend and the build
        cause = str(error).strip().partition("\n")[0].partition(". ")[0].rstrip(".")
        return cause or type(error).__name__
    return None if total == ones.numel() else "it gives wrong sums"


def suit_layout(pictures: "Tensor") -> "Tensor":
    """Without a channels-last layout on Apple's GPUs, where torch has got its gradients wrong."""
    return pictures.contiguous() if pictures.device.type in _WRONG_WITH_CHANNELS_LAST else pictures
