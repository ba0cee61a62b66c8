"""A YOLO network, loaded for frames of one size."""

import copy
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
from fishtrack.detection.ground import FEWEST_PICTURES, stack_without_ground
from fishtrack.detection.yolo.classes import warn_of_many_classes
from fishtrack.detection.yolo.decoding import drop_doubles, select_boxes
from fishtrack.detection.yolo.letterbox import Letterbox, fit_input_size
from fishtrack.detection.yolo.view import View, learn_view
from fishtrack.detection.yolo.windows import find_windows
from fishtrack.io.files.shipped import find_shipped

_MOST_CPU_THREADS = 16
_RESTING_SCORE = 0.05


def find_general_weights() -> Path:
    """The shipped detector, which was trained on fish of many scenes."""
    return find_shipped("checkpoints") / "detector.pt"


class _Engine(Protocol):
    input_size: tuple[int, int]
    layers: int
    takes_any_size: bool
    names: list[str]

    def __call__(self, pictures: Image) -> Floats:
        """From (batch, height, width, layers) bytes to (batch, 5, anchors) candidates."""
        ...


class FittedYolo:
    """Runs a network offline: by ONNX Runtime on every core of a CPU, or by torch on a GPU.

    `frame_size` is the (width, height) of the frames; the other arguments are `YoloDetector`'s.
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
        half: bool = False,
    ) -> None:
        weights = Path(weights)
        if not weights.is_file():
            raise InputError(weights, "no such weights file")
        self._engine: _Engine
        is_exported = weights.suffix.lower() == ".onnx"
        if (device := "cpu" if is_exported else choose_device(device)) == "cpu":
            from fishtrack.detection.yolo.exported_engine import ExportedEngine
            from fishtrack.detection.yolo.onnx_engine import OnnxEngine

            kind = ExportedEngine if is_exported else OnnxEngine
            self._engine = kind(weights, frame_size, image_size, classes)
            self._threads, self._batch_size = min(count_cores(), _MOST_CPU_THREADS), 1
        else:
            from fishtrack.detection.yolo.torch_engine import TorchEngine

            self._engine = TorchEngine(weights, frame_size, image_size, classes, device, half)
            self._threads, self._batch_size = 1, batch_size
        if not classes:
            warn_of_many_classes(weights, self._engine.names)
        self._weights = weights
        self._letterbox = Letterbox(frame_size, self._engine.input_size)
        self._min_score, self._max_overlap = min_score, max_overlap
        self._saves_work = device == "cpu"
        self._view: View | None = None
        self._resting: Floats = np.empty((0, 4))

    @property
    def image_size(self) -> int:
        """The long side, in pixels, at which frames are looked at."""
        return max(self._letterbox.scaled_size)

    @property
    def view(self) -> View | None:
        """What `look_at` learnt."""
        return self._view

    def at_size(self, image_size: int) -> "FittedYolo":
        """The same network at another size, which knows no ground yet. Only ours takes any size."""
        assert self._engine.takes_any_size
        other, frame_size = copy.copy(self), self._letterbox.frame_size
        other._letterbox = Letterbox(frame_size, fit_input_size(frame_size, image_size))
        other._view = None
        return other

    def look_at(self, samples: Sequence[Frame]) -> "FittedYolo":
        """A detector that has learnt the empty scene from frames, if its network takes one."""
        if self._engine.layers == 3 or len(samples) < FEWEST_PICTURES:
            return self
        knowing = copy.copy(self)
        knowing._view = view = learn_view(samples, self._letterbox)
        empty = self._letterbox.pad(stack_without_ground(view.ground.picture))
        knowing._resting = select_boxes(self._run(empty[None])[0], _RESTING_SCORE, 0.5).boxes
        return knowing

    def detect(self, frames: Iterable[Frame]) -> Iterator[tuple[Frame, Detections]]:
        batches = split_into_batches(frames, self._batch_size)
        for results in map_in_threads(self._detect_batch, batches, self._threads):
            yield from results

    def _detect_batch(self, frames: list[Frame]) -> list[tuple[Frame, Detections]]:
        pictures = np.stack([self._make_input(frame) for frame in frames])
        in_windows = self._view and self._saves_work
        outputs = map(self._run_in_windows, pictures) if in_windows else self._run(pictures)
        results = []
        for frame, candidates in zip(frames, outputs, strict=True):
            found = select_boxes(candidates, self._min_score, self._max_overlap)
            if self._engine.takes_any_size:  # other networks give just what ultralytics would
                found = drop_doubles(found)
            boxes = self._letterbox.restore(found.boxes)
            in_view = (boxes[:, 2] > boxes[:, 0]) & (boxes[:, 3] > boxes[:, 1])
            results.append((frame, Detections(boxes, found.scores)[in_view]))
        return results

    def _run(self, pictures: Image) -> Floats:
        candidates = self._engine(pictures)
        if not np.isfinite(candidates).all():
            cause = "gives NaN in place of boxes, as a network does whose training diverged"
            raise InputError(self._weights, f"{cause}; use an earlier checkpoint")
        return candidates

    def _make_input(self, frame: Frame) -> Image:
        if self._view:
            return self._letterbox.pad(self._view.stack(frame))
        scaled = self._letterbox.scale(frame.require_picture().bgr)
        return self._letterbox.pad(
            scaled if self._engine.layers == 3 else stack_without_ground(scaled)
        )

    def _run_in_windows(self, picture: Image) -> Floats:
        """(5, anchors) candidates from where the picture has changed, or a fish may rest."""
        parts = [np.empty((5, 0))]
        for rows, columns in find_windows(picture, self._resting):
            candidates = self._run(np.ascontiguousarray(picture[None, rows, columns]))[0]
            parts.append(candidates + np.c_[[columns.start, rows.start, 0, 0, 0]])
        return np.hstack(parts)
