"""The analysis of a day's tracks beside that of a tenth of them, and the opening of the report.

    python -m scripts.benchmarks.day --hours 24

The tracks are of ten simulated fish at 30 frames/s. A day needs about 10 GB of disk.
"""

import argparse
import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
import polars as pl
from playwright.sync_api import sync_playwright

from fishtrack import Tracks
from fishtrack.io.stored.parts import Parts
from fishtrack.io.tracks.parquet import save_parquet
from fishtrack.synthetic.streams import Gait
from scripts.benchmarks.timing import FISHTRACK, Cost, measure

FISH, FPS, SIDE, BODY = 10, 30, 1000, 50
STRETCH_S = 360
# Most of the time the fish cruise, and now and then they rest or hurry.
GAITS = [Gait(2)] * 6 + [Gait(0.8), Gait(0.05), Gait(2), Gait(3.5)]


def save_swimming(hours: float, path: Path) -> None:
    """Stretch by stretch, since a command's peak memory starts at that of this process."""
    random, count = np.random.default_rng(0), round(hours * 3600 / STRETCH_S)
    walk, parts = random.uniform(0, SIDE, (2, 1, FISH)), Parts(path.with_suffix(""), "")
    for number in range(count):
        gait = GAITS[number % len(GAITS)]
        speeds, angles = gait.draw(STRETCH_S, FISH, FPS, random).transpose(2, 0, 1)
        steps = BODY / FPS * speeds * [np.cos(angles), np.sin(angles)]
        walk = walk[:, -1:] + np.cumsum(steps, axis=1)
        x, y = np.abs(walk % (2 * SIDE) - SIDE).reshape(2, -1)
        frames, ids = np.divmod(np.arange(len(x)) + number * len(x), FISH)
        table = pl.DataFrame({"frame": frames, "id": ids + 1, "x": x, "y": y})
        parts.save(number, Tracks(table, fps=FPS).table)
    facts = Tracks.empty(fps=FPS, body_length=BODY, frame_size=(SIDE, SIDE))
    save_parquet(facts, path, [parts.get_path(number) for number in range(count)])
    parts.remove()


def analyse(hours: float, folder: Path) -> Cost:
    save_swimming(hours, folder / "day.parquet")
    return measure([FISHTRACK, "analyze", folder / "day.parquet", "--out", folder])


def time_opening(report: Path) -> tuple[float, float]:
    """The seconds until the fish are shown, and until they are again after a leap to the end."""
    with sync_playwright() as playwright:
        options = {
            "executable_path": shutil.which("chromium"),
            "args": ["--disable-background-networking"],
        }
        page = playwright.chromium.launch(**options).new_page()
        started = time.perf_counter()
        page.goto(report.as_uri())
        page.wait_for_function(f"() => player.shown.length === {FISH}")
        opened = time.perf_counter()
        page.evaluate("player.seek(data.end - 1)")
        page.wait_for_function(
            f"() => frames.at(-1) === data.lastFrame && player.shown.length === {FISH}"
        )
        return opened - started, time.perf_counter() - opened


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=24)
    options = parser.parse_args()
    seconds = []
    with tempfile.TemporaryDirectory() as scratch:
        analyse(0.1, Path(scratch))  # so that no compiling is counted
    for hours in options.hours / 10, options.hours:
        with tempfile.TemporaryDirectory() as scratch:
            cost = analyse(hours, Path(scratch))
            seconds.append(cost.processor_s)
            report = Path(scratch, "day", "report.html")
            written = sum(path.stat().st_size for path in report.parent.rglob("*"))
            opening, leap = time_opening(report)
            print(
                f"{hours:g} hours: {cost.processor_s:.0f} s of processor time, "
                f"{cost.peak_mb:.0f} MB, and {written / 1e9:.1f} GB written. "
                f"The report has {report.stat().st_size / 1e6:.1f} MB "
                f"and opens in {opening:.1f} s; a leap takes {leap:.1f} s.",
                flush=True,
            )
    print(f"The whole takes {seconds[1] / seconds[0]:.1f} times the processor time of a tenth.")


if __name__ == "__main__":
    main()
