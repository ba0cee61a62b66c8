"""Still pictures. Python handles the files, because OpenCV trips over non-ASCII paths."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from fishtrack.core.arrays import Image
from fishtrack.core.errors import InputError
from fishtrack.core.limits import check_picture_size
from fishtrack.io.files.atomic import write_atomically
from fishtrack.io.files.listing import IMAGE_SUFFIXES
from fishtrack.io.video.depth import find_white_level, to_eight_bits
from fishtrack.io.video.picture_size import find_stated_size


def load_image(path: str | Path) -> Image:
    """Read a picture as 8-bit (height, width) grey or (height, width, 3) BGR, upright."""
    pixels = load_full_depth(Path(path))
    if pixels.dtype == np.uint8:
        return pixels
    return to_eight_bits(pixels, find_white_level([pixels]))


def load_full_depth(path: Path) -> NDArray[Any]:
    """Like `load_image`, but with the values and number type that the file holds."""
    try:
        encoded = path.read_bytes()
    except OSError as error:
        raise InputError(path, f"cannot be read ({error.strerror}); check the path") from error
    if size := find_stated_size(encoded):
        check_picture_size(path, *size)
    try:
        with _silence_opencv():
            pixels = cv2.imdecode(
                np.frombuffer(encoded, np.uint8), cv2.IMREAD_ANYCOLOR | cv2.IMREAD_ANYDEPTH
            )
    except cv2.error:
        pixels = None
    if pixels is None:
        raise InputError(path, "is not a readable picture; save it as PNG, JPEG or TIFF")
    check_picture_size(path, *pixels.shape[:2])
    return pixels


def save_image(image: Image, path: str | Path) -> None:
    """Write (height, width) grey or (height, width, 3) BGR in the format that the suffix names."""
    path = Path(path)
    if path.suffix.lower() not in IMAGE_SUFFIXES:
        raise InputError(path, "is not named as a picture; end the name in .png, .jpg or .tif")
    with _silence_opencv():
        succeeded, encoded = cv2.imencode(path.suffix, image)
    if not succeeded:
        raise InputError(path, "is a format that cannot hold this picture; end the name in .png")
    with write_atomically(path) as scratch:
        scratch.write_bytes(encoded.tobytes())


@contextmanager
def _silence_opencv() -> Iterator[None]:
    """OpenCV would print a line for each vendor's tag in each TIFF frame."""
    log = cv2.utils.logging
    level = log.setLogLevel(log.LOG_LEVEL_SILENT)
    try:
        yield
    finally:
        # Of two overlapping threads, only the one that did the silencing undoes it.
        if level != log.LOG_LEVEL_SILENT:
            log.setLogLevel(level)
