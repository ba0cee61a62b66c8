"""The optimiser and the learning-rate schedule that both networks share."""

from collections.abc import Callable
from typing import Any

import torch
from lightning import LightningModule
from lightning.pytorch.utilities.types import OptimizerLRSchedulerConfig

from fishtrack.training.muon import Muon

__all__ = ["MakeOptimizer", "Muon", "configure_optimisation"]

MakeOptimizer = Callable[[list[dict[str, Any]]], torch.optim.Optimizer]


def configure_optimisation(
    module: LightningModule,
    network: torch.nn.Module,
    make_optimizer: MakeOptimizer,
    warmup_epochs: float,
    final_lr_share: float,
) -> OptimizerLRSchedulerConfig:
    """A linear rise, then a linear fall to `final_lr_share`. Only filters and matrices decay."""
    trainable = [parameter for parameter in network.parameters() if parameter.requires_grad]
    optimizer = make_optimizer(
        [
            {"params": [p for p in trainable if p.ndim > 1]},
            {"params": [p for p in trainable if p.ndim <= 1], "weight_decay": 0.0},
        ]
    )
    steps = module.trainer.estimated_stepping_batches
    warmup = steps * min(warmup_epochs / (module.trainer.max_epochs or 1), 0.5)

    def compute_share(step: int) -> float:
        rise = min(1.0, (step + 1) / max(warmup, 1))
        return rise * (1 - (1 - final_lr_share) * min(1.0, step / max(steps, 1)))

    schedule = torch.optim.lr_scheduler.LambdaLR(optimizer, compute_share)
    return {"optimizer": optimizer, "lr_scheduler": {"scheduler": schedule, "interval": "step"}}
