"""Two fish that chase each other, and freeze, at known times."""

import numpy as np
import polars as pl
from scenes import BODY, FPS

ROUND_S = 8


def stage_fights(rounds, seed=0):
    """(frames, 2, 2) paths round a ring, and their labels.

    In each round one fish, in turn, chases the other. Later fish 1 freezes, and 2 swims round it.
    """
    random, rows = np.random.default_rng(seed), []
    time = np.arange(rounds * ROUND_S * FPS) / FPS
    speeds, bearings = np.ones(len(time)), [(0, 0)]
    for number in range(rounds):
        start, actor = number * ROUND_S + random.uniform(1, 2), number % 2
        rows += [
            ("chase", actor + 1, 2 - actor, start, start + 1.5),
            ("freeze", 1, None, start + 3.5, start + 5),
        ]
        speeds[(time >= start) & (time < start + 1.5)] = 5
        speeds[(time >= start + 3.5) & (time < start + 5)] = 0
        bearings += [(start + 3, number * np.pi), (start + 5.5, (number + 1) * np.pi)]
    angles = np.cumsum(speeds) / FPS / 5
    first = 5 * np.exp(1j * angles)
    second = first + 1j * np.exp(1j * (angles + np.interp(time, *np.transpose(bearings))))
    places = np.c_[first, second]
    paths = (np.dstack([places.real, places.imag]) + 7) * BODY
    columns = ["action", "id", "other_id", "start_s", "end_s"]
    return paths + random.normal(0, 0.3, paths.shape), pl.DataFrame(rows, columns, orient="row")
