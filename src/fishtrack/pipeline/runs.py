"""The folder of one recording's results, and its `run.json`."""

import json
import logging
import os
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from fishtrack.core.version import __version__
from fishtrack.io.atomic import write_atomically

log = logging.getLogger(__name__)

FORMAT_VERSION = 1
RUN_FILE = "run.json"


def choose_folder(out: Path, name: str, source: Path) -> Path:
    """`out/name`, or `out/name-2` and so on where that holds the results of another input."""
    for number in count(1):
        folder = out / (name if number == 1 else f"{name}-{number}")
        if source.resolve().is_relative_to(folder.resolve()) or _list_owners(folder) <= {
            source.resolve()
        }:
            break
    if number > 1:
        log.info("%s holds the results of another input, so these go to %s.", out / name, folder)
    return folder


def name_input(source: Path) -> str:
    """A file's stem, or a folder's whole name."""
    return Path(os.path.normpath(source.absolute())).name if source.is_dir() else source.stem


def save_run(folder: Path, source: Path, stage: str | None = None, **facts: Any) -> None:
    """Write `run.json`, or for a later stage `<stage>.run.json`."""
    record = {
        "format_version": FORMAT_VERSION,
        "fishtrack_version": __version__,
        "input": str(source.resolve()),
        **facts,
    }
    with write_atomically(folder / (f"{stage}.{RUN_FILE}" if stage else RUN_FILE)) as scratch:
        scratch.write_text(json.dumps(record, indent=2, default=str) + "\n", encoding="utf-8")


def _list_owners(folder: Path) -> set[Path]:
    """The inputs, other than its own files, whose results a folder holds."""
    owners = set()
    for record in folder.glob(f"*{RUN_FILE}"):
        with suppress(OSError, LookupError, TypeError, ValueError):
            owners.add(Path(json.loads(record.read_bytes())["input"]))
    return {owner for owner in owners if not owner.is_relative_to(folder.resolve())}


def find_tracked_video(tracks: Path) -> Path | None:
    """The recording behind a results folder or its tracks file, if it is still there."""
    folder = tracks if tracks.is_dir() else tracks.parent
    if tracks.is_dir() or tracks.stem == "tracks":
        with suppress(OSError, LookupError, TypeError, ValueError):
            video = Path(json.loads((folder / RUN_FILE).read_bytes())["input"])
            return video if video.exists() else None
    return None
