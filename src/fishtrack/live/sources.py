"""Pictures as they come from a camera, a stream or a file that is played in real time."""

import logging
import re
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import av
import cv2

from fishtrack.core.errors import FishtrackError
from fishtrack.core.frames import Frame, Picture
from fishtrack.io.video import open_video
from fishtrack.live.addresses import is_address, redact
from fishtrack.live.connections import Connection, open_camera, read_stream

log = logging.getLogger(__name__)

_FIRST_WAIT_S, _LONGEST_WAIT_S = 0.25, 10.0
_LONGEST_STEP_S = 5.0
_MOST_WAITING = 120


class LiveSource:
    """Reads in a thread of its own, reconnects, and drops the oldest frames when they pile up.

    A frame's index counts the dropped ones too, and its time goes on through a lost connection.
    """

    def __init__(
        self, source: str, backlog_s: float, stop: threading.Event, fps: float | None = None
    ) -> None:
        self.title, self.dropped, self.reconnections = redact(source), 0, 0
        self._backlog_s, self._stop = backlog_s, stop
        self._waiting: deque[Frame] = deque()
        self._changed, self._has_ended = threading.Condition(), False
        self._failure: Exception | None = None
        self._connect: Callable[[], Connection]
        self._is_file = False
        if is_address(source):
            self._connect = partial(read_stream, source)
        elif re.fullmatch(r"\d{1,2}|/dev/.+", source) and not Path(source).is_file():
            self._connect = partial(open_camera, source)
        elif "@" in source and not Path(source).exists():
            raise FishtrackError(f"The address of {self.title} needs a scheme, such as rtsp://.")
        else:
            frames = open_video(source, fps=fps).frames
            self._connect, self._is_file = (
                lambda: ((f.time_s, f.require_picture()) for f in frames()),
                True,
            )

    def __iter__(self) -> Iterator[Frame]:
        # macOS asks leave to use a camera only from the main thread, so the first is opened here.
        first = self._connect()
        threading.Thread(target=self._read, args=(first,), name="live source", daemon=True).start()
        while not self._stop.is_set():
            with self._changed:
                if not self._changed.wait_for(lambda: self._waiting or self._has_ended, 0.2):
                    continue
                if not self._waiting:
                    break
                frame = self._waiting.popleft()
            yield frame
        if self._failure:
            raise self._failure

    def _read(self, first: Connection) -> None:
        try:
            for frame in self._follow(first):
                with self._changed:
                    self._waiting.append(frame)
                    while (
                        frame.time_s - self._waiting[0].time_s > self._backlog_s
                        or len(self._waiting) > _MOST_WAITING
                    ):
                        self._waiting.popleft()
                        self.dropped += 1
                    self._changed.notify()
        except Exception as error:
            self._failure = error
        with self._changed:
            self._has_ended = True
            self._changed.notify()

    def _follow(self, connection: Connection) -> Iterator[Frame]:
        index, time_s, started, wait_s, size = 0, 0.0, time.monotonic(), _FIRST_WAIT_S, None
        while not self._stop.is_set():
            previous, cause = None, "the stream ended"
            try:
                for timestamp, picture in connection:
                    started = started if index else time.monotonic()
                    now = time.monotonic() - started
                    step = (
                        timestamp - previous
                        if timestamp is not None and previous is not None
                        else 0
                    )
                    if index:
                        time_s = (
                            time_s + step if 0 < step < _LONGEST_STEP_S else max(now, time_s + 1e-3)
                        )
                    if index and previous is None and wait_s > _FIRST_WAIT_S:
                        self.reconnections += 1
                        log.info("%s is back.", self.title)
                    if picture.size != (size := size or picture.size):
                        picture = Picture(cv2.resize(picture.bgr, size))
                    # A file, or a server's burst, is held to the pace of its own clock.
                    if self._stop.wait(max(time_s - now, 0)):
                        return
                    yield Frame(index, time_s, picture)
                    index, previous, wait_s = index + 1, timestamp, _FIRST_WAIT_S
            except (OSError, av.FFmpegError) as error:
                cause = error.strerror or type(error).__name__  # its own text has the whole address
            if self._is_file:
                return
            if wait_s == _FIRST_WAIT_S:
                log.warning(
                    "%s gives no pictures (%s); trying again until it does.", self.title, cause
                )
            if self._stop.wait(wait_s):
                return
            connection, wait_s = self._connect(), min(1.5 * wait_s, _LONGEST_WAIT_S)
