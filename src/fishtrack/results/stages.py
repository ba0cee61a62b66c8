"""The stages of an analysis: each is run once, may fail alone, and leaves a record."""

import hashlib
import json
import logging
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, is_dataclass
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from fishtrack.core.errors import FishtrackError, NotApplicableError
from fishtrack.core.version import __version__
from fishtrack.io.files.cache import fingerprint_file
from fishtrack.results.folder import load_run, save_run

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Outcome:
    """`status` is `done`, `reused`, `skipped` or `failed`. `notices` are the stage's warnings."""

    status: str
    reason: str = ""
    notices: Sequence[str] = field(default_factory=tuple)


def make_cache_key(*facts: Any) -> str:
    """A hash of plain values and of the package's version."""
    text = json.dumps([__version__, *facts], sort_keys=True, default=_make_plain)
    return hashlib.sha256(text.encode()).hexdigest()


def _make_plain(value: Any) -> Any:
    if is_dataclass(value):
        return vars(value)
    return value.tolist() if isinstance(value, np.ndarray) else str(value)


def fingerprint_outputs(folder: Path, patterns: Sequence[str]) -> str:
    """What changes when one of these files is rewritten or removed, but not when all are moved."""
    files = [path for pattern in patterns for path in sorted(folder.glob(pattern))]
    return make_cache_key([fingerprint_file(path)[1:] for path in files])


@dataclass(frozen=True)
class Stages:
    """Runs the stages of the recording `source`, whose results are in `folder`."""

    folder: Path
    source: Path

    def run(
        self, name: str, inputs: Any, files: Sequence[str], work: Callable[[], object]
    ) -> Outcome:
        """Like `run_or_raise`, but a stage that does not apply or that fails is only reported."""
        try:
            return self.run_or_raise(name, inputs, files, work)
        except NotApplicableError as error:
            log.info("%s: %s is skipped, because %s.", self.folder.name, name, error.reason)
            return Outcome("skipped", error.reason)
        except Exception as error:
            cause = str(error) if isinstance(error, FishtrackError) else repr(error)
            log.error("%s: %s failed: %s", self.folder.name, name, cause)
            return Outcome("failed", cause)

    def run_or_raise(
        self, name: str, inputs: Any, files: Sequence[str], work: Callable[[], object]
    ) -> Outcome:
        """Do `work`, unless it was done with these `inputs` and its `files` are as it left them."""
        earlier, cache_key = load_run(self.folder, name), make_cache_key(inputs)

        if (earlier.get("cache_key"), earlier.get("files")) == (
            cache_key,
            fingerprint_outputs(self.folder, files),
        ):
            log.info("%s: %s is up to date.", self.folder.name, name)
            return Outcome("reused", notices=earlier["notices"])
        started = perf_counter()
        with collect_notices() as notices:
            work()
        facts = {
            "cache_key": cache_key,
            "files": fingerprint_outputs(self.folder, files),
            "seconds": round(perf_counter() - started, 3),
        }
        save_run(self.folder, self.source, name, notices=notices, **facts)
        return Outcome("done", notices=notices)


@contextmanager
def collect_notices() -> Iterator[list[str]]:
    """The warnings that this thread logs meanwhile, but for those that the report has anyway."""
    notices, thread = [], threading.get_ident()

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if record.thread == thread and not getattr(record, "is_reported", False):
                notices.append(record.getMessage())

    logger, collector = logging.getLogger("fishtrack"), Collector(logging.WARNING)
    logger.addHandler(collector)
    try:
        yield notices
    finally:
        logger.removeHandler(collector)
