"""How much faster each thing in the picture moves than it did a moment ago."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from fishtrack.core.arrays import Floats, Image
from fishtrack.core.frames import Frame

STEPS_PER_S = 15
# Every camera is brought to this many cells, so a length in cells is a share of the picture.
_CELLS, _CELL_PX = 1200, 4
_SPECK = np.ones((3, 3), np.uint8)
# Brightness is on a log scale on which 1 is about one grey level at mid grey.
_LOG_BRIGHTNESS = (128 * np.log(np.arange(256) + 30)).astype(np.float32)
_SHAPE_PX, _EDGE_PX = 4, 2
_NOISE, _CLEAR_CHANGE = 1.0, 4.0
_REPEAT_LEVELS, _REPEAT_PIXELS, _LONGEST_REPEAT_S = 2, 3, 0.3
_MEMORY_S = 0.23
# In picture sizes per second. It keeps the first stir of a resting thing from counting as a surge.
_SLOW = 0.108


@dataclass(frozen=True)
class FlowField:
    """The step that ends at a frame, on a (rows, columns) grid over the picture.

    `speed` is in picture sizes per second, a picture's size being the root of its area. `surge` is
    the gain in speed as a multiple of the earlier speed. Both are 0 where nothing visibly changes.
    """

    index: int
    time_s: float
    frame_size: tuple[int, int]
    speed: Floats
    surge: Floats


@dataclass(frozen=True)
class _View:
    """A frame at working size: `shapes` is what the flow follows, and `edges` is finer still."""

    time_s: float
    grey: Image
    shapes: Image
    edges: Image


class MotionMeter:
    """Follows dense optical flow, carrying each point's recent speed along with it.

    `mask` is (height, width), and 0 where movement does not count.
    """

    def __init__(self, mask: Image | None = None) -> None:
        self._mask = mask
        self._flow = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_ULTRAFAST)
        self._flow.setFinestScale(0)
        self._flow.setPatchStride(4)
        self._last: _View | None = None
        self._tick = -1
        self._steps = 0
        self._top_speed = 0.0

    def measure(self, frame: Frame) -> FlowField | None:
        """None for the first frame, a short repeat, and frames beyond `STEPS_PER_S`."""
        tick = math.floor(frame.time_s * STEPS_PER_S + 0.25)
        if self._last and tick <= self._tick:
            return None
        picture = frame.require_picture()
        if not self._last:
            self._lay_out(picture.size)
        last, view = self._last, self._look(picture.grey, frame.time_s)
        self._tick = tick
        if not last:
            self._last = view
            return None
        if np.count_nonzero(cv2.absdiff(view.grey, last.grey) > _REPEAT_LEVELS) < _REPEAT_PIXELS:
            if view.time_s - last.time_s < _LONGEST_REPEAT_S:
                return None
            still = np.zeros(self._grid[::-1], np.float32)
            return FlowField(frame.index, frame.time_s, picture.size, still, still)
        self._last = view
        return FlowField(frame.index, frame.time_s, picture.size, *self._compare(last, view))

    def _lay_out(self, frame_size: tuple[int, int]) -> None:
        scale = math.sqrt(_CELLS / math.prod(frame_size))
        columns, rows = (max(8, round(side * scale)) for side in frame_size)
        self._grid, self._size = (columns, rows), (columns * _CELL_PX, rows * _CELL_PX)
        self._places = np.dstack(np.meshgrid(*map(np.arange, self._size))).astype(np.float32)
        self._usual: Floats = np.zeros(self._size[::-1], np.float32)
        self._inside = None if self._mask is None else _shrink(self._mask, self._size) > 127

    def _look(self, grey: Image, time_s: float) -> _View:
        width, height = self._size
        without_snow = cv2.morphologyEx(
            _shrink(grey, (2 * width, 2 * height)), cv2.MORPH_OPEN, _SPECK
        )
        small = _shrink(without_snow, self._size)
        # Light multiplies brightness, so the detail of its logarithm does not depend on the light.
        level = cv2.LUT(small, _LOG_BRIGHTNESS)
        shapes, edges = (
            cv2.subtract(level, cv2.GaussianBlur(level, (0, 0), px)) for px in (_SHAPE_PX, _EDGE_PX)
        )
        return _View(time_s, small, (3 * shapes + 128).clip(0, 255).astype(np.uint8), edges)

    def _compare(self, last: _View, view: _View) -> tuple[Floats, Floats]:
        seconds = view.time_s - last.time_s
        back = self._flow.calc(view.shapes, last.shapes, None)  # type: ignore[call-overload]
        camera = np.median(back[::_CELL_PX, ::_CELL_PX], axis=(0, 1))
        speed = cv2.magnitude(back[..., 0] - camera[0], back[..., 1] - camera[1])
        unit = math.sqrt(math.prod(self._size)) * seconds
        speed /= unit
        usual = self._recall(self._places + back, speed, seconds)
        self._steps += 1
        rate = max(-math.expm1(-min(seconds, _LONGEST_REPEAT_S / 2) / _MEMORY_S), 1 / self._steps)
        self._usual = usual + rate * (speed - usual)

        # Flow is a guess wherever no edge changed: on plain ground, and under a soft shadow.
        change = cv2.medianBlur(cv2.absdiff(view.edges, last.edges), 3)
        trust = ((change - _NOISE) / (_CLEAR_CHANGE - _NOISE)).clip(0, 1)
        if self._inside is not None:
            trust *= self._inside
        # A moving camera makes every edge change, and the flow errs in proportion to its speed.
        shake = math.hypot(*camera) / unit
        surge = np.maximum(speed - usual - shake, 0) / (usual + _SLOW)
        seen = _shrink(speed * trust, self._grid)
        self._top_speed = float(seen.max())
        return seen, _shrink(surge * trust, self._grid)

    def _recall(self, sources: Floats, speed: Floats, seconds: float) -> Floats:
        """The recent speed of whatever has come from the (height, width, 2) `sources`."""
        if not self._steps:
            return speed
        x, y = cv2.split(sources)
        usual = cv2.remap(self._usual, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        if seconds > _LONGEST_REPEAT_S:
            # After a freeze, the fastest swimmer may be anywhere.
            usual = np.maximum(usual, self._top_speed)
        # What swims into view has not sped up: it was only out of sight.
        width, height = self._size
        is_new = (x < 1) | (y < 1) | (x > width - 2) | (y > height - 2)
        return np.where(is_new, np.maximum(usual, speed), usual)


def _shrink(image: Image, size: tuple[int, int]) -> Image:
    return cv2.resize(image, size, interpolation=cv2.INTER_AREA)
