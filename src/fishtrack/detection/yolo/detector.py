"""Fish found by a YOLO network."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Protocol

import numpy as np

from fishtrack.core.arrays import Floats, Image
from fishtrack.core.detections import Detections
from fishtrack.core.devices import choose_device
from fishtrack.core.errors import InputError
from fishtrack.core.frames import Frame
from fishtrack.core.parallel import count_cores, map_in_threads, split_into_batches
from fishtrack.detection.yolo.decoding import select_boxes
from fishtrack.detection.yolo.letterbox import Letterbox

_MOST_CPU_THREADS = 16


class _Engine(Protocol):
    input_size: tuple[int, int]

    def __call__(self, pictures: Image) -> Floats:
        """From (batch, height, width, 3) BGR bytes to (batch, 5, anchors) candidates."""
        ...


class YoloDetector:
    """Runs a network offline: by ONNX Runtime on every core of a CPU, or by torch on a GPU.

    Args:
        weights: a checkpoint of `fishtrack train`, or ultralytics' `.pt` file.
        frame_size: (width, height) of the frames.
        image_size: the long side of the network's input; None for the size it was trained at.
            Raising it finds smaller fish, at a cost that grows with its square.
        min_score: raising it drops more faint boxes, true and false.
        max_overlap: raising it keeps more boxes of overlapping fish, and more doubles.
        classes: names of the classes that are fish; None for all.
        device: `auto`, `cpu` or a torch device.
        batch_size: frames sent to a GPU at once. Raising it costs memory.
    """

    def __init__(
        self,
        weights: str | Path,
        frame_size: tuple[int, int],
        *,
        image_size: int | None,
        min_score: float,
        max_overlap: float,
        classes: Sequence[str] | None,
        device: str,
        batch_size: int,
    ) -> None:
        weights = Path(weights)
        if not weights.is_file():
            raise InputError(weights, "no such weights file")
        self._engine: _Engine
        if (device := choose_device(device)) == "cpu":
            from fishtrack.detection.yolo.onnx_engine import OnnxEngine

            self._engine = OnnxEngine(weights, frame_size, image_size, classes)
            self._threads, self._batch_size = min(count_cores(), _MOST_CPU_THREADS), 1
        else:
            from fishtrack.detection.yolo.torch_engine import TorchEngine

            self._engine = TorchEngine(weights, frame_size, image_size, classes, device)
            self._threads, self._batch_size = 1, batch_size
        self._letterbox = Letterbox(frame_size, self._engine.input_size)
        self._min_score, self._max_overlap = min_score, max_overlap

    def detect(self, frames: Iterable[Frame]) -> Iterator[tuple[Frame, Detections]]:
        batches = split_into_batches(frames, self._batch_size)
        for results in map_in_threads(self._detect_batch, batches, self._threads):
            yield from results

    def _detect_batch(self, frames: list[Frame]) -> list[tuple[Frame, Detections]]:
        pictures = np.stack([self._letterbox.apply(f.require_picture().bgr) for f in frames])
        results = []
        for frame, candidates in zip(frames, self._engine(pictures), strict=True):
            found = select_boxes(candidates, self._min_score, self._max_overlap)
            boxes = self._letterbox.restore(found.boxes)
            in_view = (boxes[:, 2] > boxes[:, 0]) & (boxes[:, 3] > boxes[:, 1])
            results.append((frame, Detections(boxes, found.scores)[in_view]))
        return results
