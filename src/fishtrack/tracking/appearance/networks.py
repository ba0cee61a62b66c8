"""StackNet: two crops stacked into six channels, and two logits, for "different" and "same"."""

from pathlib import Path
from typing import Any

import torch
from torch import nn

from fishtrack.core.devices import suit_layout
from fishtrack.core.errors import FishtrackError, InputError
from fishtrack.core.imagenet import CHANNELS, ImagenetFeatures
from fishtrack.io.stored.checkpoint import load_network, load_tensors

KIND = "appearance"
BACKBONES = ("light", "efficientnet_lite0", "resnet18", "resnet34", "resnet50")
_IMAGENET_MEAN, _IMAGENET_SPREAD = (0.485, 0.456, 0.406), (0.229, 0.224, 0.225)
_CELLS = 2  # each way, so that a description knows the head from the tail


def to_input(crops: torch.Tensor) -> torch.Tensor:
    """From (n, side, side, 3) BGR bytes to (n, 3, side, side) RGB on ImageNet's scale."""
    rgb = crops.flip(-1).float() / 255
    scaled = (rgb - rgb.new_tensor(_IMAGENET_MEAN)) / rgb.new_tensor(_IMAGENET_SPREAD)
    return suit_layout(scaled.permute(0, 3, 1, 2))


class PooledImagenet(nn.Module):
    """From `to_input`'s pictures to (n, `SIZE`): frozen EfficientNet-Lite0's maps, pooled.

    Each of its four depths is a unit vector, so that they count alike in a cosine.
    """

    SIZE = sum(CHANNELS) * _CELLS**2

    def __init__(self) -> None:
        super().__init__()
        self.trunk = ImagenetFeatures()

    def forward(self, pictures: torch.Tensor) -> torch.Tensor:
        mean, spread = pictures.new_tensor([_IMAGENET_MEAN, _IMAGENET_SPREAD])[..., None, None]
        maps = self.trunk.eval()(pictures * spread + mean)  # small crops are best taken at once
        pooled = (nn.functional.adaptive_avg_pool2d(each, _CELLS).flatten(1) for each in maps)
        return torch.cat([nn.functional.normalize(each) for each in pooled], dim=1)


class SiameseStackNet(nn.Module):
    """For CPUs: both halves of the stack go through the same `features`, and meet in a cosine.

    So a tracker runs `embed` once for each fish, instead of the whole network for each pair.
    """

    def __init__(self, features: nn.Module) -> None:
        super().__init__()
        self.features = features
        self.midpoint = nn.Parameter(torch.tensor(0.5))
        self.log_sharpness = nn.Parameter(torch.tensor(2.0))

    def embed(self, pictures: torch.Tensor) -> torch.Tensor:
        """(n, 64) unit vectors of (n, 3, side, side) pictures."""
        return nn.functional.normalize(self.features(pictures))

    def judge(self, first: torch.Tensor, second: torch.Tensor) -> torch.Tensor:
        """(pairs, 2) logits of two (pairs, 64) embeddings."""
        same = ((first * second).sum(dim=1) - self.midpoint) * self.log_sharpness.exp()
        return torch.stack([torch.zeros_like(same), same], dim=1)

    def forward(self, stacks: torch.Tensor) -> torch.Tensor:
        return self.judge(*self.embed(torch.cat(stacks.chunk(2, dim=1))).chunk(2))


def _build_light() -> nn.Module:
    layers: list[nn.Module] = []
    channels = 3
    for width, stride in ((16, 2), (32, 2), (32, 1), (64, 2), (64, 1), (96, 2)):
        layers += [nn.Conv2d(channels, width, 3, stride, 1, bias=False), nn.BatchNorm2d(width)]
        layers.append(nn.ReLU(inplace=True))
        channels = width
    pooling = nn.AdaptiveAvgPool2d(3), nn.Flatten()
    return nn.Sequential(*layers, *pooling, nn.Linear(9 * channels, 64))


def _build_on_imagenet() -> nn.Module:
    size = PooledImagenet.SIZE
    return nn.Sequential(PooledImagenet(), nn.BatchNorm1d(size), nn.Linear(size, 64))


_SIAMESE = {"light": _build_light, "efficientnet_lite0": _build_on_imagenet}


def build_stacknet(backbone: str, imagenet_weights: Path | None = None) -> nn.Module:
    """A network from (pairs, 6, side, side) to (pairs, 2). ResNets can start from ImageNet."""
    if backbone not in BACKBONES:
        raise FishtrackError(f"There is no backbone {backbone!r}; choose {', '.join(BACKBONES)}.")
    if backbone in _SIAMESE:
        if imagenet_weights:
            cause = f"cannot start the {backbone} backbone; choose a ResNet"
            raise InputError(imagenet_weights, cause)
        return SiameseStackNet(_SIAMESE[backbone]())
    network = build_torchvision(backbone, imagenet_weights, zero_init_residual=True)
    filters = network.conv1.weight.detach()
    # Halved, so that two equal crops excite the next layer as one picture did.
    network.conv1 = nn.Conv2d(6, 64, kernel_size=7, stride=2, padding=3, bias=False)
    if imagenet_weights:
        network.conv1.weight = nn.Parameter(filters.repeat(1, 2, 1, 1) / 2)
    network.fc = nn.Linear(network.fc.in_features, 2)
    return network


def build_torchvision(name: str, weights: Path | None, **options: bool) -> Any:
    """One of torchvision's classifiers, with weights from a file and never from the network."""
    from torchvision.models import get_model  # takes a second, and the light backbone needs none

    network = get_model(name, weights=None, **options)
    if weights:
        try:
            network.load_state_dict(load_tensors(weights))
        except RuntimeError:
            raise InputError(weights, f"does not hold torchvision's {name} weights") from None
    return network


def load_stacknet(path: Path) -> tuple[nn.Module, int]:
    """A trained network in evaluation mode, and the side of its crops in pixels."""
    entry = load_network(path, KIND)
    try:
        network = build_stacknet(entry["backbone"])
        network.load_state_dict(entry["weights"])
        return network.eval(), int(entry["crop_side"])
    except (LookupError, RuntimeError, TypeError) as error:
        raise InputError(path, "holds an appearance network that cannot be built") from error
