"""The part of the picture in which fish count."""

import re
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from fishtrack.core.arrays import Floats, Image
from fishtrack.core.boxes import compute_centres
from fishtrack.core.detections import Detections
from fishtrack.core.errors import FishtrackError, InputError
from fishtrack.core.frames import Picture
from fishtrack.io.video.images import load_image

_ONLY_NUMBERS = re.compile(r"[-+\d.,;\s()\[\]]*")
_SEPARATORS = re.compile(r"[,;\s()\[\]]+")
_FARTHEST_CORNER_PX = 30_000  # OpenCV fills polygons in 16-bit coordinates


@dataclass(frozen=True, eq=False)
class Region:
    """`mask` is (height, width): 255 inside, 0 outside."""

    mask: Image

    def keep_inside(self, detections: Detections) -> Detections:
        """The detections whose centre is in the region."""
        height, width = self.mask.shape
        centres = compute_centres(detections.boxes).clip(0, (width - 1, height - 1)).astype(int)
        return detections[self.mask[centres[:, 1], centres[:, 0]] > 0]


def load_region(text: str, frame_size: tuple[int, int] | None) -> Region:
    """Read `left,top,width,height`, a polygon `x,y x,y x,y ...`, or the path of a mask image.

    A mask is white where fish count. `frame_size` is (width, height), where it is known.
    """
    if _ONLY_NUMBERS.fullmatch(text):
        mask = _draw_outline(text, frame_size)
    else:
        mask = _load_mask(Path(text), frame_size)
    if not mask.any():
        raise FishtrackError(f"The region {text!r} holds no part of the picture.")
    return Region(mask)


def load_outlines(text: str, frame_size: tuple[int, int] | None) -> list[Floats]:
    """What `load_region` reads, as (corners, 2) polygons. A hole is a polygon inside another."""
    if _ONLY_NUMBERS.fullmatch(text):
        return [_parse_outline(text, last_cell=0)]
    mask = load_region(text, frame_size).mask
    outlines, _ = cv2.findContours(mask, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)
    return [cv2.approxPolyDP(outline, 1, closed=True)[:, 0] + 0.5 for outline in outlines]


def _parse_outline(text: str, last_cell: int) -> Floats:
    """(corners, 2). A rectangle's far sides are drawn in by `last_cell`."""
    try:
        numbers = np.array([float(word) for word in _SEPARATORS.split(text) if word])
    except ValueError:
        numbers = np.empty(0)
    if len(numbers) < 4 or len(numbers) % 2 or np.abs(numbers).max() > _FARTHEST_CORNER_PX:
        raise FishtrackError(
            f"The region {text!r} is not left,top,width,height in pixels, "
            "three or more x,y corners, or a mask image."
        )
    corners = numbers.reshape(-1, 2)
    if len(corners) == 2:
        if (corners[1] <= 0).any():
            raise FishtrackError(f"The region {text!r} needs a positive width and height.")
        (left, top), (right, bottom) = corners[0], corners[0] + corners[1] - last_cell
        corners = np.array([(left, top), (right, top), (right, bottom), (left, bottom)])
    return corners


def _draw_outline(text: str, frame_size: tuple[int, int] | None) -> Image:
    corners = _parse_outline(text, last_cell=1).round().astype(np.int32)
    # Without a frame size, one spare row and column stand for all that lies beyond.
    width, height = frame_size or corners.max(axis=0).clip(0) + 2
    return cv2.fillPoly(np.zeros((height, width), np.uint8), [corners], (255,))


def _load_mask(path: Path, frame_size: tuple[int, int] | None) -> Image:
    picture = Picture(load_image(path))
    if frame_size and picture.size != frame_size:
        sizes = "the mask is {}x{} pixels and the video is {}x{}".format(*picture.size, *frame_size)
        raise InputError(path, f"{sizes}; draw it on a frame of the video")
    # Half the brightest value suits masks of 0 and 1 as well as blurred JPEG ones.
    return np.where(picture.grey > picture.grey.max() / 2, np.uint8(255), np.uint8(0))
