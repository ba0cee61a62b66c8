"""New-mode alerts on real tracks: in unchanged stretches, and after a change that is put in.

    python -m scripts.scores.modes TRACKS [TRACKS ...] [--fps F] [--body-length L]

A stretch of up to ten minutes starts every 200 s, each with a new model, for the group and for each
fish alone. A change multiplies every speed, three minutes into a stretch.
"""

import argparse
from pathlib import Path

import numpy as np
import polars as pl

from fishtrack import Tracks
from fishtrack.behaviour import AlertRules, ContinualGmm, Kinematics, Monitor
from fishtrack.behaviour.monitor import resample
from fishtrack.core.arrays import Bools, Floats
from fishtrack.pipeline.options import Scales
from scripts.scores.markdown import print_markdown

STRETCH_S, EVERY_S, CHANGE_S, CAUGHT_S = 600, 200, 180, 30
FACTORS = {"stops": 0.02, "a third as fast": 1 / 3, "twice as fast": 2, "three times as fast": 3}


def score(tracks: Tracks) -> dict[str, str]:
    movement = Kinematics().measure(tracks)
    rows = (movement.rows[name].to_numpy() for name in ("time_s", "id"))
    times, ids, points = resample(*rows, movement.features, ContinualGmm().sample_s)

    def find_alerts(chosen: Bools, values: Floats = points) -> list[float]:
        monitor = Monitor(ContinualGmm(), AlertRules())
        alerts = monitor.update(times[chosen], ids[chosen], values[chosen])
        return [alert.time_s for alert in alerts if alert.kind == "new_mode"]

    def list_starts(seconds: float) -> Floats:
        return np.arange(times[0], max(times[-1] - seconds, times[0] + 1), EVERY_S)

    def count_false(stretches: list[Bools]) -> str:
        counts = [len(find_alerts(each)) for each in stretches]
        return f"{sum(counts)} in {len(counts)} stretches, at most {max(counts)}"

    stretches = [(times >= start) & (times < start + STRETCH_S) for start in list_starts(STRETCH_S)]
    scores = {
        "unchanged, group": count_false(stretches),
        "unchanged, one fish": count_false(
            [each & (ids == fish) for each in stretches[::3] for fish in np.unique(ids)]
        ),
    }
    changes = list_starts(CHANGE_S + CAUGHT_S) + CHANGE_S
    for name, factor in FACTORS.items():
        caught = 0
        for change in changes:
            changed = np.where(times[:, None] < change, points, points * [factor, 1])
            alerts = find_alerts(
                (times >= change - CHANGE_S) & (times < change + CAUGHT_S), changed
            )
            caught += any(time_s >= change for time_s in alerts)
        scores[name] = f"{caught} of {len(changes)}"
    return scores


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tracks", type=Path, nargs="+")
    parser.add_argument("--fps", type=float)
    parser.add_argument("--body-length", type=float)
    options = parser.parse_args()
    scales = Scales(options.fps, options.body_length)
    print_markdown(
        pl.DataFrame({"tracks": path.stem} | score(scales.load(path)) for path in options.tracks)
    )


if __name__ == "__main__":
    main()
