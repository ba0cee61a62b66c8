"""A first look at a recording, which parts it into stretches with one ground each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, takewhile

from fishtrack.core.errors import InputError
from fishtrack.core.frames import Frame
from fishtrack.detection.changes.lasting import find_lasting_changes
from fishtrack.detection.changes.steadying import Steadier
from fishtrack.io.video.base import Video, spread_evenly

_MOST_PIXELS_HELD, _FEWEST_SAMPLES = 100_000_000, 9
_SAMPLES_OF_A_PART = 20


@dataclass(eq=False, kw_only=True)
class Stretch(Video):
    """The steadied frames of a `source` from `first` up to `end`, under their own numbers.

    `end` is None for the last stretch. `samples` are held, since several stages learn from them.
    """

    source: Video
    steadier: Steadier
    samples: Sequence[Frame]
    end: int | None

    def frames(self, start: int = 0) -> Iterator[Frame]:
        frames = self.source.frames(max(start, self.first))
        inside = takewhile(lambda frame: self.end is None or frame.index < self.end, frames)
        return map(self.steadier.steady, inside)

    def sample(self, count: int) -> Iterator[Frame]:
        return (self.samples[at] for at in spread_evenly(count, len(self.samples)))


def find_longest(stretches: Sequence[Stretch]) -> Stretch:
    return max(stretches, key=lambda stretch: stretch.frame_count or 0)


def survey(video: Video, samples: int) -> list[Stretch]:
    """Usually one stretch; more where the ground changes for good. Memory may limit `samples`."""
    width, height = video.size or (1, 1)
    count = min(samples, max(_FEWEST_SAMPLES, _MOST_PIXELS_HELD // (width * height)))
    if not (filmed := list(video.sample(count))):
        raise InputError(video.path, "has no frame that can be read")
    steadier = Steadier(filmed)
    steadied = [steadier.steady(frame) for frame in filmed]

    def read(index: int) -> Frame:
        return steadier.steady(video.read(index))

    def make_stretch(first: int, end: int | None) -> Stretch:
        last = steadied[-1].index + 1 if end is None else end
        held = {frame.index: frame for frame in steadied if first <= frame.index < last}
        wanted = min(_SAMPLES_OF_A_PART, count // 2) - len(held)
        if (first > video.first or end) and wanted > 0 and video.can_seek:
            held |= {first + at: read(first + at) for at in spread_evenly(wanted, last - first)}
        return Stretch(
            path=video.path,
            fps=video.fps,
            fps_assumed=video.fps_assumed,
            size=video.size,
            frame_count=(end or video.first + (video.frame_count or last)) - first,
            fish_count=video.fish_count,
            can_seek=video.can_seek,
            source=video,
            steadier=steadier,
            samples=[held[index] for index in sorted(held)],
            first=first,
            end=end,
        )

    edges = [
        video.first,
        *(() if steadier.is_roaming else find_lasting_changes(steadied, read)),
        None,
    ]
    return [make_stretch(first or 0, end) for first, end in pairwise(edges)]
