"""A fish that is alone in its arena, where the only question is which box is the fish."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.boxes import compute_centres, compute_lengths
from fishtrack.core.compiled import compiled
from fishtrack.core.tracks import Tracks
from fishtrack.tracking.tracker import UNKNOWN, Setting, Stream, Tracker, Tracking
from fishtrack.tracking.whole_video.doubts import SCHEMA

_LEAP_NATS, _MOST_LEAP_NATS = 1.0, 6.0  # for each body length, and in all


@dataclass(frozen=True)
class SoloTracker(Tracker):
    """Takes the likeliest path through the boxes, and fills short gaps in it.

    Attributes:
        min_score: raising it ignores more faint boxes.
        least_seen: an arena whose fish is seen for a smaller share of the time is empty.
        max_gap_s: the longest gap that is filled in.
    """

    min_score: float = 0.2
    least_seen: float = 0.1
    max_gap_s: float = 2.0

    def track(self, stream: Stream, setting: Setting = UNKNOWN) -> Tracking:
        pairs = list(stream)
        frames = np.array([frame.index for frame, _ in pairs], int)
        times = np.array([frame.time_s for frame, _ in pairs], float)
        steps = np.repeat(np.arange(len(pairs)), [len(found) for _, found in pairs])
        boxes = np.concatenate([np.empty((0, 4)), *(found.boxes for _, found in pairs)])
        scores = np.concatenate([np.empty(0), *(found.scores for _, found in pairs)])
        chosen = self._choose(steps, boxes, scores, len(pairs))
        seen = steps[chosen]
        every = np.arange(seen[0], seen[-1] + 1) if len(seen) else seen
        before, after = np.searchsorted(seen, every, "right") - 1, np.searchsorted(seen, every)
        gaps_s = times[seen[after]] - times[seen[before]]
        share = ((times[every] - times[seen[before]]) / gaps_s.clip(1e-9))[:, None]
        filled = (1 - share) * boxes[chosen[before]] + share * boxes[chosen[after]]
        sure = np.ones(len(every))
        tracks = Tracks.from_boxes(
            frames[every],
            sure.astype(int),
            filled,
            time_s=times[every],
            score=np.minimum(scores[chosen[before]], scores[chosen[after]]),
            interpolated=before != after,
            continuity=sure,
            confidence=sure,
        )
        kept = Tracks(tracks.table.filter(gaps_s <= self.max_gap_s))
        return Tracking(kept, pl.DataFrame(schema=SCHEMA), {"fish": 1})

    def _choose(self, steps: Ints, boxes: Floats, scores: Floats, step_count: int) -> Ints:
        good = np.flatnonzero(scores >= self.min_score)
        starts = np.flatnonzero(np.diff(steps[good], prepend=-1, append=step_count))
        if len(starts) - 1 < max(self.least_seen * step_count, 1):
            return good[:0]
        points = compute_centres(boxes[good]) / np.median(compute_lengths(boxes[good])).clip(1)
        return good[_find_best_path(points, -np.log(scores[good]), starts)]


@compiled
def _find_best_path(points: Floats, costs: Floats, starts: Ints) -> Ints:
    """One of (n, 2) points from each run between `starts`, by Viterbi's algorithm."""
    totals, previous = costs.copy(), np.zeros(len(costs), np.int64)
    for step in range(1, len(starts) - 1):
        for at in range(starts[step], starts[step + 1]):
            best = np.inf
            for other in range(starts[step - 1], starts[step]):
                leap = np.hypot(points[at, 0] - points[other, 0], points[at, 1] - points[other, 1])
                total = totals[other] + min(_LEAP_NATS * leap, _MOST_LEAP_NATS)
                if total < best:
                    best, previous[at] = total, other
            totals[at] += best
    path = np.empty(len(starts) - 1, np.int64)
    path[-1] = starts[-2] + totals[starts[-2] :].argmin()
    for step in range(len(path) - 1, 0, -1):
        path[step - 1] = previous[path[step]]
    return path
