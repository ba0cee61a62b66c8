"""A small copy of a recording that any browser plays. The page draws the tracks over it."""

from collections import deque
from collections.abc import Iterator
from pathlib import Path

import cv2

from fishtrack.core.arrays import Image
from fishtrack.io.video import Video, write_video

_LONGEST_SIDE_PX = 720


def save_preview(video: Video, path: Path) -> None:
    assert video.size is not None
    shrink = max(1.0, max(video.size) / _LONGEST_SIDE_PX)
    size = [max(2, 2 * round(side / shrink / 2)) for side in video.size]
    times_s: deque[float] = deque()

    def shrink_frames() -> Iterator[Image]:
        for frame in video.frames():
            times_s.append(frame.time_s)
            yield cv2.resize(frame.require_picture().bgr, size)

    times = iter(lambda: times_s.popleft() if times_s else None, None)
    write_video(path, shrink_frames(), video.fps, times_s=times, crf=26, is_for_seeking=True)
