"""M3U playlists, which name the files that a camera split one recording into."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from fishtrack.core.errors import InputError
from fishtrack.io.atomic import write_atomically
from fishtrack.io.text import read_text


def is_playlist(path: Path) -> bool:
    return path.suffix.lower() == ".m3u"


def load_playlist(path: Path) -> list[Path]:
    """One file on each line, perhaps relative to the playlist. An address is never opened."""
    lines = (line.strip().strip('"') for line in read_text(path).splitlines())
    if not (files := [path.parent / line for line in lines if line and line[0] != "#"]):
        raise InputError(path, "names no files; put one video on each line")
    return files


def save_playlist(files: Sequence[Path], path: Path) -> None:
    """An unchanged playlist is left untouched, so that it is not taken for a changed input."""
    if folder := next((file for file in files if not file.is_file()), None):
        raise InputError(folder, "is not a video file, so it cannot be joined")
    text = "".join(f"{file.resolve()}\n" for file in files).encode(errors="replace")
    with suppress(OSError):
        if path.read_bytes() == text:
            return
    with write_atomically(path) as scratch:
        scratch.write_bytes(text)
