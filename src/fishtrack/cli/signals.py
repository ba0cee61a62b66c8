"""Ctrl-C as a request to stop, for commands that run until they are told to."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def catch_stop() -> Iterator[threading.Event]:
    """Inside the block, SIGINT and SIGTERM only set the event."""
    stop = threading.Event()
    earlier = {
        each: signal.signal(each, lambda *_: stop.set()) for each in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield stop
    finally:
        for each, handler in earlier.items():
            signal.signal(each, handler)
