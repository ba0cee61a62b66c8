"""Reading ahead, so that decoding overlaps with the work on each frame."""

import sys
import threading
from collections.abc import Generator, Iterable
from dataclasses import dataclass
from queue import Queue
from typing import TypeVar

Item = TypeVar("Item")


@dataclass(frozen=True)
class _End:
    error: BaseException | None = None


def prefetch(iterable: Iterable[Item], depth: int = 8) -> Generator[Item, None, None]:
    """Yield the same items, made in a background thread that keeps up to `depth` of them ready.

    An exception arrives in its place in the order. Closing or dropping the result ends the
    thread, and closes `iterable` if it is a generator.
    """
    if depth < 1:
        raise ValueError(f"depth must be at least 1, not {depth}")
    ready: Queue[Item | _End] = Queue(depth)
    abandoned = threading.Event()
    thread = threading.Thread(
        target=_produce, args=(iterable, ready, abandoned), name="prefetch", daemon=True
    )
    thread.start()
    try:
        while not isinstance(item := ready.get(), _End):
            yield item
        if item.error is not None:
            raise item.error
    finally:
        abandoned.set()
        # The producer puts at most one more item, so one free place is enough to release it.
        if not ready.empty():
            ready.get()
        # The garbage collector can get here in the thread itself, or after Python has frozen it.
        if thread is not threading.current_thread() and not sys.is_finalizing():
            thread.join()


def _produce(
    iterable: Iterable[Item], ready: "Queue[Item | _End]", abandoned: threading.Event
) -> None:
    end = _End()
    try:
        items = iter(iterable)
        for item in items:
            if not abandoned.is_set():
                ready.put(item)
            if abandoned.is_set():
                break
        if isinstance(items, Generator):
            items.close()
    except BaseException as error:
        end = _End(error)
    if not abandoned.is_set():
        ready.put(end)
