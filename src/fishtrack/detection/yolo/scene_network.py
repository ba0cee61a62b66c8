"""A YOLO network that sees both how things look and how they differ from the empty scene."""

from typing import Any, cast

import torch
from torch import nn
from torch.nn.utils import fuse_conv_bn_eval

from fishtrack.core.devices import suit_layout
from fishtrack.core.imagenet import CHANNELS, ImagenetFeatures
from fishtrack.detection.yolo.offline import modules, v8DetectionLoss

ARCHITECTURE = "scene"
_WIDTHS = (64, 96, 128)
_STRIDES = (8.0, 16.0, 32.0)


class SceneNetwork(nn.Module):
    """Frozen ImageNet features and a small branch for change, joined under ultralytics' head.

    The input is (batch, 7, height, width) in 0..1: RGB, then the layers of a `Ground`, which are
    its restlessness and its RGB. With RGB alone, or a restlessness of 0, it goes by looks.
    `takes_ground` is false for one that was last trained without any, and must not be shown one.
    It offers what training and inference use of ultralytics' `DetectionModel`.
    """

    end2end = False

    def __init__(self, *, takes_ground: bool = True) -> None:
        super().__init__()
        self.takes_ground, self.names = takes_ground, {0: "fish"}
        self.args: Any = None
        self.backbone = ImagenetFeatures()
        self.model = nn.ModuleList([_Neck(), _build_head()])

    @property
    def yaml(self) -> dict[str, Any]:
        """The architecture, as a checkpoint holds it."""
        return {"family": ARCHITECTURE, "takes_ground": self.takes_ground}

    def forward(self, pictures: torch.Tensor) -> Any:
        return self.finish(self.backbone(suit_layout(pictures[:, :3])), describe_change(pictures))

    def finish(self, features: list[torch.Tensor], change: torch.Tensor) -> Any:
        """The part that learns, from the backbone's `features` and from `describe_change`."""
        neck, head = self.model
        return head(neck(features, change))

    def shift_scores(self, logits: float) -> None:
        head: Any = self.model[-1]
        for branch in head.cv3:
            branch[-1].bias.data += logits

    def init_criterion(self) -> Any:
        return v8DetectionLoss(self)

    def fuse(self, verbose: bool = False) -> "SceneNetwork":
        """Fold each batch norm into its convolution, for inference."""
        for layer in list(self.modules()):
            if isinstance(layer, _Layer) and isinstance(layer[1], nn.BatchNorm2d):
                convolution = cast("nn.Conv2d", layer[0])
                layer[0], layer[1] = fuse_conv_bn_eval(convolution, layer[1]), nn.Identity()
        return self


def describe_change(pictures: torch.Tensor) -> torch.Tensor:
    """(batch, 8, height / 2, width / 2) the difference from the ground, and what is usual there."""
    halved = nn.functional.avg_pool2d(pictures, 2) * 255
    rgb = halved[:, :3]
    grey = rgb.mean(dim=1, keepdim=True) / 64 - 2
    if pictures.shape[1] == 3:
        return suit_layout(torch.cat([grey, *[torch.zeros_like(grey)] * 7], dim=1))
    restlessness = halved[:, 3:4]
    is_known = restlessness.clamp(max=1)
    difference = (rgb - halved[:, 4:]) * is_known
    surprise = difference.abs().mean(dim=1, keepdim=True) / (restlessness + 1)
    layers = [
        grey,
        is_known,
        torch.log(1 + restlessness) / 2,
        torch.log(1 + surprise),
        3 * difference / (difference.abs() + 24),
        torch.log(1 + difference.abs().mean(dim=1, keepdim=True) / 4),
    ]
    return suit_layout(torch.cat(layers, dim=1).contiguous(memory_format=torch.channels_last))


class _Layer(nn.Sequential):
    def __init__(self, inputs: int, outputs: int, kernel: int = 3, stride: int = 1) -> None:
        super().__init__(
            nn.Conv2d(inputs, outputs, kernel, stride, kernel // 2, bias=False),
            nn.BatchNorm2d(outputs, eps=1e-3, momentum=0.03),
            nn.ReLU(inplace=True),
        )


class _Merge(nn.Module):
    """Mixes maps of one size, and then looks around in `depth` residual steps."""

    def __init__(self, inputs: int, outputs: int, depth: int) -> None:
        super().__init__()
        self.mix = _Layer(inputs, outputs, 1)
        self.steps = nn.ModuleList(_Layer(outputs, outputs) for _ in range(depth))

    def forward(self, *maps: torch.Tensor) -> torch.Tensor:
        merged = self.mix(torch.cat(maps, dim=1))
        for step in self.steps:
            merged = merged + step(merged)
        return merged


class _Neck(nn.Module):
    """A feature pyramid that runs from coarse to fine and back."""

    def __init__(self) -> None:
        super().__init__()
        (at_4, at_8, at_16, at_32), (fine, middle, coarse) = CHANNELS, _WIDTHS
        self.change_4, self.change_8 = _Layer(8, 24, stride=2), _Layer(at_4 + 24, 48, stride=2)
        self.change_16 = _Layer(48, 48, stride=2)
        self.down_32 = _Merge(at_32, coarse, 1)
        self.down_16 = _Merge(coarse + at_16 + 48, middle, 2)
        self.down_8 = _Merge(middle + at_8 + 48, fine, 2)
        self.halve_8, self.up_16 = _Layer(fine, fine, stride=2), _Merge(fine + middle, middle, 2)
        self.halve_16 = _Layer(middle, middle, stride=2)
        self.up_32 = _Merge(middle + coarse, coarse, 2)

    def forward(self, features: list[torch.Tensor], change: torch.Tensor) -> list[torch.Tensor]:
        at_4, at_8, at_16, at_32 = features
        detail = self.change_8(torch.cat([at_4, self.change_4(change)], dim=1))
        coarse = self.down_32(at_32)
        middle = self.down_16(_double(coarse), at_16, self.change_16(detail))
        fine = self.down_8(_double(middle), at_8, detail)
        middle = self.up_16(self.halve_8(fine), middle)
        return [fine, middle, self.up_32(self.halve_16(middle), coarse)]


def _double(features: torch.Tensor) -> torch.Tensor:
    return nn.functional.interpolate(features, scale_factor=2.0)


def _build_head() -> nn.Module:
    """Ultralytics' head with thinner branches, which would otherwise cost more than the neck."""
    head = modules.Detect(nc=1, ch=_WIDTHS)

    def branch(width: int, outputs: int) -> nn.ModuleList:
        return nn.ModuleList(
            nn.Sequential(_Layer(each, width, 1), nn.Conv2d(width, outputs, 1)) for each in _WIDTHS
        )

    head.cv2, head.cv3 = branch(64, 4 * head.reg_max), branch(32, 1)
    head.stride = torch.tensor(_STRIDES)
    head.bias_init()
    return head
