"""StackNet, trained by Lightning."""

from pathlib import Path
from typing import Any

import torch
from lightning import LightningModule
from lightning.pytorch.utilities.types import OptimizerLRSchedulerConfig

from fishtrack.core.errors import InputError
from fishtrack.io.stored.checkpoint import load_network, pack_network
from fishtrack.tracking.appearance.networks import KIND, build_stacknet, to_input
from fishtrack.training.optimisation import MakeOptimizer, configure_optimisation


class StackNetModule(LightningModule):
    """Learns, by softmax cross-entropy, whether two stacked crops show one fish.

    Args:
        backbone: `resnet50` as published, a smaller ResNet, `light` or `efficientnet_lite0`.
        imagenet_weights: torchvision's file for that ResNet, to start from.
        weights: an earlier StackNet with this backbone, to start from.
        crop_side: stored with the weights, as the size of the crops to compare.
        optimizer, warmup_epochs, final_lr_share: see `configure_optimisation`.
    """

    def __init__(
        self,
        *,
        backbone: str,
        imagenet_weights: str | Path | None,
        weights: str | Path | None,
        crop_side: int,
        optimizer: MakeOptimizer,
        warmup_epochs: float,
        final_lr_share: float,
    ) -> None:
        super().__init__()
        self.network = build_stacknet(
            backbone, Path(imagenet_weights) if imagenet_weights else None
        )
        if weights:
            start = load_network(Path(weights), KIND)
            if start["backbone"] != backbone:
                raise InputError(weights, f"has the backbone {start['backbone']}, not {backbone}")
            self.network.load_state_dict(start["weights"])
        self._recipe = {"backbone": backbone, "crop_side": crop_side}
        self._optimisation = optimizer, warmup_epochs, final_lr_share

    def configure_optimizers(self) -> OptimizerLRSchedulerConfig:
        return configure_optimisation(self, self.network, *self._optimisation)

    def training_step(self, triplets: torch.Tensor) -> torch.Tensor:
        return self._step(triplets, "stacknet/loss", "stacknet/train_accuracy")

    def validation_step(self, triplets: torch.Tensor) -> None:
        self._step(triplets, "stacknet/val_loss", "stacknet/pair_accuracy")

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        checkpoint.update(pack_network(KIND, self.network, **self._recipe))

    def _step(self, triplets: torch.Tensor, loss_name: str, accuracy_name: str) -> torch.Tensor:
        fish, same, other = (to_input(crops).to(self.dtype) for crops in triplets.unbind(dim=1))
        stacks = torch.cat([torch.cat([fish, other], dim=1), torch.cat([fish, same], dim=1)])
        labels = torch.arange(2, device=self.device).repeat_interleave(len(triplets))
        logits = self.network(stacks)
        loss = torch.nn.functional.cross_entropy(logits, labels)
        figures = {loss_name: loss, accuracy_name: (logits.argmax(dim=1) == labels).float().mean()}
        self.log_dict(figures, on_step=False, on_epoch=True, batch_size=len(labels), sync_dist=True)
        return loss
