"""Camera files: our JSON, and OpenCV's YAML, XML and JSON."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from fishtrack.core.camera import Camera
from fishtrack.core.errors import InputError
from fishtrack.io.records import save_record
from fishtrack.io.text import read_text

FORMAT_VERSION = 1
_LARGEST_TEXT, _DEEPEST_NESTING = 5_000_000, 2000
_MATRIX_NAMES = ("camera_matrix", "cameraMatrix", "K", "mtx", "M1")
_DISTORTION_NAMES = (
    "distortion_coefficients",
    "distCoeffs",
    "dist_coeffs",
    "dist_coeff",
    "dist",
    "D",
    "D1",
)


def save_camera(camera: Camera, path: Path, **facts: Any) -> None:
    content = {
        name: getattr(camera, name) for name in ("fx", "fy", "cx", "cy", "distortion", "size")
    }
    save_record(path, "camera", FORMAT_VERSION, content | facts)


def load_camera(path: Path) -> Camera:
    """Any JSON with `fx`, `fy`, `cx` and `cy` will do."""
    text, record = read_text(path), None
    with suppress(ValueError, RecursionError):
        record = json.loads(text)
    try:
        if not (isinstance(record, dict) and "fx" in record):
            record = _parse_opencv(text)
        if record.get("format_version", FORMAT_VERSION) > FORMAT_VERSION:
            raise InputError(path, "was written by a newer fishtrack; upgrade to read it")
        numbers = [float(record[name]) for name in ("fx", "fy", "cx", "cy")]
        distortion = np.array(record.get("distortion", [0] * 5), float).ravel().tolist()
        width, height = map(int, record.get("size") or (0, 0))
    except (LookupError, OverflowError, SystemError, TypeError, ValueError, cv2.error) as error:
        raise InputError(path, "is not a camera file; make one with fishtrack calibrate") from error
    if (
        not np.isfinite(numbers + distortion).all()
        or min(numbers[:2]) <= 0
        or len(distortion) not in (4, 5, 8, 12, 14)
    ):
        raise InputError(path, "holds numbers that no camera has; calibrate again")
    fx, fy, cx, cy = numbers
    return Camera(
        fx, fy, cx, cy, tuple(distortion), (width, height) if min(width, height) > 0 else None
    )


def _parse_opencv(text: str) -> dict[str, Any]:
    # OpenCV's parser recurses with no limit of its own.
    if len(text) > _LARGEST_TEXT or sum(map(text.count, "[{<")) > _DEEPEST_NESTING:
        raise ValueError("too large for a camera file")
    storage = cv2.FileStorage(text.strip() + "\n", cv2.FILE_STORAGE_READ | cv2.FILE_STORAGE_MEMORY)

    def find(names: tuple[str, ...]) -> Any:
        nodes = [node for node in map(storage.getNode, names) if not node.empty()]
        return nodes[0].mat()

    if storage.getNode("fisheye_model").real():
        raise ValueError("the fisheye model is another one")
    (fx, _, cx), (_, fy, cy), _ = find(_MATRIX_NAMES)
    size = [storage.getNode(name).real() for name in ("image_width", "image_height")]
    return {
        "fx": fx,
        "fy": fy,
        "cx": cx,
        "cy": cy,
        "distortion": find(_DISTORTION_NAMES),
        "size": size,
    }
