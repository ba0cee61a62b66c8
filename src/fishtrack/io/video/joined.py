"""Several video files that are one recording."""

import logging
from collections.abc import Iterator
from itertools import accumulate, islice, zip_longest
from pathlib import Path

from fishtrack.core.clock import spell_time
from fishtrack.core.errors import InputError
from fishtrack.core.frames import Frame
from fishtrack.io.video.base import Video, spread_evenly
from fishtrack.io.video.films import open_film
from fishtrack.io.video.playlist import load_playlist
from fishtrack.io.video.seams import FRAMES_AT_SEAM, explain_break
from fishtrack.io.video.tiff_stack import TiffStack

log = logging.getLogger(__name__)


class JoinedVideo(Video):
    """The files of a playlist, each of which starts one frame after the last one's end."""

    def __init__(self, playlist: Path, fps: float | None = None) -> None:
        self._parts = [open_film(file, fps) for file in load_playlist(playlist)]
        first = self._parts[0]
        if odd := next((part for part in self._parts if part.size != first.size), None):
            raise InputError(odd.path, f"has another picture size than {first.path.name}")
        stacks = [part for part in self._parts if isinstance(part, TiffStack)]
        for stack in stacks:
            stack.white_level = max(each.white_level for each in stacks)
        self._counts = [part.count_frames() for part in self._parts]
        lengths_s = []
        for part, count, later in zip_longest(self._parts, self._counts, self._parts[1:]):
            ending = list(part.frames(max(count - FRAMES_AT_SEAM, 0))) or [part.read(0)]
            lengths_s.append(ending[-1].time_s + (count - ending[-1].index) / part.fps)
            if later and (cause := explain_break(part, later, ending)):
                message = "%s does not follow on from %s: %s. Ids and times may be wrong from %s."
                names = later.path.name, part.path.name
                log.warning(message, *names, cause, spell_time(round(sum(lengths_s))))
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
