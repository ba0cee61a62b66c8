"""Files that appear whole or not at all."""

import errno
import os
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fishtrack.core.errors import InputError

SCRATCH_PREFIX = ".partial-"
_FULL_DISK = [os.strerror(code) for code in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)]


@contextmanager
def hold_scratch(beside: Path) -> Iterator[Path]:
    """Yield an unused path with the same folder and suffix, and remove its file afterwards."""
    scratch = beside.with_name(f"{SCRATCH_PREFIX}{secrets.token_hex(6)}{beside.suffix}")
    try:
        yield scratch
    finally:
        with suppress(OSError):
            scratch.unlink()


@contextmanager
def write_atomically(path: Path) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, and move it onto `path` if the block succeeds."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with hold_scratch(path) as scratch:
            yield scratch
            with scratch.open("rb+") as written:
                os.fsync(written.fileno())
            scratch.replace(path)
    except OSError as error:
        raise InputError(path, f"cannot be written ({error.strerror or error})") from error
    except Exception as error:
        # Libraries that write from compiled code wrap the system's error in one of their own.
        if cause := next((text for text in _FULL_DISK if text in str(error)), None):
            raise InputError(path, f"cannot be written ({cause})") from error
        raise


def write_bytes(path: Path, content: bytes) -> None:
    with write_atomically(path) as scratch:
        scratch.write_bytes(content)


def check_writable(path: Path) -> None:
    """Raise now what `write_atomically` would raise only after long work."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path.parent).close()
    except OSError as error:
        raise InputError(path, f"cannot be written ({error.strerror or error})") from error
