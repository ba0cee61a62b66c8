"""A camera calibrated from files: photos of a chessboard, folders of them, or videos."""

import logging
import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from fishtrack.core.arrays import Image
from fishtrack.core.errors import FishtrackError, InputError
from fishtrack.core.frames import Picture
from fishtrack.io.files.listing import IMAGE_SUFFIXES, list_images
from fishtrack.io.video import open_video
from fishtrack.io.video.images import load_image
from fishtrack.tags.calibration import Calibration, calibrate_camera, find_corners

log = logging.getLogger(__name__)

_VIEWS_OF_A_VIDEO = 40


def calibrate_from_files(sources: Sequence[Path], board: str, square_mm: float) -> Calibration:
    """From photos, folders of them, or videos. `board` is such as `9x6`."""
    counts = re.fullmatch(r"\s*(\d{1,3})\s*[xX*,]\s*(\d{1,3})\s*", board)
    if not counts or min(int(counts[1]), int(counts[2])) < 3 or not 0 < square_mm < math.inf:
        raise FishtrackError(
            "Give the inner corners as in --board 9x6, and a square's side in millimetres."
        )
    corners, views, size = (int(counts[1]), int(counts[2])), {}, None
    for name, grey in _list_views(sources):
        if (found := find_corners(grey, corners)) is None:
            log.info("%s: the whole board is not seen.", name)
        elif grey.shape[::-1] != (size := size or grey.shape[::-1]):
            log.warning(
                "%s: is not %dx%d pixels like the first view, and is left out.", name, *size
            )
        else:
            views[name] = found
    return calibrate_camera(views, corners, square_mm, size or (0, 0))


def _list_views(sources: Sequence[Path]) -> Iterator[tuple[str, Image]]:
    for source in sources:
        if source.is_dir() or source.suffix.lower() in IMAGE_SUFFIXES:
            for path in list_images(source) if source.is_dir() else [source]:
                try:
                    yield str(path), Picture(load_image(path)).grey
                except InputError as error:
                    log.warning("%s It is left out.", error)
        else:
            for frame in open_video(source).sample(_VIEWS_OF_A_VIDEO):
                yield f"{source}, frame {frame.index}", frame.require_picture().grey
