"""How the commands talk: results on stdout, everything else on stderr."""

import logging
import sys

BAD_INPUT_EXIT_CODE = 2


class _StderrHandler(logging.Handler):
    """Looks stderr up at each message, so that a progress bar can redirect it."""

    def emit(self, record: logging.LogRecord) -> None:
        level = f"{record.levelname.lower()}: " if record.levelno >= logging.WARNING else ""
        print(level + record.getMessage(), file=sys.stderr)


def show_messages() -> None:
    """Print the package's notices and warnings as plain lines."""
    logger = logging.getLogger("fishtrack")
    logger.setLevel(logging.INFO)
    if not any(isinstance(handler, _StderrHandler) for handler in logger.handlers):
        logger.addHandler(_StderrHandler())
