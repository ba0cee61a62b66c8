"""Files that fishtrack can make again, kept to save time."""

import hashlib
import os
from pathlib import Path

from platformdirs import user_cache_path

from fishtrack.io.video.playlist import is_playlist, load_playlist


def get_cache_folder(purpose: str) -> Path:
    """A folder in the user's cache, or under `FISHTRACK_CACHE`. It may be deleted at any time."""
    return Path(os.environ.get("FISHTRACK_CACHE") or user_cache_path("fishtrack")) / purpose


def digest_file(path: Path) -> str:
    """A short hash of a file's content."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:32]


def fingerprint_file(path: Path) -> tuple[str, int, int]:
    """What tells that a file too large to hash has changed: its path, size and time."""
    facts = path.stat()
    return str(path.resolve()), facts.st_size, facts.st_mtime_ns


def fingerprint_input(path: Path) -> list[tuple[str, int, int]]:
    """The fingerprints of a file, or of all in a folder or a playlist; none if there is neither."""
    # Unlike Path's, these tests stand text that is too long for a name, such as a polygon.
    files = sorted(path.rglob("*")) if os.path.isdir(path) else [path]  # noqa: PTH112
    if is_playlist(path) and path.is_file():
        files += load_playlist(path)
    return [fingerprint_file(file) for file in files if os.path.isfile(file)]  # noqa: PTH113
