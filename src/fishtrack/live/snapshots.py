"""A few frames from a live camera's recent past, to learn its background from."""

from collections.abc import Iterator
from pathlib import Path

from fishtrack.core.frames import Frame, Picture
from fishtrack.io.video import Video

_MOST_FRAMES = 32


class Snapshots(Video):
    """Keeps frames evenly spread over all that it is shown: when full, every other one."""

    def __init__(self, title: str, size: tuple[int, int]) -> None:
        super().__init__(
            path=Path(title.replace("/", "")), fps=1, fps_assumed=False, size=size, frame_count=0
        )
        self._kept, self._interval_s = list[Frame](), 0.1

    def add(self, frame: Frame) -> None:
        if self._kept and frame.time_s - self._kept[-1].time_s < self._interval_s:
            return
        if len(self._kept) == _MOST_FRAMES:
            self._kept, self._interval_s = self._kept[::2], 2 * self._interval_s
        self._kept.append(
            Frame(frame.index, frame.time_s, Picture(frame.require_picture().bgr.copy()))
        )
        self.frame_count = len(self._kept)

    def frames(self, start: int = 0) -> Iterator[Frame]:
        return iter(self._kept[start:])
