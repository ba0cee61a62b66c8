"""The fastest arithmetic that a device has for a network."""

import torch

from fishtrack.training.placement import has_bfloat16


def use_fast_precision(device: torch.device) -> torch.autocast:
    """bfloat16 where the hardware has it."""
    kind = "cuda" if device.type == "cuda" else "cpu"
    return torch.autocast(kind, torch.bfloat16, enabled=has_bfloat16(device.type))
