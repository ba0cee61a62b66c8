"""The folder of one recording's results, and its `run.json`."""

import json
import logging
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
        if _find_owner(folder) in (None, str(source.resolve())):
            break
    if number > 1:
        log.info("%s holds the results of another input, so these go to %s.", out / name, folder)
    return folder


def save_run(folder: Path, source: Path, **facts: Any) -> None:
    record = {
        "format_version": FORMAT_VERSION,
        "fishtrack_version": __version__,
        "input": str(source.resolve()),
        **facts,
    }
    with write_atomically(folder / RUN_FILE) as scratch:
        scratch.write_text(json.dumps(record, indent=2, default=str) + "\n", encoding="utf-8")


def _find_owner(folder: Path) -> str | None:
    try:
        return json.loads((folder / RUN_FILE).read_bytes())["input"]
    except (OSError, LookupError, TypeError, ValueError):
        return None
