"""Camera files: our JSON, and OpenCV's YAML, XML and JSON."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from fishtrack.core.arrays import Floats
from fishtrack.core.camera import Camera
from fishtrack.core.errors import InputError
from fishtrack.core.limits import check_picture_size
from fishtrack.io.files.documents import parse_json, parse_xml, parse_yaml
from fishtrack.io.files.text import read_text
from fishtrack.io.stored.records import save_record

FORMAT_VERSION = 1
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
    try:
        record = _parse_document(path, read_text(path).replace("\xa0", " ").strip())
        if "fx" not in record:
            record = _translate_opencv(record)
        if float(record.get("format_version", FORMAT_VERSION)) > FORMAT_VERSION:
            raise InputError(path, "was written by a newer fishtrack; upgrade to read it")
        numbers = [float(record[name]) for name in ("fx", "fy", "cx", "cy")]
        distortion = np.array(record.get("distortion", [0] * 5), float).ravel().tolist()
        width, height = map(int, record.get("size") or (0, 0))
    except (AttributeError, LookupError, OverflowError, TypeError, ValueError) as error:
        line = error.lineno if isinstance(error, json.JSONDecodeError) else None
        raise InputError(
            path, "is not a camera file; make one with fishtrack calibrate", line
        ) from error
    if (
        not np.isfinite(numbers + distortion).all()
        or min(numbers[:2]) <= 0
        or len(distortion) not in (4, 5, 8, 12, 14)
    ):
        raise InputError(path, "holds numbers that no camera has; calibrate again")
    check_picture_size(path, width, height)
    fx, fy, cx, cy = numbers
    return Camera(
        fx, fy, cx, cy, tuple(distortion), (width, height) if min(width, height) > 0 else None
    )


def _parse_document(path: Path, text: str) -> Any:
    """OpenCV's own parser is not used, as it limits neither nesting nor a matrix's size."""
    if text.startswith("<"):
        return {
            node.tag: {"data": node.findtext("data", "").split()} if len(node) else node.text
            for node in parse_xml(path, text)
        }
    if text.startswith("{"):
        # OpenCV writes comments, and numbers such as `500.`, which JSON does not allow.
        text = re.sub(r"(?m)^[ \t]*//.*", "", text)
        return parse_json(path, re.sub(r"(?<=\d)\.(?!\d)", ".0", text))
    # Nor is its first line, `%YAML:1.0`, YAML.
    return parse_yaml(path, re.sub(r"(?m)^%YAML.*", "", text)) if ":" in text else {}


def _translate_opencv(content: dict[str, Any]) -> dict[str, Any]:
    def find(names: tuple[str, ...]) -> Floats:
        node = content[next((name for name in names if name in content), names[0])]
        return np.array(node["data"] if isinstance(node, dict) else node, float)

    if float(content.get("fisheye_model", 0)):
        raise ValueError("the fisheye model is another one")
    (fx, _, cx), (_, fy, cy), _ = find(_MATRIX_NAMES).reshape(3, 3)
    return {
        "fx": fx,
        "fy": fy,
        "cx": cx,
        "cy": cy,
        "distortion": find(_DISTORTION_NAMES),
        "size": [float(content.get(name, 0)) for name in ("image_width", "image_height")],
    }
