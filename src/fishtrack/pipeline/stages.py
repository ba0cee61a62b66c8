"""The stages of an analysis: each is run once, may fail alone, and leaves a record."""

import hashlib
import json
import logging
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from time import perf_counter
from typing import Any

from fishtrack.core.errors import FishtrackError
from fishtrack.core.version import __version__
from fishtrack.io.cache import stamp_input
from fishtrack.pipeline.runs import load_run, save_run

log = logging.getLogger(__name__)


class NotApplicableError(Exception):
    """A stage has nothing to work on. The text finishes the phrase "because ..."."""


@dataclass(frozen=True)
class Outcome:
    """`status` is `done`, `reused`, `skipped` or `failed`. `notices` are the stage's warnings."""

    status: str
    reason: str = ""
    notices: Sequence[str] = field(default_factory=tuple)

    @property
    def has_results(self) -> bool:
        return self.status in ("done", "reused")


def make_stamp(*facts: Any) -> str:
    """A hash of plain values and of the package's version."""
    text = json.dumps([__version__, *facts], sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()


def stamp_outputs(folder: Path, names: Sequence[str]) -> str:
    """What changes when one of these files is rewritten or removed, but not when all are moved."""
    return make_stamp([stamp[1:] for name in names for stamp in stamp_input(folder / name)])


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
        except NotApplicableError as reason:
            log.info("%s: %s is skipped, because %s.", self.folder.name, name, reason)
            return Outcome("skipped", str(reason))
        except Exception as error:
            cause = str(error) if isinstance(error, FishtrackError) else repr(error)
            log.error("%s: %s failed: %s", self.folder.name, name, cause)
            return Outcome("failed", cause)

    def run_or_raise(
        self, name: str, inputs: Any, files: Sequence[str], work: Callable[[], object]
    ) -> Outcome:
        """Do `work`, unless it was done with these `inputs` and its `files` are as it left them."""
        earlier, stamp = load_run(self.folder, name), make_stamp(inputs)

        if (earlier.get("stamp"), earlier.get("files")) == (
            stamp,
            stamp_outputs(self.folder, files),
        ):
            log.info("%s: %s is up to date.", self.folder.name, name)
            return Outcome("reused", notices=earlier["notices"])
        started = perf_counter()
        with collect_notices() as notices:
            work()
        facts = {
            "stamp": stamp,
            "files": stamp_outputs(self.folder, files),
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
