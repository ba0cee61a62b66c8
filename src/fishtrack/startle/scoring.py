"""How far the strongest surge of each moment stands out from its surroundings."""

import math
from collections import deque
from dataclasses import dataclass

import cv2
import numpy as np

from fishtrack.core.arrays import Image
from fishtrack.startle.flow import FlowField

# A bad frame spoils two steps, the one into it and the one out of it.
SUSTAINED_STEPS = 3
_AHEAD_S, _BEHIND_S, _SCENE_S = 0.6, 0.75, 20.0
_WARM_UP_S = 0.4
_PLACE_WEIGHT = 2.0
_CALM_QUANTILE = 0.25
_NEIGHBOURS = np.ones((3, 3), np.uint8)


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
    mean_surge: float
    top_speed: float


class Scorer:
    """Scores each step once it has seen the next 0.6 s. `StartleDetector` explains the settings."""

    def __init__(
        self, spread: float, least_surge: float, crowding: float, least_speed: float, outpace: float
    ) -> None:
        self._spread, self._least_surge, self._crowding = spread, least_surge, crowding
        self._least_speed, self._outpace = least_speed, outpace
        self._past: deque[_Step] = deque()
        self._waiting: deque[_Step] = deque()
        self._start_s: float | None = None

    def add(self, motion: FlowField) -> list[Reading]:
        if self._start_s is None:
            self._start_s = motion.time_s
        cells = self._spread * math.sqrt(motion.surge.size)
        surge, speed = (cv2.GaussianBlur(m, (0, 0), cells) for m in (motion.surge, motion.speed))
        summary = float(surge.mean()), float(speed.max())
        self._waiting.append(_Step(motion, surge, cv2.dilate(surge, _NEIGHBOURS), speed, *summary))
        return self._score_until(motion.time_s - _AHEAD_S)

    def finish(self) -> list[Reading]:
        return self._score_until(math.inf)

    def _score_until(self, time_s: float) -> list[Reading]:
        readings = []
        while len(self._waiting) >= SUSTAINED_STEPS and self._waiting[0].motion.time_s <= time_s:
            readings.append(self._score_next())
            self._past.append(self._waiting.popleft())
            while self._past[0].motion.time_s < readings[-1].time_s - _SCENE_S:
                self._past.popleft()
        return readings

    def _score_next(self) -> Reading:
        ahead = list(self._waiting)
        now, burst, scene = ahead[0].motion, ahead[:SUSTAINED_STEPS], [*self._past, *ahead]
        if now.time_s - (self._start_s or 0) < _WARM_UP_S or len(self._past) < 2:
            return Reading(now.index, now.time_s, 0.0, 0.0, 0.0)
        # The step just before may hold the start of this very surge.
        earlier = list(self._past)[:-1]
        behind = [s for s in earlier if s.motion.time_s >= now.time_s - _BEHIND_S] or earlier[-1:]
        expected = (
            self._least_surge
            + _PLACE_WEIGHT * np.mean([step.nearby for step in behind], axis=0)
            + self._crowding * np.mean([step.mean_surge for step in behind + ahead])
        )
        scores = np.min([step.surge for step in burst], axis=0) / expected
        # Fish that swim in bursts surge all day, but each burst is no faster than the others.
        calm = float(np.quantile([step.top_speed for step in scene], _CALM_QUANTILE))
        fast = max(self._least_speed, self._outpace * calm)
        scores *= np.minimum(np.mean([step.speed for step in burst], axis=0) / fast, 1) ** 2
        row, column = np.unravel_index(scores.argmax(), scores.shape)
        x, y = (np.array([column, row]) + 0.5) / scores.shape[::-1] * now.frame_size
        return Reading(now.index, now.time_s, float(scores[row, column]), float(x), float(y))
