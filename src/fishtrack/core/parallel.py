"""Work on a stream in threads, keeping its order."""

import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from itertools import islice
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

THREADS_VARIABLE = "FISHTRACK_THREADS"
_TURN_S = 2e-4


def count_cores() -> int:
    """The cores that this process may use, which under a job scheduler is not all of them."""
    if (limit := os.environ.get(THREADS_VARIABLE, "")).isdecimal():
        return max(int(limit), 1)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def interleave_threads() -> Iterator[None]:
    """For a while in which our own threads fill the cores.

    By default, a thread that comes back from OpenCV or the decoder waits 5 ms for one that is
    running Python, which is longer than its work took. OpenCV's own threads would only spin.
    """
    import cv2

    turn_s, threads = sys.getswitchinterval(), cv2.getNumThreads()
    sys.setswitchinterval(_TURN_S)
    cv2.setNumThreads(1)
    try:
        yield
    finally:
        sys.setswitchinterval(turn_s)
        cv2.setNumThreads(threads)


def split_into_batches(items: Iterable[Item], size: int) -> Iterator[list[Item]]:
    """Lists of `size` items; the last may be shorter."""
    stream = iter(items)
    while batch := list(islice(stream, size)):
        yield batch


def map_in_threads(
    work: Callable[[Item], Result], items: Iterable[Item], threads: int
) -> Iterator[Result]:
    """Like `map`, reading only a few items ahead. `work` should release the interpreter lock."""
    with ThreadPoolExecutor(threads) as pool:
        running: deque[Future[Result]] = deque()
        for item in items:
            running.append(pool.submit(work, item))
            if len(running) > 2 * threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
