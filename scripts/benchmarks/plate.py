"""A simulated 96-well plate at 1280 x 960: its positions, and the time beside real time.

python -m scripts.benchmarks.plate [--seconds 60]
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl

import fishtrack
from fishtrack.io.video import write_video
from fishtrack.synthetic import Plate
from scripts.benchmarks.timing import FISHTRACK, measure

DECODE = """
import sys, fishtrack
for frame in fishtrack.open_video(sys.argv[1]).frames():
    frame.picture.grey
"""
EMPTY, STILL = (0, 17, 40, 41, 77, 95), (5, 30, 62)


def score(tracks: fishtrack.Tracks, plate: Plate) -> float:
    """The share of all true and tracked rows that agree in id and well, within a quarter length."""
    rows = tracks.table.join(plate.truth.table, on=["frame", "id", "arena"], how="full")
    apart = ((pl.col("x") - pl.col("x_right")) ** 2 + (pl.col("y") - pl.col("y_right")) ** 2).sqrt()
    return float(np.mean(rows.select(apart.fill_null(np.inf)).to_numpy() < plate.body_length / 4))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60)
    seconds = parser.parse_args().seconds
    plate = Plate(
        8, 12, (1280, 960), seconds, fps=30, body_length=10, empty=EMPTY, still=STILL, turn=1.5
    )
    with tempfile.TemporaryDirectory() as scratch:
        write_video(video := Path(scratch, "plate.mp4"), plate.images(), plate.fps)
        flags = video, "--arenas", "auto", "--fish", "1", "--out"
        commands = {
            "decoding alone": [sys.executable, "-c", DECODE, video],
            "track": [FISHTRACK, "track", *flags, Path(scratch, "track")],
            "analyze": [FISHTRACK, "analyze", *flags, Path(scratch, "analyze")],
        }
        for name, command in commands.items():
            print(f"{name}: {seconds / measure(command).seconds:.2f} times real time")
        results = fishtrack.Results(Path(scratch, "analyze", "plate"))
        print(f"positions right: {score(results.tracks, plate):.2%}")
        print(results.get_table("arenas").group_by("status").len().rows())


if __name__ == "__main__":
    main()
