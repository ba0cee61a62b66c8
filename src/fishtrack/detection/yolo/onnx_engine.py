"""A YOLO network run by ONNX Runtime. Once it is exported, torch is not even imported."""

import hashlib
import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from fishtrack.core.arrays import Floats, Image
from fishtrack.detection.yolo.letterbox import fit_input_size
from fishtrack.io.files.cache import digest_file, get_cache_folder
from fishtrack.io.stored.onnx import load_onnx

_EXPORT_VERSION = 2
_MOST_EXPORTS = 32


class OnnxEngine:
    """Exports the weights to the cache on first use: for this shape of frame, or for any."""

    def __init__(
        self,
        weights: Path,
        frame_size: tuple[int, int],
        image_size: int | None,
        classes: Sequence[str] | None,
    ) -> None:
        digest = digest_file(weights)
        for_any, for_this = (
            _name_export(digest, *shape, classes) for shape in ((), (frame_size, image_size))
        )
        if not (exported := for_any if for_any.exists() else for_this).exists():
            from fishtrack.detection.yolo.torch_engine import TorchEngine

            engine = TorchEngine(weights, frame_size, image_size, classes, "cpu")
            engine.save_onnx(exported := for_any if engine.takes_any_size else for_this)
            _forget_old_exports(exported.parent)
        self._session = load_onnx(exported)
        self._input = self._session.get_inputs()[0]
        _, height, width, layers = self._input.shape
        self.layers: int = layers
        self.takes_any_size = exported == for_any
        stated = self._session.get_modelmeta().custom_metadata_map
        self.names: list[str] = json.loads(stated["names"])
        if self.takes_any_size:
            trained_at = int(stated["image_size"])
            width, height = fit_input_size(frame_size, image_size or trained_at)
        self.input_size: tuple[int, int] = (width, height)

    def __call__(self, pictures: Image) -> Floats:
        feeds = ({self._input.name: picture[None]} for picture in pictures)
        return np.concatenate([self._session.run(None, feed)[0] for feed in feeds])


def _name_export(*recipe: object) -> Path:
    name = hashlib.sha256(repr((_EXPORT_VERSION, *recipe)).encode()).hexdigest()[:32]
    return get_cache_folder("networks") / f"{name}.onnx"


def _forget_old_exports(folder: Path) -> None:
    """Each recording that teaches itself leaves one, so a batch would fill the disk."""
    with suppress(OSError):  # another run may be doing the same
        newest_first = sorted(folder.glob("[!.]*.onnx"), key=lambda path: -path.stat().st_mtime)
        for path in newest_first[_MOST_EXPORTS:]:
            path.unlink()
