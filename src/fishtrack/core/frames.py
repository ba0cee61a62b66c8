"""One moment of a recording."""

from dataclasses import dataclass
from functools import cached_property

import cv2

from fishtrack.core.arrays import Image

ASSUMED_FPS = 30.0


class Picture:
    """A frame's pixels, upright and 8-bit, converted only when asked for.

    The arrays may be shared with other readers of the frame: copy one before drawing on it.
    """

    def __init__(self, pixels: Image) -> None:
        """Wrap (height, width) grey or (height, width, 3) BGR pixels."""
        self._pixels = pixels

    @property
    def size(self) -> tuple[int, int]:
        """Width and height in pixels."""
        return self._pixels.shape[1], self._pixels.shape[0]

    @cached_property
    def grey(self) -> Image:
        """(height, width) brightness."""
        pixels = self._pixels
        return pixels if pixels.ndim == 2 else cv2.cvtColor(pixels, cv2.COLOR_BGR2GRAY)

    @cached_property
    def bgr(self) -> Image:
        """(height, width, 3) blue, green, red."""
        pixels = self._pixels
        return pixels if pixels.ndim == 3 else cv2.cvtColor(pixels, cv2.COLOR_GRAY2BGR)


@dataclass(frozen=True)
class Frame:
    """`index` counts from 0, `time_s` from the first frame. `picture` is None without pixels."""

    index: int
    time_s: float
    picture: Picture | None = None

    def require_picture(self) -> Picture:
        if self.picture is None:
            raise ValueError(f"frame {self.index} has no pixels")
        return self.picture
