"""A video beside one ten times as long, and runs that are killed at random moments.

    python -m scripts.benchmarks.long VIDEO --fish 8 [--kills 10] [--plays 1] [KEY=VALUE ...]

Both are the video played forwards and backwards in turn. The killed runs are of the long
one, in blocks of 30 s so that it has several. Each is killed once, and then run to its end.
"""

import argparse
import subprocess
import tempfile
import time
from itertools import cycle, islice
from pathlib import Path

import cv2
import numpy as np

from fishtrack.io.video import open_video, write_video
from scripts.benchmarks.timing import FISHTRACK, measure


def write_both(source: Path, short: Path, long: Path, side: int, plays: int) -> None:
    video = open_video(source)
    size = [round(each * side / max(video.size)) for each in video.size]
    images = [
        cv2.resize(frame.picture.grey, size, interpolation=cv2.INTER_AREA)
        for frame in video.frames()
    ]
    for path, count in (short, plays), (long, 10 * plays):
        write_video(path, islice(cycle(images + images[::-1]), count * len(images)), video.fps)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("video", type=Path)
    parser.add_argument("overrides", nargs="*")
    parser.add_argument("--plays", type=int, default=1, help="how often the short one plays")
    parser.add_argument("--fish", required=True)
    parser.add_argument("--kills", type=int, default=10)
    parser.add_argument("--side", type=int, default=580, help="the longer side to scale it to")
    options = parser.parse_intermixed_args()
    with tempfile.TemporaryDirectory() as scratch:
        short, long = Path(scratch, "short.mp4"), Path(scratch, "long.mp4")
        write_both(options.video, short, long, options.side, options.plays)

        def command(video: Path, out: str, *more: str) -> list[str | Path]:
            flags = "--fish", options.fish, "--out", Path(scratch, out)
            return [FISHTRACK, "track", video, *flags, *options.overrides, *more]

        one, ten = (measure(command(video, "sizes")) for video in (short, long))
        print(
            f"Short: {one.seconds:.1f} s and {one.peak_mb:.0f} MB. "
            f"Long: {ten.seconds:.1f} s and {ten.peak_mb:.0f} MB."
        )
        print(
            f"Ratios: {ten.seconds / one.seconds:.1f} in time, "
            f"{ten.peak_mb / one.peak_mb:.2f} in memory"
        )

        if not options.kills:
            return
        unbroken, same, redone = measure(command(long, "whole", "block_s=30")).seconds, 0, [0.0]
        for kill, share in enumerate(np.random.default_rng(0).uniform(0.05, 0.95, options.kills)):
            again = command(long, f"killed{kill}", "block_s=30")
            with subprocess.Popen(
                again, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
            ) as run:
                time.sleep(share * unbroken)
                run.kill()
            redone.append(share * unbroken + measure(again).seconds - unbroken)
            first, second = (
                Path(scratch, out, "long/tracks.txt").read_bytes()
                for out in ("whole", f"killed{kill}")
            )
            same += first == second
        print(
            f"{same} of {options.kills} killed runs gave the same tracks, "
            f"and took at most {max(redone):.0f} s more"
        )


if __name__ == "__main__":
    main()
