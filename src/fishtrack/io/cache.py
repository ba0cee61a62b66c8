"""Files that fishtrack can make again, kept to save time."""

import hashlib
import os
from pathlib import Path

from platformdirs import user_cache_path


def get_cache_folder(purpose: str) -> Path:
    """A folder in the user's cache, or under `FISHTRACK_CACHE`. It may be deleted at any time."""
    return Path(os.environ.get("FISHTRACK_CACHE") or user_cache_path("fishtrack")) / purpose


def digest_file(path: Path) -> str:
    """A short hash of a file's content."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:32]
