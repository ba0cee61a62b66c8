"""How much faster each thing in the picture moves than it did a moment ago."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from fishtrack.core.arrays import Floats, Image
from fishtrack.core.frames import Frame
from fishtrack.startle.views import FlowInput, choose_grid, make_view, shrink

STEPS_PER_S = 15
_POINTS_PER_CELL = 2
_LEAST_CHANGE, _NOISE_SHARE, _CLEAR_CHANGE = 1.0, 0.5, 3.0
_LONGEST_REPEAT_S, _RIM = 0.3, 0.6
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


class MotionMeter:
    """Follows dense optical flow, carrying each point's recent speed along with it.

    `mask` is (height, width), and 0 where movement does not count.
    """

    def __init__(self, mask: Image | None = None) -> None:
        self._mask = mask
        self._flow = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_ULTRAFAST)
        self._flow.setFinestScale(0)
        self._flow.setPatchStride(4)
        self._flow.setGradientDescentIterations(8)
        self._last: FlowInput | None = None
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
        last, view = self._last, make_view(picture.grey, frame.time_s, self._grid)
        self._tick = tick
        if not last:
            self._last = view
            return None
        noise = view.measure_noise(last)
        if view.repeats(last, noise):
            if view.time_s - last.time_s < _LONGEST_REPEAT_S:
                return None
            still = np.zeros(self._grid[::-1], np.float32)
            return FlowField(frame.index, frame.time_s, picture.size, still, still)
        self._last = view
        return FlowField(frame.index, frame.time_s, picture.size, *self._compare(last, view, noise))

    def _lay_out(self, frame_size: tuple[int, int]) -> None:
        self._grid = columns, rows = choose_grid(frame_size)
        self._size = columns * _POINTS_PER_CELL, rows * _POINTS_PER_CELL
        self._places = np.dstack(np.meshgrid(*map(np.arange, self._size))).astype(np.float32)
        self._usual: Floats = np.zeros(self._size[::-1], np.float32)
        self._inside = None if self._mask is None else shrink(self._mask, self._size) > 127

    def _compare(self, last: FlowInput, view: FlowInput, noise: float) -> tuple[Floats, Floats]:
        seconds = view.time_s - last.time_s
        flow = self._flow.calc(view.shapes, last.shapes, None)  # type: ignore[call-overload]
        back = shrink(flow, self._size) * (self._size[0] / flow.shape[1])
        samples = np.sort(back[::4, ::4].reshape(-1, 2), axis=0)
        camera = samples[len(samples) // 2]
        speed = cv2.magnitude(back[..., 0] - camera[0], back[..., 1] - camera[1])
        unit = math.sqrt(math.prod(self._size)) * seconds
        speed /= unit
        usual = self._recall(self._places + back, speed, seconds)
        self._steps += 1
        rate = max(-math.expm1(-min(seconds, _LONGEST_REPEAT_S / 2) / _MEMORY_S), 1 / self._steps)
        self._usual = usual + rate * (speed - usual)

        # Flow is a guess wherever no edge changed: on plain ground, and under a soft shadow.
        change = shrink(cv2.medianBlur(cv2.absdiff(view.edges, last.edges), 3), self._size)
        least = np.maximum(_LEAST_CHANGE, _NOISE_SHARE * view.scale_noise(noise, self._size))
        trust = ((change - least) / _CLEAR_CHANGE).clip(0, 1)
        if self._inside is not None:
            trust *= self._inside
        # A moving camera makes every edge change, and the flow errs in proportion to its speed.
        shake = math.hypot(*camera) / unit
        surge = np.maximum(speed - usual - shake, 0) / (usual + _SLOW)
        seen = shrink(speed * trust, self._grid)
        self._top_speed = float(seen.max())
        return seen, shrink(surge * trust, self._grid)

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
        is_new = (x < _RIM) | (y < _RIM) | (x > width - 1 - _RIM) | (y > height - 1 - _RIM)
        return np.where(is_new, np.maximum(usual, speed), usual)
