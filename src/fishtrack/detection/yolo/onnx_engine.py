"""A YOLO network run by ONNX Runtime. Once it is exported, torch is not even imported."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from fishtrack.core.arrays import Floats, Image
from fishtrack.io.cache import digest_file, get_cache_folder
from fishtrack.io.onnx import load_onnx

_EXPORT_VERSION = 1


class OnnxEngine:
    """Exports the weights to the cache on first use, for this shape of frame."""

    def __init__(
        self,
        weights: Path,
        frame_size: tuple[int, int],
        image_size: int | None,
        classes: Sequence[str] | None,
    ) -> None:
        recipe = (_EXPORT_VERSION, digest_file(weights), frame_size, image_size, classes)
        name = hashlib.sha256(repr(recipe).encode()).hexdigest()[:32]
        exported = get_cache_folder("networks") / f"{name}.onnx"
        if not exported.exists():
            from fishtrack.detection.yolo.torch_engine import TorchEngine

            TorchEngine(weights, frame_size, image_size, classes, "cpu").save_onnx(exported)
        self._session = load_onnx(exported)
        self._input = self._session.get_inputs()[0]
        self.input_size: tuple[int, int] = (self._input.shape[2], self._input.shape[1])

    def __call__(self, pictures: Image) -> Floats:
        feeds = ({self._input.name: picture[None]} for picture in pictures)
        return np.concatenate([self._session.run(None, feed)[0] for feed in feeds])
