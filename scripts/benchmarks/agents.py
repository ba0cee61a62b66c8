"""Mining a million positions, and 1,000 agents for 10,000 moves, beside plain NumPy in one run.

    python -m scripts.benchmarks.agents

The peers do the least such work: counting pairs of cells, and a random walk with no walls.
"""

import re
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np

from fishtrack.agents import Miner, fit_environment, simulate
from scripts.benchmarks.report import simulate_hour

Result = TypeVar("Result")


def clock(work: Callable[[], Result]) -> tuple[float, Result]:
    started = time.perf_counter()
    result = work()
    return time.perf_counter() - started, result


def take_peak_mb() -> float:
    """The most memory in use since the last call. Needs Linux."""
    peak_kb = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    Path("/proc/self/clear_refs").write_text("5")
    return int(peak_kb) / 1024


def walk_at_random(moves: int, agents: int) -> np.ndarray:
    return np.random.default_rng(0).normal(size=(moves, agents, 2)).cumsum(axis=0)


def main() -> None:
    tracks = simulate_hour()
    world = fit_environment(tracks.points, 40)
    ours, patterns = clock(lambda: Miner().mine(tracks, world))
    cells = (tracks.points // world.cell).astype(int)
    theirs, _ = clock(lambda: np.unique(np.c_[cells[:-10], cells[10:]], axis=0, return_counts=True))
    print(f"Mining {len(tracks):,} positions: {ours:.1f} s, {ours / theirs:.1f} times the counting")

    simulate(patterns, seconds=1, agents=2)
    for moves in 1_000, 10_000:
        take_peak_mb()
        before, seconds = take_peak_mb(), moves * patterns.interval_s
        ours, run = clock(partial(simulate, patterns, seconds=seconds, agents=1000, waypoints=1))
        added, output = take_peak_mb() - before, run.tracks.table.estimated_size("mb")
        theirs, _ = clock(partial(walk_at_random, moves, 1000))
        print(
            f"Simulating {len(run.tracks):,} rows: {ours:.1f} s, {ours / theirs:.0f} times the "
            f"walk, and {added:.0f} MB more at the peak for {output:.0f} MB of output"
        )


if __name__ == "__main__":
    main()
