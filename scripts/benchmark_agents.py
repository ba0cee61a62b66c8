"""Mining a million positions, and 1,000 agents for 10,000 moves, beside plain NumPy in one run.

    python scripts/benchmark_agents.py

The peers do the least such work: counting pairs of cells, and a random walk with no walls.
"""

import resource
import time
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from benchmark_report import simulate_hour

from fishtrack.agents import Miner, fit_environment, simulate

Result = TypeVar("Result")


def clock(work: Callable[[], Result]) -> tuple[float, Result]:
    started = time.perf_counter()
    result = work()
    return time.perf_counter() - started, result


def main() -> None:
    tracks = simulate_hour()
    world = fit_environment(tracks.points, 40)
    ours, patterns = clock(lambda: Miner().mine(tracks, world))
    cells = (tracks.points // world.cell).astype(int)
    theirs, _ = clock(lambda: np.unique(np.c_[cells[:-10], cells[10:]], axis=0, return_counts=True))
    print(f"Mining {len(tracks):,} positions: {ours:.1f} s, {ours / theirs:.1f} times the counting")

    simulate(patterns, seconds=1, agents=2)
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    ours, run = clock(
        lambda: simulate(patterns, seconds=10_000 * patterns.interval_s, agents=1000, waypoints=1)
    )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    theirs, _ = clock(
        lambda: np.random.default_rng(0).normal(size=(10_000, 1000, 2)).cumsum(axis=0)
    )
    print(f"Simulating {len(run.tracks):,} rows: {ours:.1f} s, {ours / theirs:.0f} times the walk")
    print(
        f"Peak memory {before:.0f} MB before and {peak:.0f} MB after, "
        f"for {run.tracks.table.estimated_size('mb'):.0f} MB of output"
    )


if __name__ == "__main__":
    main()
