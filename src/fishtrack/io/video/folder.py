"""A folder with one picture file for each frame."""

import logging
import re
from collections import defaultdict
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from fishtrack.core.errors import InputError
from fishtrack.core.limits import LimitError
from fishtrack.io.files.listing import list_images
from fishtrack.io.video.images import load_full_depth
from fishtrack.io.video.stills import LoadStill, Stills
from fishtrack.io.video.tiff_stack import find_stacks

log = logging.getLogger(__name__)

_NUMBER = re.compile(r"\d+(?:\.\d+)?")
# A number that counts something other than moments, as microscopes and camera rigs name it.
_VIEW = re.compile(r"(?<![a-z])(c|ch|channel|cam|camera|z|pos|position|well)[_ -]?\d+", re.I)


class FrameFolder(Stills):
    """The pictures in `files`, in that order."""

    def __init__(self, path: Path, files: list[Path], fps: float | None = None) -> None:
        self.files = files
        _warn_of_views(path, files)
        super().__init__(path, len(files), fps)

    def _open(self) -> AbstractContextManager[LoadStill]:
        return nullcontext(self._load)

    def _locate(self, index: int) -> tuple[Path, str]:
        return self.files[index], self.files[index].name

    def _load(self, index: int) -> NDArray[Any] | None:
        try:
            return load_full_depth(self.files[index])
        except LimitError:
            raise
        except InputError:
            return None


def find_frame_files(folder: Path) -> list[Path]:
    """The largest series of pictures named alike but for their numbers, in natural order.

    TIFF stacks are films, and are not among them.
    """
    pictures = list_images(folder)
    if stacks := set(find_stacks(pictures)):
        pictures = [path for path in pictures if path not in stacks]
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


def _warn_of_views(folder: Path, files: list[Path]) -> None:
    """Names that differ only in their channel or camera are pictures of one moment."""
    moments: dict[str, Path] = {}
    others = ((moments.setdefault(_VIEW.sub("", file.name), file), file) for file in files)
    twins = [(first, file) for first, file in others if first != file]
    if twins and len(moments) > 1:
        log.warning(
            "%s: %s and %s look like two channels or cameras, but are read as frames of one film; "
            "give each series a folder of its own.",
            *(folder, twins[0][0].name, twins[0][1].name),
        )
