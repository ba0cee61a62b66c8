"""A network that ultralytics exported as `.onnx`, run on the CPU as it is."""

import ast
import math
from collections.abc import Sequence
from pathlib import Path

import cv2
import numpy as np

from fishtrack.core.arrays import Floats, Image
from fishtrack.core.boxes import to_centre_size
from fishtrack.core.errors import InputError
from fishtrack.core.limits import check_picture_size
from fishtrack.detection.yolo.classes import find_fish_classes
from fishtrack.detection.yolo.letterbox import fit_input_size
from fishtrack.io.stored.onnx import load_onnx

_NOT_AN_EXPORT = "is not a YOLO network as ultralytics 8 exports it; give the .pt file"
_LISTED_COLUMNS = 6  # two corners, a score and a class


class ExportedEngine:
    """Reads the classes, the input's size and the output's layout from what the file states."""

    layers, takes_any_size = 3, False

    def __init__(
        self,
        weights: Path,
        frame_size: tuple[int, int],
        image_size: int | None,
        classes: Sequence[str] | None,
    ) -> None:
        self._weights, self._session = weights, load_onnx(weights)
        stated = self._session.get_modelmeta().custom_metadata_map
        try:
            self._check_task(stated)
            self.names = [str(name) for name in ast.literal_eval(stated["names"]).values()]
            self._classes = find_fish_classes(weights, self.names, classes)
            self._read_input(stated, frame_size, image_size)
            self._read_output(stated)
        except InputError:
            raise
        except Exception as error:  # ONNX Runtime's errors have no common class
            raise InputError(weights, _NOT_AN_EXPORT) from error

    def __call__(self, pictures: Image) -> Floats:
        outputs = (self._run(picture)[0][0].astype(np.float32) for picture in pictures)
        return np.stack([self._to_candidates(output) for output in outputs])

    def _check_task(self, stated: dict[str, str]) -> None:
        kind = stated.get("head") or stated.get("description", "")
        if "rtdetr" in kind.lower().replace("-", ""):
            raise InputError(self._weights, "is an RT-DETR network; give a YOLO network")
        if stated["task"] not in ("detect", "segment", "pose"):
            cause = f"is for the task {stated['task']}; give a network that finds upright boxes"
            raise InputError(self._weights, cause)

    def _read_input(
        self, stated: dict[str, str], frame_size: tuple[int, int], image_size: int | None
    ) -> None:
        (self._input,) = self._session.get_inputs()
        batch, self._channels, height, width = self._input.shape
        self._batch = batch if isinstance(batch, int) else 1
        if self._channels not in (1, 3):
            raise InputError(self._weights, f"takes {self._channels} channels, not grey or colour")
        if not (isinstance(width, int) and isinstance(height, int)):
            long_side = image_size or max(ast.literal_eval(stated["imgsz"]))
            width, height = fit_input_size(frame_size, long_side, int(stated["stride"]))
        elif image_size not in (None, max(width, height)):
            cause = f"was exported for {width}x{height} pictures alone; leave image_size unset"
            raise InputError(self._weights, cause)
        check_picture_size(self._weights, width * self._batch, height)
        self.input_size: tuple[int, int] = (width, height)

    def _read_output(self, stated: dict[str, str]) -> None:
        """The output is a column for each anchor, or a row for each box that the network chose."""
        output, *masks = self._run(np.zeros((*self.input_size[::-1], 3), np.uint8))
        keypoints = math.prod(ast.literal_eval(stated.get("kpt_shape", "[0]")))
        extra = masks[0].shape[1] if masks else keypoints
        _, rows, columns = output.shape
        chooses = stated.get("end2end") == "True" or "'nms': True" in stated.get("args", "")
        self._is_listed = chooses or rows != 4 + len(self.names) + extra
        if self._is_listed and columns != _LISTED_COLUMNS + extra:
            raise InputError(self._weights, _NOT_AN_EXPORT)

    def _run(self, bgr: Image) -> list[Floats]:
        pixels = cv2.cvtColor(bgr, cv2.COLOR_BGR2RGB if self._channels == 3 else cv2.COLOR_BGR2GRAY)
        number = np.float16 if "float16" in self._input.type else np.float32
        planes = (np.atleast_3d(pixels).transpose(2, 0, 1) / np.float32(255)).astype(number)
        return self._session.run(None, {self._input.name: np.stack([planes] * self._batch)})

    def _to_candidates(self, output: Floats) -> Floats:
        if not self._is_listed:
            return np.r_[output[:4], output[4:][self._classes].max(axis=0, keepdims=True)]
        scores = output[:, 4] * np.isin(output[:, 5], self._classes)
        return np.c_[to_centre_size(output[:, :4]), scores].T
