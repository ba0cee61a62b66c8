"""Many inputs: one after another, in processes, or on a Dask cluster. Each fails alone."""

import logging
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass, replace
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from time import perf_counter
from typing import Protocol

from fishtrack.core.errors import FishtrackError, InputError
from fishtrack.core.parallel import THREADS_VARIABLE, count_cores
from fishtrack.core.progress import Progress, show_nothing
from fishtrack.pipeline.options import Options
from fishtrack.results.folder import choose_name, name_input
from fishtrack.results.stages import collect_notices

log = logging.getLogger(__name__)

_CONNECTING_S = 10
_LEAST_WORKER_BYTES = 4e9


class Job(Protocol):
    """`TrackJob` or `AnalyzeJob`. Another process makes its own, from the same options."""

    options: Options

    def run(self, source: Path, out: Path, name: str, progress: Progress = show_nothing) -> str:
        """Write the input's results to `out/name`, and say so in a line."""
        ...


@dataclass(frozen=True)
class Attempt:
    """`notices` are warnings from another process, which the user has not seen yet."""

    name: str
    is_done: bool
    message: str
    seconds: float = 0.0
    notices: Sequence[str] = ()


def name_inputs(sources: Sequence[Path], out: Path) -> dict[str, Path]:
    """Names are given beforehand, so that two inputs of one name cannot race for a folder."""
    named: dict[str, Path] = {}
    for source in {source.resolve(): source for source in sources}.values():
        named[choose_name(out, name_input(source), source, named)] = source
    return named


def run_here(
    job: Job, inputs: Mapping[str, Path], out: Path, progress: Progress
) -> Iterator[Attempt]:
    for name, source in inputs.items():
        yield _attempt(partial(job.run, source, out, name, progress), name, source)


def run_in_processes(
    job: Job, inputs: Mapping[str, Path], out: Path, jobs: int
) -> Iterator[Attempt]:
    """Each input gets a process of its own, so that a crash takes nothing else with it."""
    share = partial(_limit_threads, max(count_cores() // jobs, 1))

    def run_alone(name: str) -> Attempt:
        try:
            with ProcessPoolExecutor(1, get_context("spawn"), share) as process:
                arguments = type(job), job.options, inputs[name], out, name
                return process.submit(_run_remotely, *arguments).result()
        except BrokenProcessPool:
            return _lose(name, inputs[name])

    pool = ThreadPoolExecutor(jobs)
    try:
        for each in as_completed([pool.submit(run_alone, name) for name in inputs]):
            yield each.result()
    finally:
        pool.shutdown(cancel_futures=True)


def run_on_cluster(
    job: Job, inputs: Mapping[str, Path], out: Path, address: str
) -> Iterator[Attempt]:
    """Workers must see the same files. Dask has another carry on with a lost worker's input."""
    try:
        import distributed
    except ImportError:
        raise FishtrackError(
            "--scheduler needs Dask; install fishtrack with its extra `cluster`."
        ) from None
    try:
        client = distributed.Client(address, timeout=_CONNECTING_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise FishtrackError(f"No Dask scheduler answers at {address}.") from error
    with client:
        if not client.nthreads():
            log.warning("The scheduler has no workers yet; waiting for one.")
        workers = client.scheduler_info()["workers"].values()
        if any(0 < (worker["memory_limit"] or 0) < _LEAST_WORKER_BYTES for worker in workers):
            log.warning(
                "Dask pauses a worker near its memory limit, and these have under 4 GB, so the "
                "run may hang; start them with --memory-limit 0."
            )
        options = Options.from_flags(**job.options.to_flags())
        submit = partial(client.submit, _run_remotely, type(job), options, pure=False)
        running = {
            submit(path.absolute(), out.absolute(), name): name for name, path in inputs.items()
        }
        for future in distributed.as_completed(running, loop=client.loop):
            name = running[future]
            yield future.result() if future.status == "finished" else _lose(name, inputs[name])


def _attempt(work: Callable[[], str], name: str, source: Path) -> Attempt:
    started, is_done = perf_counter(), False
    try:
        message, is_done = work(), True
    except FishtrackError as error:
        message = str(error) if isinstance(error, InputError) else f"{source}: {error}"
    except Exception as error:
        log.debug("The unexpected failure:", exc_info=True)
        message = f"{source}: failed unexpectedly, with {error!r}."
    return Attempt(name, is_done, message, round(perf_counter() - started, 1))


def _run_remotely(
    make_job: Callable[..., Job], options: Options, source: Path, out: Path, name: str
) -> Attempt:
    with collect_notices() as notices:
        attempt = _attempt(lambda: make_job(options).run(source, out, name), name, source)
    return replace(attempt, notices=notices)


def _limit_threads(threads: int) -> None:
    os.environ.setdefault(THREADS_VARIABLE, str(threads))


def _lose(name: str, source: Path) -> Attempt:
    return Attempt(name, False, f"{source}: its process was lost; run again to carry on.")
