"""Any frame of a recording, for a page that scrubs through it."""

import threading
from collections.abc import Iterator

import cv2

from fishtrack.core.errors import InputError
from fishtrack.core.frames import Frame
from fishtrack.io.video import Video

_WORTH_SEEKING = 30  # frames
_JPEG = (cv2.IMWRITE_JPEG_QUALITY, 92)


class FrameReader:
    """Keeps its place, so that a step forward decodes one frame. `count` is the frames claimed."""

    def __init__(self, video: Video) -> None:
        self._video, self._lock = video, threading.Lock()
        self.count = video.frame_count or sum(1 for _ in video.frames())
        self._last: Frame | None = None
        self._rest: Iterator[Frame] = iter(())

    def read(self, index: int) -> Frame:
        with self._lock:
            reach = _WORTH_SEEKING if self._video.can_seek else self.count
            if not (self._last and 0 <= index - self._last.index <= reach):
                self._last, self._rest = None, self._video.frames(index)
            if not (self._last and self._last.index == index):
                self._last = next((frame for frame in self._rest if frame.index == index), None)
            if not self._last:
                raise InputError(self._video.path, f"has no frame {index}")
            return self._last

    def encode(self, index: int) -> tuple[bytes, float]:
        """A frame as JPEG, and its time in seconds."""
        frame = self.read(index)
        return cv2.imencode(".jpg", frame.require_picture().bgr, _JPEG)[1].tobytes(), frame.time_s
