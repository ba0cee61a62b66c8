"""The stand-in experiment on two cores of which one is busy, beside one idle core. Needs Linux.

    python -m scripts.benchmarks.busy_core detector.epochs=2 stacknet.epochs=2

Each run is the whole of `python train.py +experiment=ssvid`, with any settings that shorten it.
The busy core runs an endless loop. `--idle` adds a run on two idle cores. The smoke experiment
comes first, untimed, so that nothing is compiled in a timed run; `--warm` leaves it out.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from fishtrack.pipeline.config import build, load_config
from scripts.benchmarks.timing import FISHTRACK, Cost, measure
from scripts.scores.markdown import print_markdown

_THREAD_SETTINGS = ("OMP_", "GOMP_", "MKL_", "FISHTRACK_THREADS")


@contextmanager
def keep_busy(core: int) -> Iterator[None]:
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as loop:
        try:
            os.sched_setaffinity(loop.pid, {core})
            yield
        finally:
            loop.kill()


def time_experiment(settings: Sequence[str], cores: Sequence[int]) -> Cost:
    env = {k: v for k, v in os.environ.items() if not k.startswith(_THREAD_SETTINGS)}
    with tempfile.TemporaryDirectory() as scratch:
        command = [FISHTRACK, "train", *settings, "wandb.mode=offline", f"out={Path(scratch)}"]
        return measure(["taskset", "-c", ",".join(map(str, cores)), *command], env)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("overrides", nargs="*")
    parser.add_argument("--idle", action="store_true")
    parser.add_argument("--warm", action="store_true")
    options = parser.parse_intermixed_args()
    settings, cores = ["+experiment=ssvid", *options.overrides], sorted(os.sched_getaffinity(0))[:2]
    if len(cores) < 2:
        sys.exit("This needs two cores.")
    build(load_config("train", settings).data)  # films the stand-in, once for all runs
    if not options.warm:
        time_experiment(["+experiment=smoke"], cores)
    costs = {"one idle core": time_experiment(settings, cores[:1])}
    with keep_busy(cores[1]):
        costs["two cores, one busy"] = time_experiment(settings, cores)
    if options.idle:
        costs["two idle cores"] = time_experiment(settings, cores)
    alone = costs["one idle core"].seconds
    rows = [
        {"machine": name, "s": c.seconds, "processor s": c.processor_s, "ratio": c.seconds / alone}
        for name, c in costs.items()
    ]
    print(" ".join(settings))
    print_markdown(pl.DataFrame(rows), decimals=2)


if __name__ == "__main__":
    main()
