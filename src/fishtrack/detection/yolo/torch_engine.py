"""A YOLO network made ready for inference, run by torch or written out as ONNX."""

import copy
import json
import logging
import warnings
from collections.abc import Sequence
from pathlib import Path

import onnx
import torch

from fishtrack.core.arrays import Floats, Image
from fishtrack.core.devices import suit_layout
from fishtrack.core.errors import InputError
from fishtrack.detection.yolo.classes import find_fish_classes
from fishtrack.detection.yolo.letterbox import STRIDE, TO_RGB, fit_input_size
from fishtrack.detection.yolo.scene_network import SceneNetwork
from fishtrack.detection.yolo.weights import find_stride, load_yolo
from fishtrack.io.files.atomic import write_atomically

log = logging.getLogger(__name__)

_FASTER_IN_HALF = {"cuda"}
_LUMA = (0.299, 0.587, 0.114)  # as OpenCV makes the grey pictures that ultralytics trains on


class _CandidateNetwork(torch.nn.Module):
    """From (batch, height, width, layers) bytes to (batch, 5, anchors): a box and one score."""

    def __init__(self, network: torch.nn.Module, classes: list[int], channels: int) -> None:
        super().__init__()
        self.network, self.is_grey = network, channels == 1
        self.score_rows = [4 + index for index in classes]

    def forward(self, pictures: torch.Tensor) -> torch.Tensor:
        precision = next(self.network.parameters()).dtype
        rgb = pictures.permute(0, 3, 1, 2)[:, TO_RGB[: pictures.shape[3]]].to(precision) / 255
        if self.is_grey:
            rgb = (rgb * rgb.new_tensor(_LUMA)[:, None, None]).sum(dim=1, keepdim=True)
        output = self.network(suit_layout(rgb))[0]
        output = output[0] if isinstance(output, tuple) else output
        scores = output[:, self.score_rows].amax(dim=1, keepdim=True)
        return torch.cat([output[:, :4], scores], dim=1).float()


class TorchEngine:
    """Runs the network on any torch device. With `half`, CUDA tries half precision."""

    def __init__(
        self,
        weights: Path,
        frame_size: tuple[int, int],
        image_size: int | None,
        classes: Sequence[str] | None,
        device: str,
        half: bool = False,
    ) -> None:
        yolo = load_yolo(weights)
        self.names = [str(name) for name in yolo.network.names.values()]
        wanted = find_fish_classes(weights, self.names, classes)
        if yolo.network.end2end:
            yolo.network.end2end = False
        if yolo.network.end2end:
            raise InputError(weights, "has lost its main head by fusing; give the unfused weights")
        self.input_size = fit_input_size(
            frame_size, image_size or yolo.image_size, find_stride(yolo.network)
        )
        self.takes_any_size, self._trained_at = (
            isinstance(yolo.network, SceneNetwork),
            yolo.image_size,
        )
        self.layers = 7 if self.takes_any_size and yolo.network.takes_ground else 3
        yolo.network.model[-1].dynamic = self.takes_any_size
        self._device = torch.device(device)
        fused = yolo.network.eval().fuse(verbose=False)
        self._network = _CandidateNetwork(fused, wanted, yolo.channels).eval().to(self._device)
        is_halved = half and self._device.type in _FASTER_IN_HALF
        self._halved = copy.deepcopy(self._network).half() if is_halved else None

    @torch.inference_mode()
    def __call__(self, pictures: Image) -> Floats:
        batch = torch.from_numpy(pictures).to(self._device)
        if self._halved is not None:
            if (candidates := self._halved(batch)).isfinite().all():
                return candidates.cpu().numpy()
            log.warning("Half precision gives NaN on this GPU, so full precision is used.")
            self._halved = None
        return self._network(batch).cpu().numpy()

    def save_onnx(self, path: Path) -> None:
        """Write the network for one picture at a time: of `input_size`, unless it takes any."""
        width, height = (2 * STRIDE, 3 * STRIDE) if self.takes_any_size else self.input_size
        example = torch.zeros(1, height, width, self.layers, dtype=torch.uint8)
        self._network(example)  # so that fixed anchors are traced as constants
        with write_atomically(path) as scratch, warnings.catch_warnings(action="ignore"):
            torch.onnx.export(
                self._network,
                (example,),
                scratch,
                opset_version=17,
                dynamo=False,
                input_names=["pictures"],
                dynamic_axes={"pictures": {1: "height", 2: "width"}}
                if self.takes_any_size
                else None,
            )
            model = onnx.load(scratch)
            stated = {"image_size": str(self._trained_at), "names": json.dumps(self.names)}
            onnx.helper.set_model_props(model, stated)
            onnx.save(model, scratch)
