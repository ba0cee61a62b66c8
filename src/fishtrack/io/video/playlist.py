"""M3U playlists, which name the files that a camera split one recording into."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote
from urllib.request import url2pathname

from fishtrack.core.errors import InputError
from fishtrack.io.files.atomic import write_atomically
from fishtrack.io.files.text import read_text


def is_playlist(path: Path) -> bool:
    return path.suffix.lower() == ".m3u"


def load_playlist(path: Path) -> list[Path]:
    """One file on each line, perhaps relative to the playlist. An address is never opened."""
    lines = (line.strip().strip('"') for line in read_text(path).splitlines())
    if not (files := [_locate(path.parent, line) for line in lines if line and line[0] != "#"]):
        raise InputError(path, "names no files; put one video on each line")
    return files


def _locate(folder: Path, line: str) -> Path:
    """Players write `file:///a%20b.mp4`, and Windows `day 1\\a.mp4`."""
    if line.lower().startswith("file:///"):
        return Path(url2pathname(line[len("file://") :]))
    readings = (folder / name for name in (line, line.replace("\\", "/"), unquote(line)))
    return next(filter(os.path.exists, readings), folder / line)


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
