"""Files that each hold a whole film: videos and TIFF stacks."""

from pathlib import Path

from fishtrack.io.files.listing import list_files
from fishtrack.io.video.file import VideoFile
from fishtrack.io.video.tiff_stack import TIFF_SUFFIXES, TiffStack, find_stacks

VIDEO_SUFFIXES = frozenset(
    {".avi", ".m4v", ".mkv", ".mov", ".mp4", ".mpeg", ".mpg", ".mts", ".ogg", ".ogv", ".ts"}
    | {".m2ts", ".webm", ".wmv"}
)

Film = VideoFile | TiffStack


def list_films(folder: Path) -> list[Path]:
    """In natural order."""
    files = list_files(folder, VIDEO_SUFFIXES | TIFF_SUFFIXES)
    stacks = set(find_stacks(files))
    return [file for file in files if file in stacks or file.suffix.lower() in VIDEO_SUFFIXES]


def open_film(path: Path, fps: float | None = None, *, stretches: bool = True) -> Film:
    """The arguments are `VideoFile`'s."""
    if path.suffix.lower() in TIFF_SUFFIXES:
        return TiffStack(path, fps)
    return VideoFile(path, fps, stretches=stretches)
