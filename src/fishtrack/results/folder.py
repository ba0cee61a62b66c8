"""The folder of one recording's results, and its `run.json`."""

import json
import logging
import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from fishtrack.core.errors import InputError
from fishtrack.core.version import __version__
from fishtrack.io.files.atomic import SCRATCH_PREFIX, write_atomically
from fishtrack.results import names

log = logging.getLogger(__name__)

FORMAT_VERSION = 1


def choose_name(out: Path, name: str, source: Path, taken: Collection[str] = ()) -> str:
    """`name`, or `name-2` and so on where that is `taken` or holds another input's results."""
    for number in count(1):
        folder = out / (name if number == 1 else f"{name}-{number}")
        is_own = source.resolve().is_relative_to(folder.resolve()) or _list_owners(folder) <= {
            source.resolve()
        }
        if folder.resolve() == source.resolve():  # results must not land among an input's frames
            is_own = (folder / names.TRACKS).is_file()
        if is_own and folder.name not in taken:
            break
    if number > 1:
        log.info("%s is taken, so the results go to %s.", out / name, folder)
    return folder.name


@contextmanager
def claim_folder(out: Path, name: str, source: Path) -> Iterator[Path]:
    """The input's folder in `out`, which no other run may write to meanwhile."""
    with lock_folder(out / choose_name(out, name, source)) as folder:
        yield folder


@contextmanager
def lock_folder(folder: Path) -> Iterator[Path]:
    """The system lets go of the lock if the run is killed. A folder that stays empty is removed."""
    missing = [each for each in (folder, *folder.parents) if not each.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder.resolve() / names.LOCK, timeout=0, is_singleton=True)
        lock.acquire()
    except Timeout:
        raise InputError(
            folder, "is in use by another run; wait for it, or choose another --out"
        ) from None
    except OSError as error:
        raise InputError(folder, f"cannot be written ({error.strerror})") from error
    try:
        if lock.lock_counter == 1:
            for scratch in [
                *folder.glob(f"{SCRATCH_PREFIX}*"),
                *folder.glob(f"{names.DETECTIONS}/{SCRATCH_PREFIX}*"),
            ]:
                scratch.unlink()
        yield folder
    finally:
        lock.release()
        with suppress(OSError):
            if (
                missing
                and not lock.is_locked
                and {path.name for path in folder.iterdir()} <= {names.LOCK}
            ):
                (folder / names.LOCK).unlink(missing_ok=True)
                for each in missing:
                    each.rmdir()


def load_run(folder: Path, stage: str | None = None) -> dict[str, Any]:
    """What `save_run` wrote; empty if it is missing or damaged."""
    with suppress(OSError, TypeError, ValueError):
        return dict(json.loads((folder / names.name_record(stage)).read_bytes()))
    return {}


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
    with write_atomically(folder / names.name_record(stage)) as scratch:
        scratch.write_text(json.dumps(record, indent=2, default=str) + "\n", encoding="utf-8")


def _list_owners(folder: Path) -> set[Path]:
    """The inputs, other than its own files, whose results a folder holds."""
    owners = set()
    for record in folder.glob(f"*{names.RUN}"):
        with suppress(OSError, LookupError, TypeError, ValueError):
            owners.add(Path(json.loads(record.read_bytes())["input"]))
    return {owner for owner in owners if not owner.is_relative_to(folder.resolve())}


def find_tracked_video(tracks: Path) -> Path | None:
    """The recording behind a results folder or its tracks file, if it is still there."""
    folder = tracks if tracks.is_dir() else tracks.parent
    if tracks.is_dir() or names.is_tracks_file(tracks.name):
        video = load_run(folder).get("input")
        return Path(video) if video and Path(video).exists() else None
    return None
