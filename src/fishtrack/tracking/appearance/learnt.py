"""Appearance by a network: StackNet, and the paper's baseline of pretrained features."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch

from fishtrack.core.arrays import Floats, Image
from fishtrack.core.devices import choose_device
from fishtrack.io.files.shipped import find_shipped
from fishtrack.tracking.appearance.interface import compute_cosine
from fishtrack.tracking.appearance.networks import (
    PooledImagenet,
    SiameseStackNet,
    build_torchvision,
    load_stacknet,
    to_input,
)

_BATCH = 128


class StackNet:
    """The probability that two crops show one fish.

    Args:
        weights: a checkpoint of `fishtrack train`; None for the light network that is shipped.
        device: `auto`, `cpu` or a torch device.
    """

    def __init__(self, weights: str | Path | None = None, device: str = "auto") -> None:
        path = Path(weights) if weights else find_shipped("checkpoints") / "appearance.pt"
        self._device = choose_device(device)
        self._network, self.crop_side = load_stacknet(path)
        self._network.to(self._device)

    def describe(self, crops: Image) -> np.ndarray:
        if not isinstance(network := self._network, SiameseStackNet):
            return crops
        return _run_in_batches(lambda batch: network.embed(to_input(batch)), self._device, crops)

    def compare(self, first: np.ndarray, second: np.ndarray) -> Floats:
        return _run_in_batches(self._compare, self._device, first, second)

    def _compare(self, first: torch.Tensor, second: torch.Tensor) -> torch.Tensor:
        if isinstance(self._network, SiameseStackNet):
            logits = self._network.judge(first, second)
        else:
            logits = self._network(torch.cat([to_input(first), to_input(second)], dim=1))
        return logits.softmax(dim=1)[:, 1]


class _FeatureCosine:
    def __init__(self, features: torch.nn.Module, crop_side: int, device: str) -> None:
        self.crop_side, self._device = crop_side, choose_device(device)
        self._features = features.eval().to(self._device)

    def describe(self, crops: Image) -> Floats:
        return _run_in_batches(
            lambda b: self._features(to_input(b)).flatten(1), self._device, crops
        )

    def compare(self, first: Floats, second: Floats) -> Floats:
        return compute_cosine(first, second)


class ImagenetCosine(_FeatureCosine):
    """The cosine of EfficientNet-Lite0's ImageNet features, which need no file and no training.

    Args:
        crop_side: raising it sees finer detail, at a cost that grows with its square.
        device: `auto`, `cpu` or a torch device.
    """

    def __init__(self, crop_side: int = 64, device: str = "auto") -> None:
        super().__init__(PooledImagenet(), crop_side, device)


class Vgg16(_FeatureCosine):
    """The cosine of VGG-16's last feature maps.

    Args:
        weights: torchvision's ImageNet weights, as a file.
        crop_side: raising it sees finer detail, at a cost that grows with its square.
        device: `auto`, `cpu` or a torch device.
    """

    def __init__(self, weights: str | Path, crop_side: int = 64, device: str = "auto") -> None:
        super().__init__(build_torchvision("vgg16", Path(weights)).features, crop_side, device)


@torch.inference_mode()
def _run_in_batches(work: Callable[..., torch.Tensor], device: str, *arrays: np.ndarray) -> Floats:
    batches = zip(*(torch.tensor(array).split(_BATCH) for array in arrays), strict=True)
    return torch.cat(
        [work(*(part.to(device) for part in parts)).cpu() for parts in batches]
    ).numpy()
