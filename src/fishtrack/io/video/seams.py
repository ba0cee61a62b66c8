"""Signs that one part of a joined recording does not follow on from the part before it."""

import math
from collections.abc import Sequence
from itertools import islice, pairwise

import cv2
import numpy as np

from fishtrack.core.frames import Frame
from fishtrack.io.video.chapters import is_numbered_before, read_chapter
from fishtrack.io.video.file import VideoFile
from fishtrack.io.video.films import Film

FRAMES_AT_SEAM = 6
_CLOCK_SLACK_S = 2.0  # cameras write whole seconds
_SAME_RATE_TOLERANCE = 0.02
_WORKING_SIDE_PX, _LEAST_LEVELS = 480, 20
_JUMP_RATIO, _FEWEST_PIXELS = 2.0, 20


def explain_break(earlier: Film, later: Film, ending: Sequence[Frame]) -> str | None:
    """Why `later` seems not to follow on, if so. `ending` holds the last frames of `earlier`."""
    before, after = read_chapter(earlier.path), read_chapter(later.path)
    if before and after and after != (before.recording, before.number + 1):
        return "by its name it is not the next chapter"
    if not (before and after) and is_numbered_before(later.path, earlier.path):
        return "by its name it comes earlier"  # as where a shell sorts part10 before part2
    if not math.isclose(earlier.fps, later.fps, rel_tol=_SAME_RATE_TOLERANCE):
        return f"it has {later.fps:g} frames/s and not {earlier.fps:g}"
    if pause_s := _find_pause(earlier, later):
        return f"by the camera's clock it starts {abs(pause_s):.0f} s too " + (
            "late" if pause_s > 0 else "early"
        )
    if _jumps(ending, list(islice(later.frames(), FRAMES_AT_SEAM))):
        return "the picture jumps between them"
    return None


def _find_pause(earlier: Film, later: Film) -> float | None:
    if not (isinstance(earlier, VideoFile) and isinstance(later, VideoFile)):
        return None
    # Some cameras give every chapter the time of the first.
    if not (earlier.created and later.created) or earlier.created == later.created:
        return None
    apart_s = (later.created - earlier.created).total_seconds()
    # The time is that of a file's start or, with phones, of its end.
    pauses_s = [apart_s - film.count_frames() / film.stated_fps for film in (earlier, later)]
    return pauses_s[0] if min(map(abs, pauses_s)) > _CLOCK_SLACK_S else None


def _jumps(ending: Sequence[Frame], beginning: Sequence[Frame]) -> bool:
    """Whether far more pixels change at the seam than between any two frames near it."""
    small = [_shrink(frame) for frame in (*ending, *beginning)]
    changes = [np.count_nonzero(cv2.absdiff(a, b) > _LEAST_LEVELS) for a, b in pairwise(small)]
    at_seam = changes.pop(len(ending) - 1)
    return bool(changes) and bool(at_seam > _JUMP_RATIO * max(changes) + _FEWEST_PIXELS)


def _shrink(frame: Frame) -> np.ndarray:
    grey = frame.require_picture().grey
    scale = min(1.0, _WORKING_SIDE_PX / max(grey.shape))
    return cv2.blur(cv2.resize(grey, None, None, scale, scale, cv2.INTER_AREA), (3, 3))
