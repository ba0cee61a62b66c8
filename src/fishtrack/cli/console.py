"""How the commands talk: results on stdout, everything else on stderr."""

import io
import logging
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from fishtrack.core.errors import FishtrackError, InputError

log = logging.getLogger(__name__)

BAD_INPUT_EXIT_CODE = 2
_NO_LIBGL = (
    "OpenCV needs system libraries that are missing; on Debian or Ubuntu, run "
    "`sudo apt-get install libgl1 libglib2.0-0`."
)


class _StderrHandler(logging.Handler):
    """Looks stderr up at each message, so that a progress bar can redirect it."""

    def __init__(self) -> None:
        super().__init__()
        self._said_of_files: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if record.name.startswith("fishtrack.io"):  # several stages may open one file
            if record.getMessage() in self._said_of_files:
                return
            self._said_of_files.add(record.getMessage())
        level = f"{record.levelname.lower()}: " if record.levelno >= logging.WARNING else ""
        print(level + record.getMessage(), file=sys.stderr)


@contextmanager
def stop_at_mistakes() -> Iterator[None]:
    """Turn what a user can mend into one sentence and exit code 2."""
    try:
        yield
    except FishtrackError as error:
        log.error("%s", error)
        sys.exit(BAD_INPUT_EXIT_CODE)
    except ImportError as error:
        if not any(name in str(error) for name in ("libGL", "libglib", "libgthread", "libxcb")):
            raise
        log.error(_NO_LIBGL)
        sys.exit(BAD_INPUT_EXIT_CODE)


def run_each(sources: Iterable[Path], work: Callable[[Path], str]) -> None:
    """Print each input's result. A bad input is reported, and stops nothing but the exit code."""
    failed = False
    for source in sources:
        try:
            print(work(source))
        except FishtrackError as error:
            log.error("%s", error if isinstance(error, InputError) else f"{source}: {error}")
            failed = True
    if failed:
        sys.exit(BAD_INPUT_EXIT_CODE)


def show_messages() -> None:
    """Print the package's notices and warnings as plain lines, and any name on any console."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    logger = logging.getLogger("fishtrack")
    logger.setLevel(logging.INFO)
    others = [handler for handler in logger.handlers if not isinstance(handler, _StderrHandler)]
    logger.handlers = [*others, _StderrHandler()]
