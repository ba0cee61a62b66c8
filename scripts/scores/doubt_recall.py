"""The share of real identity switches that lie within a second of the 20 worst doubts.

    python -m scripts.scores.doubt_recall SEQUENCE...

In a short sequence 20 doubts cover much of the time, so that share is given too, and so is the
share of the switches for which a doubt also names one of the two ids.
"""

import argparse
from pathlib import Path

import numpy as np
import polars as pl

from fishtrack import evaluate_tracks
from fishtrack.pipeline.config import build, load_config
from scripts.scores.markdown import print_markdown
from scripts.scores.trials import load_trial


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sequences", nargs="+", type=Path)
    tracker, rows = build(load_config("track").tracker), []
    for trial in map(load_trial, parser.parse_args().sequences):
        tracking = tracker.track(trial.stream(pixels=True), trial.setting)
        doubts, switches = (
            tracking.doubts.head(20),
            evaluate_tracks(trial.truth, tracking.tracks).switches,
        )
        near = (
            np.abs(np.arange(len(trial.detections))[:, None] - doubts["frame"].to_numpy())
            <= trial.fps
        )
        suspects, wrong = (
            doubts.select("id", "other_id").to_numpy(),
            switches.select("old_id", "new_id").to_numpy(),
        )
        named = (wrong[:, None, :, None] == suspects[:, None]).any(axis=(2, 3))
        found = near[switches["frame"].to_numpy()]
        counts = {
            "switches": len(found),
            "near": found.any(axis=1).sum(),
            "named": (found & named).any(axis=1).sum(),
        }
        rows.append(
            {"sequence": trial.name} | counts | {"time covered (%)": 100 * near.any(axis=1).mean()}
        )
    table = pl.DataFrame(rows)
    print_markdown(table)
    near, named = (100 * table[name].sum() / table["switches"].sum() for name in ("near", "named"))
    print(f"Near a doubt: {near:.0f}%. Near one that names the fish: {named:.0f}%.")


if __name__ == "__main__":
    main()
