"""One decoding of a recording, for two readers on threads of their own."""

import threading
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, fields

from fishtrack.core.frames import Frame
from fishtrack.io.video.base import Video

_FRAMES_AHEAD = 8


class Relay:
    """Hands the frames of the `leader`'s first reading on to whoever reads `follow`.

    Both get the whole recording: the follower decodes for itself whatever the leader leaves out.
    Each waits for the other, so whoever is done, or will not read at all, must `close` the relay.
    """

    def __init__(self, video: Video) -> None:
        self._video, self._waiting = video, deque[Frame]()
        self._changed = threading.Condition()
        self._is_open, self._is_led, self._has_ended = True, False, False
        facts = {each.name: getattr(video, each.name) for each in fields(Video) if each.init}
        self.leader: Video = _Leader(source=video, relay=self, **facts)

    def close(self) -> None:
        with self._changed:
            self._is_open = False
            self._changed.notify_all()

    def follow(self) -> Iterator[Frame]:
        index = self._video.first
        while frame := self._take():
            index = frame.index + 1
            yield frame
        if not self._has_ended:
            yield from self._video.frames(index)

    def lead(self) -> Iterator[Frame]:
        is_first, self._is_led = not self._is_led, True
        try:
            for frame in self._video.frames():
                if is_first:
                    self._hand_on(frame)
                yield frame
            self._has_ended |= is_first and self._is_open
        finally:
            if is_first:
                self.close()

    def _hand_on(self, frame: Frame) -> None:
        with self._changed:
            self._changed.wait_for(lambda: len(self._waiting) < _FRAMES_AHEAD or not self._is_open)
            if self._is_open:
                self._waiting.append(frame)
                self._changed.notify_all()

    def _take(self) -> Frame | None:
        with self._changed:
            self._changed.wait_for(lambda: self._waiting or not self._is_open)
            self._changed.notify_all()
            return self._waiting.popleft() if self._waiting else None


@dataclass(eq=False, kw_only=True)
class _Leader(Video):
    source: Video
    relay: Relay

    def frames(self, start: int = 0) -> Iterator[Frame]:
        return self.relay.lead() if start <= self.first else self.source.frames(start)

    def read(self, index: int) -> Frame:
        return self.source.read(index)

    def sample(self, count: int) -> Iterator[Frame]:
        return self.source.sample(count)
