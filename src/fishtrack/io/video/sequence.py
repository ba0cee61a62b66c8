"""A MOTChallenge sequence folder: `seqinfo.ini`, pixels in some form or none, and boxes."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

from fishtrack.core.errors import InputError
from fishtrack.core.frames import ASSUMED_FPS, Frame
from fishtrack.core.limits import MOST_FRAMES, check_limit
from fishtrack.io.files.listing import list_files
from fishtrack.io.files.text import read_text
from fishtrack.io.video.base import Video
from fishtrack.io.video.films import list_films, open_film
from fishtrack.io.video.folder import FrameFolder, find_frame_files
from fishtrack.io.video.seqinfo import SequenceInfo, load_seqinfo

_BOX_FOLDERS = ("det", "gt")
_LEADING_NUMBER = re.compile(r'^[ \t"]*(\d+(?:\.\d+)?(?:[eE]\+?\d)?\d?)[,;\s"]', re.MULTILINE)
# `seqinfo.ini` often rounds the rate: 30 for 29.97.
_SAME_RATE_TOLERANCE = 0.02


class BlankVideo(Video):
    """A sequence with no pixels: evenly timed frames without pictures."""

    def frames(self, start: int = 0) -> Iterator[Frame]:
        indices = range(max(start, 0), self.frame_count or 0)
        return (Frame(index, index / self.fps) for index in indices)


def is_sequence(folder: Path) -> bool:
    """Whether the folder has any part of the MOTChallenge layout."""
    has_subfolder = any((folder / name).is_dir() for name in ("img1", *_BOX_FOLDERS))
    return has_subfolder or _find_seqinfo(folder) is not None


def open_sequence(folder: Path, fps: float | None = None) -> Video:
    """Open the folder's pixels, under the folder's name and with what `seqinfo.ini` adds."""
    seqinfo = _find_seqinfo(folder)
    info = load_seqinfo(seqinfo) if seqinfo else SequenceInfo()
    video = _open_pixels(folder, info, fps) or BlankVideo(
        path=folder,
        fps=fps or info.fps or ASSUMED_FPS,
        fps_assumed=not (fps or info.fps),
        size=info.size,
        frame_count=info.frame_count or _count_frames_with_boxes(folder),
        has_pixels=False,
    )
    video.path = folder
    video.fish_count = info.fish_count
    # The larger claim, so that reading warns if the pixels fall short of either.
    video.frame_count = max(video.frame_count or 0, info.frame_count or 0) or None
    return video


def _find_seqinfo(folder: Path) -> Path | None:
    files = list_files(folder, frozenset({".ini"}))
    return next((file for file in files if file.stem.lower() == "seqinfo"), None)


def _open_pixels(folder: Path, info: SequenceInfo, fps: float | None) -> Video | None:
    image_folder = folder / info.image_folder
    if image_folder.is_dir() and (files := find_frame_files(image_folder)):
        return FrameFolder(folder, files, fps or info.fps)
    if file := _find_film(folder) or (image_folder.is_dir() and _find_film(image_folder)):
        # The tools that draw and find boxes see the pixels as they are stored.
        stretches = not any((folder / name).is_dir() for name in _BOX_FOLDERS)
        video = open_film(file, fps, stretches=stretches)
        if fps or not info.fps:
            return video
        agrees = math.isclose(video.fps, info.fps, rel_tol=_SAME_RATE_TOLERANCE)
        # High-speed footage is stored slowed down, so a rate that someone wrote down wins.
        if agrees and not video.fps_assumed:
            return video
        return open_film(file, info.fps, stretches=stretches)
    # One loose picture is a mask or a preview, not a recording.
    files = find_frame_files(folder)
    return FrameFolder(folder, files, fps or info.fps) if len(files) > 1 else None


def _find_film(folder: Path) -> Path | None:
    files = list_films(folder)
    files = [file for file in files if file.stem.lower() == "video"] or files
    if len(files) > 1:
        cause = f"holds {len(files)} videos; keep one, or name the right one video{files[0].suffix}"
        raise InputError(folder, cause)
    return files[0] if files else None


def _count_frames_with_boxes(folder: Path) -> int | None:
    """The length that the frame numbers in `det/` and `gt/` imply."""
    subfolders = [folder / name for name in _BOX_FOLDERS if (folder / name).is_dir()]
    files = [file for each in subfolders for file in list_files(each, frozenset({".txt"}))]
    numbers = {float(n) for file in files for n in _LEADING_NUMBER.findall(read_text(file))}
    check_limit(folder, max(numbers, default=0), MOST_FRAMES, "frames")
    return int(max(numbers)) + (0 in numbers) if numbers else None
