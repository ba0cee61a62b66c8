"""Several video files that are one recording."""

from collections.abc import Iterator
from itertools import accumulate, islice
from pathlib import Path

from fishtrack.core.errors import InputError
from fishtrack.core.frames import Frame
from fishtrack.io.video.base import Video, spread_evenly
from fishtrack.io.video.file import VideoFile
from fishtrack.io.video.playlist import load_playlist


class JoinedVideo(Video):
    """The files of a playlist, each of which starts one frame after the last one's end."""

    def __init__(self, playlist: Path, fps: float | None = None) -> None:
        self._parts = [VideoFile(file, fps) for file in load_playlist(playlist)]
        first = self._parts[0]
        if odd := next((part for part in self._parts if part.size != first.size), None):
            raise InputError(odd.path, f"has another picture size than {first.path.name}")
        self._counts = [part.count_frames() for part in self._parts]
        lengths_s = [
            part.read(n - 1).time_s + 1 / part.fps
            for part, n in zip(self._parts, self._counts, strict=True)
        ]
        *self._starts, total = accumulate(self._counts, initial=0)
        *self._starts_s, _ = accumulate(lengths_s, initial=0.0)
        super().__init__(
            path=playlist,
            fps=first.fps,
            fps_assumed=first.fps_assumed,
            size=first.size,
            frame_count=total,
        )

    def frames(self, start: int = 0) -> Iterator[Frame]:
        for number, part in enumerate(self._parts):
            skipped = max(start - self._starts[number], 0)
            if skipped < self._counts[number]:
                yield from self._shift(
                    number, islice(part.frames(skipped), self._counts[number] - skipped)
                )

    def sample(self, count: int) -> Iterator[Frame]:
        wanted = spread_evenly(count, self.frame_count or 0)
        for number, (part, first) in enumerate(zip(self._parts, self._starts, strict=True)):
            share = sum(first <= index < first + self._counts[number] for index in wanted)
            yield from self._shift(number, part.sample(share))

    def _shift(self, number: int, frames: Iterator[Frame]) -> Iterator[Frame]:
        for frame in frames:
            yield Frame(
                frame.index + self._starts[number],
                frame.time_s + self._starts_s[number],
                frame.picture,
            )
