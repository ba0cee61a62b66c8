"""Every detection of a recording, as the online stage saw it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.boxes import to_centre_size
from fishtrack.core.detections import Detections
from fishtrack.core.frames import Frame
from fishtrack.tracking.online.kernels import measure_crowding
from fishtrack.tracking.online.tracker import LEAST_TOP_SCORE, Matches
from fishtrack.tracking.tracker import NO_ID

CLEAR_OVERLAP = 0.1  # a box with less `crowding` shows one fish alone


@dataclass(frozen=True, eq=False)
class Record:
    """Parallel arrays over the n detections, in order of time.

    Attributes:
        indices, times: (frames,) of every frame, with or without detections.
        steps: each detection's place among the frames.
        sightings: (n, 5) as the motion model takes them.
        crowding: the greatest IoU with another box, weighted by that box's score.
        cover: the greatest IoU with a better box, which marks a likely double.
        tracks, margins: see `Matches`.
    """

    indices: Ints
    times: Floats
    steps: Ints
    sightings: Floats
    scores: Floats
    crowding: Floats
    cover: Floats
    tracks: Ints
    margins: Floats

    def __len__(self) -> int:
        return len(self.steps)

    @cached_property
    def step_s(self) -> float:
        """The usual time from one frame to the next."""
        return max(float(np.median(np.diff(self.times))), 1e-4) if len(self.times) > 1 else 1.0

    @cached_property
    def quality(self) -> Floats:
        """(n,) scores as shares of the detector's good ones, at most 1."""
        top = max(np.percentile(self.scores, 90), min(LEAST_TOP_SCORE, 4 * self.scores.max()), 1e-9)
        return np.minimum(self.scores / top, 1)

    @cached_property
    def body_length(self) -> float:
        """The median diagonal of the better boxes, in pixels."""
        good = self.sightings[self.quality >= 0.6 * self.quality.max()]
        return max(float(np.median(np.hypot(good[:, 2], good[:, 3]))), 1.0)

    def count_steps(self, seconds: float, least: int = 1) -> int:
        return max(least, int(seconds / self.step_s))


class Recorder:
    """Gathers a `Record`, frame by frame."""

    def __init__(self) -> None:
        self._moments: list[tuple[int, float]] = []
        self._rows = [np.empty((0, 10))]
        self.count = 0

    def add(self, frame: Frame, detections: Detections, matches: Matches | None) -> None:
        """`matches` is None for a frame that the online stage did not see."""
        if matches is None:
            nobody, times = np.full(len(detections), NO_ID), np.full(len(detections), frame.time_s)
            sightings = np.c_[to_centre_size(detections.boxes), times]
            matches = Matches(nobody, nobody, np.zeros(len(detections)), sightings)
        scores = np.array(detections.scores, float)
        crowding = measure_crowding(matches.sightings, scores)
        columns = matches.sightings, scores, crowding, matches.tracks, matches.margins
        self._moments.append((frame.index, frame.time_s))
        self._rows.append(np.column_stack(columns))
        self.count += len(detections)

    def finish(self) -> Record:
        indices, times = np.reshape(self._moments, (-1, 2)).T
        steps = np.repeat(np.arange(len(times)), [len(rows) for rows in self._rows[1:]])
        table = np.concatenate(self._rows)
        scores, crowding, cover, tracks, margins = table[:, 5:].T.copy()
        sightings = np.ascontiguousarray(table[:, :5])
        return Record(
            indices.astype(int),
            times,
            steps,
            sightings,
            scores,
            crowding,
            cover,
            tracks.astype(int),
            margins,
        )
