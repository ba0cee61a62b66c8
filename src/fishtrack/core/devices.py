"""Where networks run."""

import shutil

from fishtrack.core.errors import FishtrackError


def choose_device(wanted: str) -> str:
    """A torch device name for `auto`, `cpu`, `cuda:1` and so on. The CPU costs no torch import."""
    if wanted == "cpu" or (wanted == "auto" and not shutil.which("nvidia-smi")):
        return "cpu"
    import torch

    if wanted == "auto":
        return "cuda" if torch.cuda.is_available() else "cpu"
    try:
        torch.zeros(1, device=wanted)
    except (AssertionError, ImportError, RuntimeError):
        raise FishtrackError(f"The device {wanted!r} is not available here; use cpu.") from None
    return wanted
