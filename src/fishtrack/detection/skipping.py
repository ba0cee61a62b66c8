"""A network run on every other frame, and on those between only where they may differ."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from fishtrack.core.boxes import compute_centres, compute_iou, compute_lengths
from fishtrack.core.detections import Detections
from fishtrack.core.frames import Frame
from fishtrack.core.parallel import count_cores, map_in_threads
from fishtrack.detection.fitted import FittedDetector

LEAST_FPS = 19.5  # so that the frames that are looked at are at most 0.1 s apart
_LEAST_OVERLAP, _MOST_SHIFT_LENGTHS = 0.5, 0.15
_SURE_SHARE, _LEAST_SURE_SCORE = 0.6, 0.3
_MOST_SECOND_LOOKS = 4  # at once; each holds up to four more frames in memory

Found = tuple[Frame, Detections]


class _Leap(NamedTuple):
    """From the boxes `before`, over a frame or none, to the next frame that was looked at."""

    before: Detections
    skipped: Frame | None
    frame: Frame
    found: Detections


@dataclass(frozen=True, eq=False)
class EveryOtherFrame:
    """Detects in the even frames, and puts the boxes of an odd one halfway between.

    An odd frame is looked at too if a clear box comes, goes or moves fast, so no dart is missed.
    Skipping more than one frame lost identities on real fish.
    """

    detector: FittedDetector

    def detect(self, frames: Iterable[Frame]) -> Iterator[Found]:
        # In threads, or the frames ahead would wait for each second look.
        threads = min(count_cores(), _MOST_SECOND_LOOKS)
        for steps in map_in_threads(self._fill_in, self._detect_picked(frames), threads):
            yield from steps

    def _detect_picked(self, frames: Iterable[Frame]) -> Iterator[_Leap]:
        skipped: deque[Frame | None] = deque()
        before = Detections.empty()
        for frame, found in self.detector.detect(_pick_frames(frames, skipped)):
            yield _Leap(before, skipped.popleft(), frame, found)
            before = found

    def _fill_in(self, leap: _Leap) -> list[Found]:
        landing = leap.frame, leap.found
        if leap.skipped is None:
            return [landing]
        if (halfway := _interpolate(leap.before, leap.found)) is None:
            return [*self.detector.detect([leap.skipped]), landing]
        return [(leap.skipped, halfway), landing]


def _pick_frames(frames: Iterable[Frame], skipped: deque[Frame | None]) -> Iterator[Frame]:
    """All but the odd frames that have both neighbours. `skipped` gets the one before each."""
    held, latest = None, None
    for frame in frames:
        is_next, latest = frame.index - 1 == latest, frame.index
        if held and not is_next:
            skipped.append(None)
            yield held
            held = None
        if is_next and frame.index % 2:
            held = frame
        else:
            skipped.append(held)
            held = None
            yield frame
    if held:
        skipped.append(None)
        yield held


def _interpolate(first: Detections, last: Detections) -> Detections | None:
    """None if the two do not agree on every clear box."""
    overlaps = compute_iou(first.boxes, last.boxes)
    rows, columns = linear_sum_assignment(overlaps, maximize=True)
    shifts = np.hypot(
        *(compute_centres(first.boxes[rows]) - compute_centres(last.boxes[columns])).T
    )
    is_same = (overlaps[rows, columns] >= _LEAST_OVERLAP) & (
        shifts <= _MOST_SHIFT_LENGTHS * compute_lengths(first.boxes[rows])
    )
    rows, columns = rows[is_same], columns[is_same]
    unmatched = np.r_[np.delete(first.scores, rows), np.delete(last.scores, columns)]
    best = max(first.scores.max(initial=0), last.scores.max(initial=0))
    if (unmatched >= max(_SURE_SHARE * best, _LEAST_SURE_SCORE)).any():
        return None
    first, last = first[rows], last[columns]
    return Detections((first.boxes + last.boxes) / 2, (first.scores + last.scores) / 2)
