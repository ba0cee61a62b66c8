"""Stretches of a recording that overlap, without decoding it from the start for each."""

from collections.abc import Iterator
from dataclasses import dataclass

from fishtrack.core.frames import Frame
from fishtrack.io.video.base import Video


@dataclass
class _Cursor:
    frames: Iterator[Frame]
    next_index: int = 0


class Rereader:
    """A file that cannot seek, such as raw H.264, is read by two decoders in turn."""

    def __init__(self, video: Video) -> None:
        self._video, self._cursors = video, list[_Cursor]()

    def frames(self, start: int) -> Iterator[Frame]:
        if self._video.can_seek:
            yield from self._video.frames(start)
            return
        if not (behind := [each for each in self._cursors if each.next_index <= start]):
            behind = [_Cursor(self._video.frames())]
            self._cursors += behind
        for frame in behind[0].frames:
            behind[0].next_index = frame.index + 1
            if frame.index >= start:
                yield frame
