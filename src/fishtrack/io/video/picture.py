"""Decoded pixels, converted to grey or BGR only when asked for."""

import threading
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from typing import Any

import av
import cv2
import numpy as np
from av.video.reformatter import VideoReformatter
from numpy.typing import NDArray

from fishtrack.core.arrays import Image
from fishtrack.core.frames import Picture
from fishtrack.io.video.depth import to_eight_bits
from fishtrack.io.video.interlacing import deinterlace

# Reusing a reformatter nearly halves the cost of a conversion, but threads cannot share one.
_this_thread = threading.local()


@dataclass(frozen=True)
class Presentation:
    """How all of a file's stored frames become pictures.

    Attributes:
        stored_size: Width and height before turning. Frames of another size are scaled to it.
        shown_width: What the stored width is stretched to, if the pixels are not square.
        swaps_axes, mirrors_x, mirrors_y: The turn that a player makes, applied in this order.
        white_level: The 16-bit value to show as white; None to use the format's whole range.
    """

    stored_size: tuple[int, int]
    shown_width: int | None = None
    swaps_axes: bool = False
    mirrors_x: bool = False
    mirrors_y: bool = False
    white_level: float | None = None

    @classmethod
    def of(cls, frame: av.VideoFrame, pixel_aspect: Fraction | None = None) -> "Presentation":
        """From a file's first frame, with its rotation tag, and a pixel's width over its height."""
        size = frame.width, frame.height
        shown = frame.width * float(pixel_aspect or 1)
        # Scaling a video to an even size leaves it with an aspect that is all but 1.
        is_square = abs(shown - frame.width) < 2
        width = None if is_square else 2 * max(round(shown / 2), 1)
        tag = frame.side_data.get("DISPLAYMATRIX")
        if tag is None:
            return cls(size, width)
        # A stored point (x, y) is shown at (a x + c y, b x + d y).
        a, b, _, c, d = np.frombuffer(bytes(tag), np.int32)[:5].tolist()
        if abs(b) > abs(a):
            return cls(size, width, swaps_axes=True, mirrors_x=c < 0, mirrors_y=b < 0)
        return cls(size, width, mirrors_x=a < 0, mirrors_y=d < 0)

    @property
    def size(self) -> tuple[int, int]:
        width, height = self.shown_width or self.stored_size[0], self.stored_size[1]
        return (height, width) if self.swaps_axes else (width, height)

    def show(self, pixels: Image) -> Image:
        """Stored pixels, stretched and turned as a player would."""
        if self.shown_width:
            pixels = cv2.resize(pixels, (self.shown_width, self.stored_size[1]))
        if self.swaps_axes:
            pixels = cv2.transpose(pixels)
        if self.mirrors_x and self.mirrors_y:
            return cv2.flip(pixels, -1)
        if self.mirrors_x or self.mirrors_y:
            return cv2.flip(pixels, int(self.mirrors_x))
        return pixels


class DecodedPicture(Picture):
    """`grey` is the luma as stored, which in most videos runs from 16 to 235."""

    def __init__(self, frame: av.VideoFrame, presentation: Presentation) -> None:
        self._decoded = frame
        self._presentation = presentation

    @cached_property
    def _frame(self) -> av.VideoFrame:
        return deinterlace(self._decoded) if self._decoded.interlaced_frame else self._decoded

    @property
    def size(self) -> tuple[int, int]:
        return self._presentation.size

    @property
    def as_stored(self) -> av.VideoFrame | None:
        """The decoder's frame, unless it has to be turned or brightened to be shown."""
        shown = self._presentation
        is_changed = shown.swaps_axes or shown.mirrors_x or shown.mirrors_y or shown.white_level
        return None if is_changed else self._frame

    @cached_property
    def grey(self) -> Image:
        frame, presentation = self._frame, self._presentation
        if (
            _has_luma_plane(frame.format.name)
            and (frame.width, frame.height) == presentation.stored_size
            and frame.planes[0].line_size > 0
        ):
            return presentation.show(_view_luma(frame))
        return self._convert("gray", "gray16le")

    @cached_property
    def bgr(self) -> Image:
        return self._convert("bgr24", "bgr48le")

    def _convert(self, shallow_format: str, deep_format: str) -> Image:
        size, white_level = self._presentation.stored_size, self._presentation.white_level
        if white_level is None:
            pixels = convert_pixels(self._frame, shallow_format, size)
        else:
            pixels = to_eight_bits(convert_pixels(self._frame, deep_format, size), white_level)
        return self._presentation.show(pixels)


def convert_pixels(frame: av.VideoFrame, pixel_format: str, size: tuple[int, int]) -> NDArray[Any]:
    """The frame as a full-range (height, width) or (height, width, 3) array of this format."""
    if not hasattr(_this_thread, "reformatters"):
        _this_thread.reformatters = {}
    if pixel_format not in _this_thread.reformatters:
        _this_thread.reformatters[pixel_format] = VideoReformatter()
    converted = _this_thread.reformatters[pixel_format].reformat(
        frame, *size, pixel_format, src_color_range=frame.color_range, threads=1
    )
    pixels = converted.to_ndarray()
    # With nothing to convert, these are the decoder's own pixels.
    return pixels.copy() if converted is frame else pixels


@cache
def _has_luma_plane(format_name: str) -> bool:
    """Whether the format's first plane is 8-bit brightness and nothing else."""
    pixel_format = av.VideoFormat(format_name)
    luma, *others = pixel_format.components
    is_alone = all(other.plane != 0 for other in others)
    return luma.is_luma and luma.bits == 8 and is_alone and not pixel_format.has_palette


def _view_luma(frame: av.VideoFrame) -> Image:
    plane = frame.planes[0]
    rows = np.frombuffer(memoryview(plane), np.uint8).reshape(plane.height, plane.line_size)
    # The decoder predicts later frames from this memory.
    rows.flags.writeable = False
    return rows[:, : plane.width]
