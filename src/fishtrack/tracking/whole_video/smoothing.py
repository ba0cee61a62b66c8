"""Tracks as a table, with gaps filled and the detector's jitter smoothed away."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import solveh_banded

from fishtrack.core.arrays import Bools, Floats, Ints
from fishtrack.core.boxes import to_corners
from fishtrack.core.tracks import Tracks
from fishtrack.tracking.whole_video.chains import Chains
from fishtrack.tracking.whole_video.record import Record

_DART_LENGTHS = 0.6  # in one frame; nothing is smoothed across such a step
_SIZE_TENSION = 4.0  # a change of size carries on for less long than a movement


@dataclass(frozen=True)
class Smoothing:
    """A smoothing spline under tension.

    Attributes:
        seconds: about how far in time it averages. Raising it steadies paths and blunts turns.
        coasting_s: how long a fish keeps its velocity into a gap. Raising it rounds the filling.
    """

    seconds: float = 0.03
    coasting_s: float = 0.3

    def make_table(
        self, record: Record, tracks: Chains, max_gap_s: float, **columns: Floats | Ints
    ) -> Tracks:
        """One row for each used detection and each frame of a gap up to `max_gap_s`; ids from 1.

        `columns` hold a value for each detection. A filled row takes the lower of its two ends.
        """
        order = tracks.order
        steps, labels = record.steps[order], tracks.labels[order]
        waits = np.diff(record.times[steps], append=np.inf)
        continues = (tracks.following[order] >= 0) & (waits <= max(max_gap_s, 1.5 * record.step_s))
        spans = np.where(continues, np.diff(steps, append=0), 1)
        source = np.repeat(np.arange(len(order)), spans)
        offsets = np.arange(len(source)) - np.repeat(np.cumsum(spans) - spans, spans)
        seen, row_steps = offsets == 0, steps[source] + offsets

        boxes = record.sightings[order, :4]
        leaps = np.hypot(*np.diff(boxes[:, :2], axis=0, append=0).T) / spans
        ties = (continues & ((leaps < _DART_LENGTHS * record.body_length) | (spans > 1)))[source]
        trust = np.maximum(record.quality[order], 0.05) / (1 + 2 * record.crowding[order])
        times, weights = record.times[row_steps], trust[source] * seen
        smooth = np.hstack(
            [
                self._fit(boxes[source, :2], weights, times, ties, record.step_s, 1),
                self._fit(
                    boxes[source, 2:], weights, times, ties, record.step_s, _SIZE_TENSION
                ).clip(1),
            ]
        )

        def spread(values: Any) -> Any:
            return np.where(seen, values[source], np.minimum(values, np.roll(values, -1))[source])

        return Tracks.from_boxes(
            record.indices[row_steps],
            labels[source] + 1,
            to_corners(smooth),
            time_s=times,
            score=spread(record.scores[order]),  # never 0, which other tools read as "ignore"
            interpolated=~seen,
            **{name: spread(values[order]) for name, values in columns.items()},
        )

    def _fit(
        self,
        values: Floats,
        weights: Floats,
        times: Floats,
        ties: Bools,
        step_s: float,
        tension: float,
    ) -> Floats:
        """Least squares, with a price on bending and on moving between rows that are tied."""
        rows = len(values)
        if rows < 3:
            return values
        pace = ties[:-1] * step_s / np.maximum(np.diff(times), step_s / 10)
        stiffness = max(self.seconds / step_s, 0.05) ** 4 * 30 * step_s
        pull = stiffness * (tension * step_s / self.coasting_s) ** 2
        bands = np.zeros((3, rows))
        bands[0] = weights
        _add_penalty(bands, [-pace, pace], pull)
        both = ties[:-2] & ties[1:-1]
        _add_penalty(
            bands, [pace[:-1] * both, -(pace[:-1] + pace[1:]) * both, pace[1:] * both], stiffness
        )
        return solveh_banded(bands, values * weights[:, None], lower=True, check_finite=False)


def _add_penalty(bands: Floats, taps: list[Floats], weight: float) -> None:
    """Add the square of a difference, whose k-th tap in row i acts on value i + k."""
    for first, tap in enumerate(taps):
        for distance, other in enumerate(taps[first:]):
            bands[distance, first : first + len(tap)] += weight * tap * other
