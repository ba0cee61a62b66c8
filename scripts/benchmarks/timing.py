"""Wall time and peak memory of a command, for the benchmarks. Needs Linux."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

FISHTRACK = Path(sys.executable).with_name("fishtrack")


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_mb: float
    processor_s: float = 0.0


def measure(command: Sequence[str | Path], env: dict[str, str] | None = None) -> Cost:
    """Run a command from start to exit. Its output is dropped, and a failure stops the script."""
    started = time.perf_counter()
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, env=env
    ) as process:
        errors = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(errors.decode(errors="replace"))
    return Cost(
        time.perf_counter() - started, usage.ru_maxrss / 1024, usage.ru_utime + usage.ru_stime
    )


def summarise(costs: Sequence[Cost]) -> Cost:
    """The median time and the highest peak."""
    return Cost(statistics.median(c.seconds for c in costs), max(c.peak_mb for c in costs))
