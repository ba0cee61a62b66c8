"""A recording whose frames are stored as separate pictures, each of which can be read alone."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fishtrack.core.errors import InputError
from fishtrack.core.frames import ASSUMED_FPS, Frame, Picture
from fishtrack.io.video.base import Video, spread_evenly
from fishtrack.io.video.depth import FRAMES_FOR_SCALE, find_white_level, to_eight_bits

# A picture by its index, grey or BGR at its full depth; None if it is unreadable.
LoadStill = Callable[[int], NDArray[Any] | None]


class Stills(Video):
    """`count` evenly timed pictures. An unreadable one repeats the one before it.

    Attributes:
        white_level: the stored value that is shown as white.
    """

    def __init__(self, path: Path, count: int, fps: float | None) -> None:
        self._count = count
        with self._open() as load:
            first = next(_keep_readable(map(load, range(count))), None)
            if first is None:
                raise InputError(path, "holds no readable picture; save the frames as PNG or JPEG")
            self._first, self.white_level = first, 255.0
            if first.dtype != np.uint8:
                spread = map(load, spread_evenly(FRAMES_FOR_SCALE, count))
                self.white_level = find_white_level([first, *_keep_readable(spread)])
        super().__init__(
            path=path,
            fps=fps or ASSUMED_FPS,
            fps_assumed=not fps,
            size=(first.shape[1], first.shape[0]),
            frame_count=count,
        )

    @abstractmethod
    def _open(self) -> AbstractContextManager[LoadStill]: ...

    @abstractmethod
    def _locate(self, index: int) -> tuple[Path, str]:
        """The file that holds a picture, and what to call the picture in a message."""

    def count_frames(self) -> int:
        return self._count

    def frames(self, start: int = 0) -> Iterator[Frame]:
        picture = None
        with self._open() as load:
            for index in range(max(start, 0), self._count):
                if (pixels := load(index)) is None:
                    lost = f"unreadable frames, such as {self._locate(index)[1]},"
                    self._warn_once("lost", f"{lost} repeat the picture before them")
                    if picture is None:
                        earlier = map(load, reversed(range(index)))
                        pixels = next(_keep_readable(earlier), self._first)
                if pixels is not None:
                    self._check_size(index, pixels)
                    picture = Picture(to_eight_bits(pixels, self.white_level))
                yield Frame(index, index / self.fps, picture)
        self._warn_if_short(self._count)

    def sample(self, count: int) -> Iterator[Frame]:
        return map(self.read, spread_evenly(count, self._count))

    def _check_size(self, index: int, pixels: NDArray[Any]) -> None:
        if pixels.shape[:2] != self._first.shape[:2]:
            sizes = [f"{each.shape[1]}x{each.shape[0]}" for each in (pixels, self._first)]
            cause = f"is {sizes[0]} but the first frame is {sizes[1]}; move it out of the folder"
            raise InputError(self._locate(index)[0], cause)


def _keep_readable(pictures: Iterable[NDArray[Any] | None]) -> Iterator[NDArray[Any]]:
    return (pixels for pixels in pictures if pixels is not None)
