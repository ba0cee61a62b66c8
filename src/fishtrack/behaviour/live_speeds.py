"""Speeds and directions from positions that arrive frame by frame."""

from collections import defaultdict

import numpy as np

from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.boxes import compute_centres, compute_lengths

_LENGTH_MEMORY = 3000  # frames


class LiveSpeeds:
    """Averages each fish's place over `sample_s`, and takes speeds between those averages."""

    def __init__(self, sample_s: float) -> None:
        self._sample_s, self._tick, self._second = sample_s, 0, 0
        self._seen: dict[int, list[tuple[float, float, float]]] = defaultdict(list)
        self._before: dict[int, Floats] = {}
        self._samples: list[tuple[float, int, float, float]] = []
        self._body_length, self._frames = 1.0, 0

    def update(self, time_s: float, ids: Ints, boxes: Floats) -> tuple[Floats, Ints, Floats]:
        """What `Monitor.update` takes, for a second that has just ended; else nothing."""
        if (tick := int(time_s / self._sample_s)) != self._tick:
            self._end_sample()
            self._tick = tick
        ready = []
        if int(time_s) != self._second:
            ready, self._samples, self._second = self._samples, [], int(time_s)
        for fish, (x, y) in zip(ids.tolist(), compute_centres(boxes).tolist(), strict=True):
            self._seen[fish].append((time_s, x, y))
        if len(ids):
            self._frames = min(self._frames + 1, _LENGTH_MEMORY)
            self._body_length += (
                float(np.median(compute_lengths(boxes))) - self._body_length
            ) / self._frames
        table = np.reshape(ready, (-1, 4))
        return table[:, 0], table[:, 1].astype(int), table[:, 2:]

    def _end_sample(self) -> None:
        now = {fish: np.mean(rows, axis=0) for fish, rows in self._seen.items()}
        for fish in sorted(now.keys() & self._before.keys()):
            seconds, across, down = now[fish] - self._before[fish]
            if 0 < seconds < 3 * self._sample_s:
                speed = np.hypot(across, down) / seconds / self._body_length
                self._samples.append(
                    ((self._tick + 0.5) * self._sample_s, fish, speed, np.arctan2(down, across))
                )
        self._before = now
        self._seen.clear()
