"""The part of a recording between two times, under the recording's own frames and times."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile

from fishtrack.core.clock import spell_time
from fishtrack.core.errors import InputError
from fishtrack.core.frames import Frame
from fishtrack.io.video.base import Video, spread_evenly

_TICK_S = 1e-6
END_SLACK_S = 1.0  # a camera set to ten minutes often stops a few frames short
_WORTH_SEEKING = 125  # frames


@dataclass(eq=False, kw_only=True)
class Excerpt(Video):
    """The `frame_count` frames of a `source` from `first` on."""

    source: Video
    end_s: float | None

    def frames(self, start: int = 0) -> Iterator[Frame]:
        frames = self.source.frames(max(start, self.first))
        return takewhile(lambda f: self.end_s is None or f.time_s < self.end_s - _TICK_S, frames)

    def sample(self, count: int) -> Iterator[Frame]:
        total = self.frame_count or 0
        wanted = [self.first + at for at in spread_evenly(count, total)]
        if self.can_seek and total > _WORTH_SEEKING * count:
            return (frame for at in wanted if (frame := next(self.frames(at), None)))
        return (frame for frame in self.frames() if frame.index in wanted)


def cut_video(video: Video, start_s: float | None, end_s: float | None) -> Video:
    """Only this part is decoded, if the file can seek. Raises InputError for times past its end."""
    if not start_s and end_s is None:
        return video
    if (count := video.frame_count) is None and not video.has_pixels:
        raise InputError(video.path, "states no length, which a start or end needs; set seqLength")
    count = count or sum(1 for _ in video.frames())
    length_s = count / video.fps
    for title, time_s, most_s in (
        ("start", start_s, length_s - _TICK_S),
        ("end", end_s, length_s + END_SLACK_S),
    ):
        if time_s is not None and time_s > most_s:
            late = f"the {title} at {spell_time(time_s)} is past its end"
            raise InputError(video.path, f"is {spell_time(length_s)} long, so {late}")
    first = _find_frame(video, start_s or 0, count)
    end = count if end_s is None else _find_frame(video, end_s, count)
    if end <= first:
        raise InputError(video.path, "has no frame between the start and the end")
    names = "path", "fps", "fps_assumed", "size", "fish_count", "has_pixels", "can_seek"
    facts = {name: getattr(video, name) for name in names}
    return Excerpt(source=video, end_s=end_s, first=first, frame_count=end - first, **facts)


def _find_frame(video: Video, time_s: float, count: int) -> int:
    """The first at or after this time. Only an uneven frame rate takes a search."""

    def is_reached(index: int) -> bool:
        frame = next(video.frames(index), None)
        return frame is None or frame.time_s >= time_s - _TICK_S

    guess = min(int(-(-(time_s - _TICK_S) * video.fps // 1)), count)
    if guess <= 0 or not video.can_seek or (is_reached(guess) and not is_reached(guess - 1)):
        return max(guess, 0)
    return bisect_left(range(count), True, key=is_reached)
