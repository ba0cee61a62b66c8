"""Ultralytics' network and loss, trained by Lightning."""

import copy
from collections.abc import Mapping
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import torch
from lightning import LightningModule
from lightning.pytorch.loggers import WandbLogger
from lightning.pytorch.utilities.types import OptimizerLRSchedulerConfig
from lightning_utilities import apply_to_collection
from torchmetrics.detection import MeanAveragePrecision
from torchvision.ops import box_convert

from fishtrack.core.devices import suit_layout
from fishtrack.core.errors import FishtrackError
from fishtrack.detection.yolo.decoding import select_boxes
from fishtrack.detection.yolo.letterbox import PADDING_GREY
from fishtrack.detection.yolo.offline import DetectionModel, yaml_model_load
from fishtrack.detection.yolo.scene_network import ARCHITECTURE, SceneNetwork
from fishtrack.detection.yolo.weights import (
    BOX_HEADS,
    HEADS_WITH_EXTRAS,
    Yolo,
    find_stride,
    load_yolo,
)
from fishtrack.training.detector.assignment import make_criterion
from fishtrack.training.detector.previews import log_previews
from fishtrack.training.optimisation import MakeOptimizer, configure_optimisation

Batch = dict[str, torch.Tensor]
Boxes = dict[str, torch.Tensor]

# The thresholds at which ultralytics validates, so that the figures can be compared.
_MIN_SCORE, _MAX_OVERLAP, _MOST_BOXES = 0.001, 0.7, 300


def build_network(architecture: str, weights: str | Path | None) -> DetectionModel | SceneNetwork:
    """A network for one class: the `architecture` from scratch, or the one in a weights file."""
    if weights is None and architecture == ARCHITECTURE:
        network = SceneNetwork()
        _expect_small_boxes(network.model[-1])
    elif weights is None:
        try:
            recipe = yaml_model_load(f"{architecture.removesuffix('.yaml')}.yaml")
        except FileNotFoundError:
            raise FishtrackError(f"Ultralytics has no architecture {architecture!r}.") from None
        network = _build_for_boxes(recipe)
        _expect_small_boxes(network.model[-1])
    elif isinstance((start := load_yolo(Path(weights))).network, SceneNetwork):
        network = start.network
    else:
        network = _build_for_boxes(copy.deepcopy(start.network.yaml))
        network.load(start.network, verbose=False)
        if start.channels == 1:  # so that it sees in a grey picture what it saw before
            next(network.parameters()).data[:] = next(start.network.parameters()).data / 3
    network.names = {0: "fish"}
    return network


def _build_for_boxes(recipe: dict[str, Any]) -> DetectionModel:
    """For colour pictures, and with no masks or keypoints."""
    head = recipe["head"][-1]
    if head[2] in HEADS_WITH_EXTRAS:
        head[2:] = "Detect", ["nc"]
    if head[2] not in BOX_HEADS:
        raise FishtrackError(
            f"A network with the head {head[2]} cannot be trained on upright boxes."
        )
    return DetectionModel(recipe, ch=3, nc=1, verbose=False)


def _expect_small_boxes(head: Any) -> None:
    """Ultralytics starts each box 15 cells wide. Starting near 5 saves the first epochs."""
    for branch in head.cv2:
        branch[-1].bias.data -= 0.35 * torch.arange(head.reg_max).repeat(4)


class DetectorModule(LightningModule):
    """Trains `network`, and validates and saves a moving average of it.

    Args:
        architecture, weights: see `build_network`.
        image_size: stored with the weights, as the size to detect at.
        loss_gains: the weights of the `box`, `cls` and `dfl` losses.
        ema_decay: raising it averages over more steps.
        optimizer, warmup_epochs, final_lr_share: see `configure_optimisation`.
    """

    def __init__(
        self,
        *,
        architecture: str,
        weights: str | Path | None,
        image_size: int,
        loss_gains: Mapping[str, float],
        ema_decay: float,
        optimizer: MakeOptimizer,
        warmup_epochs: float,
        final_lr_share: float,
    ) -> None:
        super().__init__()
        self.network = build_network(architecture, weights)
        if isinstance(self.network, SceneNetwork):
            self.network.takes_ground = False  # until a batch brings one
        self.average = copy.deepcopy(self.network).requires_grad_(False).eval()
        self._image_size, self._loss_gains, self._ema_decay = image_size, loss_gains, ema_decay
        self._optimisation = optimizer, warmup_epochs, final_lr_share
        self._precision = MeanAveragePrecision(
            max_detection_thresholds=[1, 10, _MOST_BOXES], backend="faster_coco_eval"
        )

    def setup(self, stage: str) -> None:
        if self.trainer.strategy.root_device.type != "mps":  # whose kernels get this layout wrong
            self.network.to(memory_format=torch.channels_last)
            self.average.to(memory_format=torch.channels_last)
        for layer in self.network.modules():
            if isinstance(layer, torch.nn.SiLU):
                layer.inplace = False  # or its input is first copied, for the gradient

    def configure_optimizers(self) -> OptimizerLRSchedulerConfig:
        return configure_optimisation(self, self.network, *self._optimisation)

    def on_fit_start(self) -> None:
        self.network.args = SimpleNamespace(**self._loss_gains, epochs=self.trainer.max_epochs)
        self._criterion = make_criterion(self.network)

    def on_train_epoch_start(self) -> None:
        # YOLO26's loss shifts between its two heads by the epoch, also in a resumed run.
        if hasattr(self._criterion, "update"):
            self._criterion.updates = self.current_epoch - 1
            self._criterion.update()

    def training_step(self, batch: Batch) -> torch.Tensor:
        pictures = self._to_input(batch := self._pad_to_stride(batch))
        if pictures.shape[1] > 3:
            self.average.takes_ground = True
        predicted = self.network(pictures)
        with self._full_precision():
            predicted = apply_to_collection(predicted, torch.Tensor, _widen)
            losses, parts = self._criterion(predicted, batch)
        named = {f"detector/{name}": value for name, value in parts.items()}
        self.log_dict(named, on_step=False, on_epoch=True, batch_size=1, sync_dist=True)
        return losses.sum()

    def optimizer_step(self, *arguments: Any, **options: Any) -> None:
        super().optimizer_step(*arguments, **options)
        # The average starts short, so that it forgets the untrained network quickly.
        decay = min(self._ema_decay, self.global_step / (self.global_step + 15))
        pairs = zip(
            self.average.state_dict().values(), self.network.state_dict().values(), strict=True
        )
        for average, current in pairs:
            if average.is_floating_point():
                average.lerp_(current, 1 - decay)

    def validation_step(self, batch: Batch, batch_index: int) -> None:
        batch = self._pad_to_stride(batch)
        with self._full_precision():
            candidates = self.average(self._to_input(batch))[0].float().cpu().numpy()
        found, truth = [self._select(each) for each in candidates], _split_truth(batch)
        self._precision.update(found, truth)
        if batch_index == 0 and self.trainer.is_global_zero:
            for logger in self.loggers:
                if isinstance(logger, WandbLogger):
                    log_previews(logger, batch["img"][:, :3], found, truth)

    def on_validation_epoch_end(self) -> None:
        scores = self._precision.compute()
        self._precision.reset()
        named = {"detector/mAP50": scores["map_50"], "detector/mAP50-95": scores["map"]}
        self.log_dict({k: v.clamp(min=0).to(self.device) for k, v in named.items()}, sync_dist=True)

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        checkpoint.update(Yolo(self.average, self._image_size).pack())

    def _full_precision(self) -> torch.autocast:
        """Box corners need it: bfloat16 rounds them to steps of two pixels."""
        return torch.autocast(self.device.type, enabled=False)

    def _pad_to_stride(self, batch: Batch) -> Batch:
        """Batches come in strides of 32 pixels, and a P6 network needs them padded to 64."""
        (height, width), stride = batch["img"].shape[2:], find_stride(self.network)
        right, bottom = -width % stride, -height % stride
        if not (right or bottom):
            return batch
        padded = torch.nn.functional.pad(batch["img"], (0, right, 0, bottom), value=PADDING_GREY)
        shares = batch["bboxes"].new_tensor(
            [width / (width + right), height / (height + bottom)] * 2
        )
        return batch | {"img": padded, "bboxes": batch["bboxes"] * shares}

    def _to_input(self, batch: Batch) -> torch.Tensor:
        layers = None if isinstance(self.network, SceneNetwork) else 3
        return suit_layout(batch["img"][:, :layers].to(self.dtype) / 255)

    def _select(self, candidates: Any) -> Boxes:
        found = select_boxes(candidates, _MIN_SCORE, _MAX_OVERLAP)[:_MOST_BOXES]
        return {
            "boxes": torch.from_numpy(found.boxes).float().to(self.device),
            "scores": torch.from_numpy(found.scores).float().to(self.device),
            "labels": torch.zeros(len(found), dtype=torch.long, device=self.device),
        }


def _widen(tensor: torch.Tensor) -> torch.Tensor:
    return tensor.to(torch.promote_types(tensor.dtype, torch.float32))


def _split_truth(batch: Batch) -> list[Boxes]:
    count, _, height, width = batch["img"].shape
    in_pixels = batch["bboxes"] * batch["bboxes"].new_tensor([width, height] * 2)
    corners = box_convert(in_pixels.float(), "cxcywh", "xyxy")
    each = (corners[batch["batch_idx"] == index] for index in range(count))
    return [{"boxes": boxes, "labels": boxes.new_zeros(len(boxes)).long()} for boxes in each]
