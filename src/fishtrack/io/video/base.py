"""What every kind of recording offers."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from fishtrack.core.frames import Frame

log = logging.getLogger(__name__)


@dataclass(eq=False, kw_only=True)
class Video(ABC):
    """A recording, as `open_video` returns it. It holds no open file, so needs no closing.

    Attributes:
        path: The file or folder that was opened.
        fps: Mean frames per second. Each frame carries its own exact time.
        fps_assumed: Whether `fps` is a guess, because nothing stated it.
        size: Width and height in pixels, upright; None if unknown.
        frame_count: The best claim before reading, or None. A damaged file holds fewer.
        fish_count: `fishCount` of a sequence's `seqinfo.ini`, else None.
        has_pixels: False for a sequence folder with boxes only, whose frames have no picture.
        can_seek: False if reaching a frame means decoding all before it.
        first: The index of the first frame, which is 0 unless this is a part of a recording.
    """

    path: Path
    fps: float
    fps_assumed: bool
    size: tuple[int, int] | None
    frame_count: int | None
    fish_count: int | None = None
    has_pixels: bool = True
    can_seek: bool = True
    first: int = 0
    _warned_of: set[str] = field(default_factory=set, init=False, repr=False)

    @property
    def name(self) -> str:
        """The file's stem, or the folder's whole name."""
        if not self.path.is_dir():
            return self.path.stem
        return self.path.resolve().name if self.path.name in ("", "..") else self.path.name

    @abstractmethod
    def frames(self, start: int = 0) -> Iterator[Frame]:
        """Stream the frames from index `start`, with no index left out. Each call reads anew."""

    def read(self, index: int) -> Frame:
        """The frame that reading in order gives at `index`. Raises IndexError if there is none."""
        frame = next(self.frames(index), None) if index >= 0 else None
        if frame is None:
            raise IndexError(f"{self.path} has no frame {index}")
        return frame

    def sample(self, count: int) -> Iterator[Frame]:
        """Up to `count` frames, in order, spread over the whole recording and cheap to get."""
        return map(self.read, spread_evenly(count, self.frame_count or 0))

    def _warn_once(self, topic: str, message: str) -> None:
        if topic not in self._warned_of:
            self._warned_of.add(topic)
            log.warning("%s: %s.", self.path, message)

    def _warn_if_short(self, read_count: int) -> None:
        if self.frame_count is not None and read_count < self.frame_count:
            self._warn_once(
                "short",
                f"claims {self.frame_count} frames but only {read_count} could be read; "
                "it may have been cut short",
            )


def spread_evenly(count: int, total: int) -> list[int]:
    """The middle indices of `count` equal parts of `range(total)`; all, if there are no more."""
    count = min(count, total)
    return [(2 * part + 1) * total // (2 * count) for part in range(count)]
