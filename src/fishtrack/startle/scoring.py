"""How far the strongest surge of each moment stands out from its surroundings."""

import math
from collections import deque
from dataclasses import dataclass
from functools import cache
from statistics import fmean

import cv2
import numpy as np

from fishtrack.core.arrays import Image
from fishtrack.startle.flow import STEPS_PER_S, FlowField

# A bad frame spoils two steps, the one into it and the one out of it.
SUSTAINED_STEPS = 3
_AHEAD_S, _BEHIND_S, _SCENE_S = 0.6, 0.75, 20.0
_WARM_UP_S = 0.4
_PLACE_WEIGHT = 2.0
_CALM_QUANTILE = 0.25
_NEIGHBOURS, _VICINITY = np.ones((3, 3), np.uint8), np.ones((9, 9), np.uint8)
# A surge counts in full at this multiple of the speed that its vicinity had, plus a little.
_OVERTAKE, _STILL = 2.0, 0.05


@dataclass(frozen=True)
class Reading:
    """The score of one moment, and its place in the source's pixels."""

    index: int
    time_s: float
    score: float
    x: float
    y: float


@dataclass(frozen=True)
class _Step:
    motion: FlowField
    surge: Image
    nearby: Image
    speed: Image
    speed_nearby: Image
    mean_surge: float


class Scorer:
    """Scores each step once it has seen the next 0.6 s. `StartleDetector` explains the settings."""

    def __init__(
        self,
        spread: float,
        least_surge: float,
        crowding: float,
        least_speed: float,
        outpace: float,
        margin: float = 0.0,
    ) -> None:
        self._spread, self._least_surge, self._crowding = spread, least_surge, crowding
        self._least_speed, self._outpace, self._margin = least_speed, outpace, margin
        self._top_speeds: deque[float] = deque(maxlen=round(_SCENE_S * STEPS_PER_S))
        self._past: deque[_Step] = deque()
        self._waiting: deque[_Step] = deque()
        self._start_s: float | None = None

    def add(self, motion: FlowField) -> list[Reading]:
        if self._start_s is None:
            self._start_s = motion.time_s
        cells = self._spread * math.sqrt(motion.surge.size)
        surge, speed = (
            cv2.GaussianBlur(each, (0, 0), cells, borderType=cv2.BORDER_CONSTANT)
            for each in (motion.surge, motion.speed)
        )
        nearby, speed_nearby = cv2.dilate(surge, _NEIGHBOURS), cv2.dilate(speed, _VICINITY)
        self._waiting.append(_Step(motion, surge, nearby, speed, speed_nearby, cv2.mean(surge)[0]))
        self._top_speeds.append(float(speed.max()))
        return self._score_until(motion.time_s - _AHEAD_S)

    def finish(self) -> list[Reading]:
        return self._score_until(math.inf)

    def _score_until(self, time_s: float) -> list[Reading]:
        readings = []
        while len(self._waiting) >= SUSTAINED_STEPS and self._waiting[0].motion.time_s <= time_s:
            readings.append(self._score_next())
            self._past.append(self._waiting.popleft())
            oldest_s = readings[-1].time_s - _BEHIND_S
            while len(self._past) > 2 and self._past[0].motion.time_s < oldest_s:
                self._past.popleft()
        return readings

    def _score_next(self) -> Reading:
        ahead = list(self._waiting)
        now, burst = ahead[0].motion, ahead[:SUSTAINED_STEPS]
        if now.time_s - (self._start_s or 0) < _WARM_UP_S or len(self._past) < 2:
            return Reading(now.index, now.time_s, 0.0, 0.0, 0.0)
        # The step just before may hold the start of this very surge.
        earlier = list(self._past)[:-1]
        behind = [s for s in earlier if s.motion.time_s >= now.time_s - _BEHIND_S] or earlier[-1:]
        expected = (
            self._least_surge
            + _PLACE_WEIGHT * _average([step.nearby for step in behind])
            + self._crowding * fmean(step.mean_surge for step in behind + ahead)
        )
        scores = np.min([step.surge for step in burst], axis=0) / expected
        speed = _average([step.speed for step in burst])
        # Fish that swim in bursts surge all day, but each burst is no faster than the others.
        calm = sorted(self._top_speeds)[int(_CALM_QUANTILE * len(self._top_speeds))]
        scores *= np.minimum(speed / max(self._least_speed, self._outpace * calm), 1)
        # The ground that a passing fish covers seems to surge, but the fish was as fast before.
        passing = _average([step.speed_nearby for step in behind]) + _STILL
        scores *= np.minimum(speed / (_OVERTAKE * passing), 1)
        scores *= _fade_rim(scores.shape, self._margin)
        row, column = np.unravel_index(scores.argmax(), scores.shape)
        x, y = (np.array([column, row]) + 0.5) / scores.shape[::-1] * now.frame_size
        return Reading(now.index, now.time_s, float(scores[row, column]), float(x), float(y))


def _average(maps: list[Image]) -> Image:
    return sum(maps[1:], maps[0]) / len(maps)


@cache
def _fade_rim(shape: tuple[int, int], margin: float) -> Image:
    """Weights that fall to 0 at the picture's edge, where what enters has no past."""
    cells = max(margin * math.sqrt(math.prod(shape)), 0.5)
    inwards = (np.minimum(np.arange(side), np.arange(side)[::-1]) + 0.5 for side in shape)
    down, across = (np.minimum(each / cells, 1) for each in inwards)
    return np.outer(down, across).astype(np.float32)
