"""Association alone: the online stage beside ByteTrack, and how the whole tracker scales.

    python -m scripts.benchmarks.association SEQUENCE...

Scaling is measured on simulated boxes with jitter and misses, in processor time.
"""

import argparse
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import polars as pl

from fishtrack.core.detections import Detections
from fishtrack.metrics import evaluate_tracks
from fishtrack.pipeline.config import build, load_config
from fishtrack.synthetic import TankSettings, simulate_tank
from fishtrack.tracking.tracker import Setting
from scripts.scores.markdown import print_markdown
from scripts.scores.peers import start_trackers
from scripts.scores.trials import Trial, load_trial


def clock(work: Callable[[], object], repeats: int = 3) -> float:
    """The least processor time, so that a first run which loads or compiles does not count."""
    times = []
    for _ in range(repeats):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return min(times)


def race_online(trial: Trial) -> dict[str, object]:
    online = build(load_config("track", ["tracker=online"]).tracker)

    def run_ours() -> None:
        online.reset(trial.setting)
        for frame, found in trial.stream():
            online.update(found, frame)

    def run_theirs() -> None:
        step = start_trackers("ByteTrack", trial.fps)
        for found in trial.detections:
            step(found)

    ours, theirs = (len(trial.detections) / clock(run) for run in (run_ours, run_theirs))
    return {
        "sequence": trial.name,
        "online frames/s": ours,
        "ByteTrack": theirs,
        "ratio": ours / theirs,
    }


def simulate_trial(fish: int, frames: int) -> Trial:
    side = round(200 * fish**0.5)
    settings = TankSettings(fish=fish, seconds=frames / 30, size=(side, side))
    truth, random = simulate_tank(settings).truth, np.random.default_rng(0)
    boxes = truth.boxes + random.normal(0, 1, (len(truth), 4))
    found = Detections(boxes, random.uniform(0.6, 0.9, len(truth)))
    detections = [found[rows][random.random(fish) > 0.03] for _, rows in truth.iter_frames()]
    return Trial("simulated", detections, settings.fps, Setting(fish, settings.size), truth)


def time_whole(fish: int, frames: int) -> dict[str, object]:
    trial, tracker, results = simulate_trial(fish, frames), build(load_config("track").tracker), []
    seconds = clock(lambda: results.append(tracker.track(trial.stream(), trial.setting)), 2)
    idf1 = evaluate_tracks(trial.truth, results[-1].tracks).as_dict()["IDF1"]
    return {"fish": fish, "frames": frames, "seconds": seconds, "IDF1": 100 * idf1}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sequences", nargs="+", type=Path)
    options = parser.parse_args()
    print_markdown(pl.DataFrame(race_online(load_trial(each)) for each in options.sequences))
    rows = [time_whole(10, 1500), time_whole(10, 15_000), time_whole(100, 600)]
    print_markdown(pl.DataFrame(rows), decimals=2)
    print(f"Ten times the frames took {rows[1]['seconds'] / rows[0]['seconds']:.1f} times as long.")


if __name__ == "__main__":
    main()
