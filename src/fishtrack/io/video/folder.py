"""A folder with one picture file for each frame."""

import logging
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fishtrack.core.errors import InputError
from fishtrack.core.frames import ASSUMED_FPS, Frame, Picture
from fishtrack.core.limits import LimitError
from fishtrack.io.files.listing import list_images
from fishtrack.io.video.base import Video, spread_evenly
from fishtrack.io.video.depth import FRAMES_FOR_SCALE, find_white_level, to_eight_bits
from fishtrack.io.video.images import load_full_depth

log = logging.getLogger(__name__)

_NUMBER = re.compile(r"\d+(?:\.\d+)?")


class FrameFolder(Video):
    """The pictures in `files`, in that order. An unreadable one repeats the one before it."""

    def __init__(self, path: Path, files: list[Path], fps: float | None = None) -> None:
        self.files = files
        first = next(_load_readable(files), None)
        if first is None:
            raise InputError(path, "holds no readable picture; save the frames as PNG or JPEG")
        self._first = first
        self._white_level = 255.0
        if first.dtype != np.uint8:
            spread = [files[index] for index in spread_evenly(FRAMES_FOR_SCALE, len(files))]
            self._white_level = find_white_level([first, *_load_readable(spread)])
        super().__init__(
            path=path,
            fps=fps or ASSUMED_FPS,
            fps_assumed=not fps,
            size=(first.shape[1], first.shape[0]),
            frame_count=len(files),
        )

    def frames(self, start: int = 0) -> Iterator[Frame]:
        picture = None
        for index in range(max(start, 0), len(self.files)):
            picture = self._load(self.files[index]) or picture or self._find_stand_in(index)
            yield Frame(index, index / self.fps, picture)
        self._warn_if_short(len(self.files))

    def sample(self, count: int) -> Iterator[Frame]:
        return map(self.read, spread_evenly(count, len(self.files)))

    def _load(self, file: Path) -> Picture | None:
        try:
            pixels = load_full_depth(file)
        except LimitError:
            raise
        except InputError:
            self._warn_once(
                "lost", f"unreadable frames, such as {file.name}, repeat the picture before them"
            )
            return None
        if pixels.shape[:2] != self._first.shape[:2]:
            sizes = [f"{each.shape[1]}x{each.shape[0]}" for each in (pixels, self._first)]
            cause = f"is {sizes[0]} but the first frame is {sizes[1]}; move it out of the folder"
            raise InputError(file, cause)
        return Picture(to_eight_bits(pixels, self._white_level))

    def _find_stand_in(self, index: int) -> Picture:
        pixels = next(_load_readable(reversed(self.files[:index])), self._first)
        return Picture(to_eight_bits(pixels, self._white_level))


def find_frame_files(folder: Path) -> list[Path]:
    """The largest series of pictures named alike but for their numbers, in natural order."""
    pictures = list_images(folder)
    series: dict[str, list[Path]] = defaultdict(list)
    for path in pictures:
        series[_NUMBER.sub("0", path.name.casefold())].append(path)
    frames = max(series.values(), key=len, default=[])
    # Names that follow no pattern, such as those with a hash in them, mark no picture as a stray.
    if len(frames) < 2 or 2 * len(series) > len(pictures) > 2 * len(frames):
        return pictures
    if strays := sorted(set(pictures) - set(frames)):
        log.warning(
            "%s: ignoring %d picture(s), such as %s, not named like the frames (%s).",
            *(folder, len(strays), strays[0].name, frames[0].name),
        )
    return frames


def _load_readable(files: Iterable[Path]) -> Iterator[NDArray[Any]]:
    for file in files:
        try:
            yield load_full_depth(file)
        except LimitError:
            raise
        except InputError:
            continue
