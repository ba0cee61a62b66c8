"""Folders of training data that are made once and kept in the cache."""

import hashlib
import shutil
from collections.abc import Callable
from pathlib import Path

from filelock import FileLock

from fishtrack.core.version import __version__
from fishtrack.io.files.cache import get_cache_folder


def prepare_folder(label: str, recipe: object, fill: Callable[[Path], None]) -> Path:
    """The folder for this `recipe`, which `fill` makes if it is not there. Processes take turns."""
    key = hashlib.sha256(repr((__version__, recipe)).encode()).hexdigest()[:12]
    folder = get_cache_folder("data") / f"{label}-{key}"
    folder.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(f"{folder}.lock"):
        if not folder.exists():
            scratch = Path(f"{folder}.partial")
            shutil.rmtree(scratch, ignore_errors=True)
            scratch.mkdir()
            fill(scratch)
            scratch.rename(folder)
    return folder
