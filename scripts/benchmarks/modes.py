"""The behaviour modes on simulated streams: delays, false alerts, speed and memory.

    python -m scripts.benchmarks.modes [--seeds 20] [--hours 24]

Speed is given beside scikit-learn's GaussianMixture, fitted afresh to each second's last minute.
"""

import argparse
import pickle
import time

import numpy as np
import polars as pl
import psutil
from sklearn.mixture import GaussianMixture

from fishtrack.behaviour import Alert, AlertRules, ContinualGmm, Monitor
from fishtrack.core.arrays import Floats
from fishtrack.synthetic.streams import Gait
from scripts.scores.markdown import print_markdown

FISH, FPS, CHANGE_S = 10, 5, 60
CHANGES = {
    "slow to fast": (Gait(1), Gait(4)),
    "swimming to still": (Gait(2), Gait(0.03)),
    "right to left": (Gait(2, 0), Gait(2, 180)),
    "schooling to scattered": (Gait(2, 180), Gait(2)),
}


def feed(monitor: Monitor, points: Floats, start_s: float = 0) -> list[Alert]:
    times = start_s + np.repeat(np.arange(len(points)) / FPS, FISH)
    alerts = monitor.update(times, np.tile(np.arange(FISH), len(points)), points.reshape(-1, 2))
    return [alert for alert in alerts if alert.kind == "new_mode"]


def measure_delays(before: Gait, after: Gait, seeds: int) -> dict[str, float]:
    delays = []
    for seed in range(seeds):
        random = np.random.default_rng(seed)
        points = np.vstack([gait.draw(CHANGE_S, FISH, FPS, random) for gait in (before, after)])
        alerts = feed(Monitor(ContinualGmm(), AlertRules()), points)
        delays.append(alerts[0].time_s - CHANGE_S if len(alerts) == 1 else np.inf)
    timely = sum(0 <= delay <= 10 for delay in delays)
    return {"one alert within 10 s": timely, "median delay (s)": float(np.median(delays))}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--hours", type=int, default=24)
    options = parser.parse_args()
    print_markdown(
        pl.DataFrame({"change": k} | measure_delays(*v, options.seeds) for k, v in CHANGES.items())
    )

    monitor, random, alerts, sizes = (
        Monitor(ContinualGmm(), AlertRules()),
        np.random.default_rng(0),
        [],
        [],
    )
    started = time.process_time()
    for hour in range(options.hours):
        points = Gait(1.5).draw(3600, FISH, FPS, random)
        alerts += feed(monitor, points, 3600 * hour)
        own, whole = len(pickle.dumps(monitor)), psutil.Process().memory_info().rss
        sizes.append(f"{own / 1e3:.0f} kB in {whole / 1e6:.0f} MB")
    ours = 3600 * options.hours / (time.process_time() - started)
    started = time.process_time()
    for second in range(100):
        GaussianMixture(2, random_state=0).fit(points[FPS * second :][: 60 * FPS].reshape(-1, 2))
    theirs = 100 / (time.process_time() - started)
    print(f"{options.hours} unchanged hours: {len(alerts)} new modes")
    print(f"The monitor within its process: {sizes[0]} after an hour, {sizes[-1]} at the end")
    print(f"{ours:.0f} times real time, which is {ours / theirs:.0f} times as fast as refitting")


if __name__ == "__main__":
    main()
