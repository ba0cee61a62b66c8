"""`analyze` beside `track`, and the size and opening time of the report of a long recording.

    python -m scripts.benchmarks.report VIDEO --fish 8

The long recording is an hour of ten simulated fish at 30 frames/s, given as tracks.
"""

import argparse
import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
import polars as pl
from playwright.sync_api import sync_playwright

import fishtrack
from fishtrack.synthetic.streams import Gait
from scripts.benchmarks.timing import FISHTRACK, measure, summarise

FISH, FPS, SECONDS, SIDE, BODY = 10, 30, 3600, 1000, 50


def simulate_hour() -> fishtrack.Tracks:
    speeds, angles = Gait(2).draw(SECONDS, FISH, FPS, np.random.default_rng(0)).transpose(2, 0, 1)
    walk = np.cumsum(BODY / FPS * speeds * [np.cos(angles), np.sin(angles)], axis=1)
    x, y = np.abs(walk % (2 * SIDE) - SIDE).reshape(2, -1)
    frames, ids = np.divmod(np.arange(len(x)), FISH)
    table = pl.DataFrame({"frame": frames, "id": ids + 1, "x": x, "y": y})
    return fishtrack.Tracks(table, fps=FPS, body_length=BODY, frame_size=(SIDE, SIDE))


def time_opening(report: Path) -> float:
    with sync_playwright() as playwright:
        options = {
            "executable_path": shutil.which("chromium"),
            "args": ["--disable-background-networking"],
        }
        page = playwright.chromium.launch(**options).new_page()
        started = time.perf_counter()
        page.goto(report.as_uri())
        page.wait_for_function(f"() => player.shown.length === {FISH}")
        return time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("video", type=Path)
    parser.add_argument("--fish", required=True)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        costs = {"track": [], "analyze": []}
        for run in range(options.repeats):
            for command, measured in costs.items():
                out = Path(scratch, f"{command}{run}")
                measured.append(
                    measure(
                        [FISHTRACK, command, options.video, "--fish", options.fish, "--out", out]
                    )
                )
        track, analyze = (summarise(each).seconds for each in costs.values())
        print(f"track {track:.1f} s, analyze {analyze:.1f} s, ratio {analyze / track:.2f}")

        fishtrack.save_tracks(simulate_hour(), Path(scratch, "hour.parquet"))
        cost = measure([FISHTRACK, "analyze", Path(scratch, "hour.parquet"), "--out", scratch])
        report = Path(scratch, "hour", "report.html")
        print(f"An hour is analysed in {cost.seconds:.0f} s and {cost.peak_mb:.0f} MB.")
        print(
            f"Its report has {report.stat().st_size / 1e6:.1f} MB, "
            f"and opens in {time_opening(report):.1f} s."
        )


if __name__ == "__main__":
    main()
