"""How torch's threads wait for each other, which decides the speed on a machine that is shared.

GNU OpenMP, which torch uses on Linux, spins for milliseconds after each operation. On idle cores
that is up to twice as fast as sleeping. But if another program has a core, the spinning takes the
time of the very thread that is waited for, thousands of times in a step.
"""

import ctypes
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import torch

_USERS_SETTINGS = ("OMP_WAIT_POLICY", "GOMP_SPINCOUNT")
_CORE_TIMES = Path("/proc/stat")
_LOOK_EVERY_S = 0.5
_HARMLESS_CORES = 0.3


@contextmanager
def share_cores() -> Iterator[None]:
    """Have waiting threads sleep whenever other programs need their cores. No result changes.

    A user's own setting of OpenMP's waiting is left alone.
    """
    runtime, threads = _find_gnu_openmp(), torch.get_num_threads()
    if not runtime or threads == 1 or any(map(os.getenv, _USERS_SETTINGS)):
        yield
        return
    is_over = threading.Event()
    watcher = threading.Thread(target=_watch, args=(runtime, threads, is_over), daemon=True)
    watcher.start()
    try:
        yield
    finally:
        is_over.set()
        watcher.join()


def _watch(runtime: ctypes.CDLL, threads: int, is_over: threading.Event) -> None:
    cores = os.sched_getaffinity(0)

    def look_for_crowd() -> bool:
        started, used = time.monotonic(), _count_others_seconds(cores)
        if is_over.wait(_LOOK_EVERY_S):
            return False
        taken = (_count_others_seconds(cores) - used) / (time.monotonic() - started)
        return taken > len(cores) - threads + _HARMLESS_CORES

    def hold_team() -> None:
        # OpenMP's settings are read when torch is loaded. But as its manual says, it hardly spins
        # while it has more threads than cores, and a team lasts as long as the thread that made it.
        runtime.GOMP_parallel(runtime.omp_get_thread_num, None, runtime.omp_get_num_procs() + 1, 0)
        while look_for_crowd():
            pass

    while not is_over.is_set():
        if look_for_crowd():
            holder = threading.Thread(target=hold_team, daemon=True)
            holder.start()
            holder.join()


def _count_others_seconds(cores: set[int]) -> float:
    """The processor time that other programs have had on these cores, from an arbitrary start."""
    names, ticks = {f"cpu{core}" for core in cores}, 0
    for name, *columns in map(str.split, _CORE_TIMES.read_text().splitlines()):
        if name in names:
            ticks += sum(map(int, columns[:3]))  # user, nice and system
    return ticks / os.sysconf("SC_CLK_TCK") - time.process_time()


def _find_gnu_openmp() -> ctypes.CDLL | None:
    """Torch's own copy. Intel's and LLVM's have its functions too, but wait in another way."""
    if sys.platform != "linux" or not os.access(_CORE_TIMES, os.R_OK):
        return None
    linked = ctypes.CDLL(torch._C.__file__)
    is_gnu = hasattr(linked, "GOMP_parallel") and not hasattr(linked, "kmp_set_blocktime")
    return linked if is_gnu else None
