"""From a stream of scores to one event for each peak."""

import math
from collections import deque
from collections.abc import Iterable
from itertools import takewhile

from fishtrack.startle.events import Startle
from fishtrack.startle.scoring import SUSTAINED_STEPS, Reading

_AHEAD_S, _BEHIND_S, _LONGEST_RISE_S = 0.5, 1.0, 0.15


class PeakPicker:
    """A peak reaches `threshold`, and tops the second before it and the half second after it."""

    def __init__(self, threshold: float) -> None:
        self._threshold = threshold
        self._past: deque[Reading] = deque()
        self._waiting: deque[Reading] = deque()

    def add(self, readings: Iterable[Reading]) -> list[Startle]:
        startles = []
        for reading in readings:
            self._waiting.append(reading)
            startles += self._judge_until(reading.time_s - _AHEAD_S)
        return startles

    def finish(self) -> list[Startle]:
        return self._judge_until(math.inf)

    def _judge_until(self, time_s: float) -> list[Startle]:
        startles = []
        while self._waiting and self._waiting[0].time_s <= time_s:
            now = self._waiting.popleft()
            while self._past and self._past[0].time_s < now.time_s - _BEHIND_S:
                self._past.popleft()
            if (
                now.score >= self._threshold
                and all(other.score < now.score for other in self._past)
                and all(other.score <= now.score for other in self._waiting)
            ):
                startles.append(self._describe(now))
            self._past.append(now)
        return startles

    def _describe(self, peak: Reading) -> Startle:
        def is_high(reading: Reading) -> bool:
            return reading.score >= peak.score / 2

        rise = takewhile(is_high, reversed(self._past))
        onset = [peak, *(r for r in rise if peak.time_s - r.time_s <= _LONGEST_RISE_S)][-1]
        # A score speaks for its own step and for the next ones.
        steps = len(list(takewhile(is_high, self._waiting))) + SUSTAINED_STEPS
        end = [peak, *self._waiting][:steps][-1]
        return Startle(onset.index, end.index, onset.time_s, peak.score, peak.x, peak.y)
