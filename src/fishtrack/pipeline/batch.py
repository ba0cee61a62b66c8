"""Many inputs: one after another, in processes, or on a Dask cluster. Each fails alone."""

import logging
import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from time import perf_counter

from fishtrack.core.errors import FishtrackError, InputError
from fishtrack.core.parallel import THREADS_VARIABLE, count_cores
from fishtrack.pipeline.progress import Progress, show_nothing
from fishtrack.pipeline.runs import choose_name, name_input
from fishtrack.pipeline.stages import collect_notices
from fishtrack.pipeline.work import Work, Worker

log = logging.getLogger(__name__)

_CONNECTING_S = 10


@dataclass(frozen=True)
class Task:
    source: Path
    out: Path
    name: str


@dataclass(frozen=True)
class Verdict:
    """`notices` are warnings from another process, which the user has not seen yet."""

    name: str
    is_done: bool
    message: str
    seconds: float = 0.0
    notices: Sequence[str] = ()


def plan_tasks(sources: Sequence[Path], out: Path) -> list[Task]:
    """Names are given here, so that two inputs of one name cannot race for a folder."""
    tasks: dict[str, Task] = {}
    for source in {source.resolve(): source for source in sources}.values():
        name = choose_name(out, name_input(source), source, tasks)
        tasks[name] = Task(source, out, name)
    return list(tasks.values())


def run_here(work: Work, tasks: Sequence[Task], progress: Progress) -> Iterator[Verdict]:
    worker = work.prepare(progress)
    return (_attempt(worker, task) for task in tasks)


def run_in_processes(work: Work, tasks: Sequence[Task], jobs: int) -> Iterator[Verdict]:
    """Each input gets a process of its own, so that a crash takes nothing else with it."""
    work.prepare(show_nothing)
    share = partial(_limit_threads, max(count_cores() // jobs, 1))

    def run_alone(task: Task) -> Verdict:
        try:
            with ProcessPoolExecutor(1, get_context("spawn"), share) as process:
                return process.submit(_run_remotely, work, task).result()
        except BrokenProcessPool:
            return _lose(task)

    pool = ThreadPoolExecutor(jobs)
    try:
        yield from (
            each.result() for each in as_completed([pool.submit(run_alone, task) for task in tasks])
        )
    finally:
        pool.shutdown(cancel_futures=True)


def run_on_cluster(work: Work, tasks: Sequence[Task], address: str) -> Iterator[Verdict]:
    """Workers must see the same files. Dask has another carry on with a lost worker's input."""
    try:
        import distributed
    except ImportError:
        raise FishtrackError(
            "--scheduler needs Dask; install fishtrack with its extra `cluster`."
        ) from None
    work.prepare(show_nothing)
    try:
        client = distributed.Client(address, timeout=_CONNECTING_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise FishtrackError(f"No Dask scheduler answers at {address}.") from error
    with client:
        if not client.nthreads():
            log.warning("The scheduler has no workers yet; waiting for one.")
        submit = partial(client.submit, _run_remotely, work.detach(), pure=False)
        running = {
            submit(Task(task.source.absolute(), task.out.absolute(), task.name)): task
            for task in tasks
        }
        for future in distributed.as_completed(running, loop=client.loop):
            yield future.result() if future.status == "finished" else _lose(running[future])


def _attempt(worker: Worker, task: Task) -> Verdict:
    started, is_done = perf_counter(), False
    try:
        message, is_done = worker(task.source, task.out, task.name), True
    except FishtrackError as error:
        message = str(error) if isinstance(error, InputError) else f"{task.source}: {error}"
    except Exception as error:
        log.debug("The unexpected failure:", exc_info=True)
        message = f"{task.source}: failed unexpectedly, with {error!r}."
    return Verdict(task.name, is_done, message, round(perf_counter() - started, 1))


def _run_remotely(work: Work, task: Task) -> Verdict:
    with collect_notices() as notices:
        verdict = _attempt(
            lambda source, out, name: work.prepare(show_nothing)(source, out, name), task
        )
    return Verdict(task.name, verdict.is_done, verdict.message, verdict.seconds, notices)


def _limit_threads(threads: int) -> None:
    os.environ.setdefault(THREADS_VARIABLE, str(threads))


def _lose(task: Task) -> Verdict:
    return Verdict(task.name, False, f"{task.source}: its process was lost; run again to carry on.")
