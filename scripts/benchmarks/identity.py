"""Ten minutes of a video tracked beside an earlier fishtrack, and the memory of ten times as long.

    python -m scripts.benchmarks.identity VIDEO --fish 8 --against OLD/src [KEY=VALUE ...]

The video is played forwards and backwards in turn. Times are those of the processor.
"""

import argparse
import os
import tempfile
from pathlib import Path

import cv2

from fishtrack.io.video import open_video, write_video
from scripts.benchmarks.timing import FISHTRACK, Cost, measure


def write_round_trip(source: Path, path: Path, side: int) -> float:
    """Returns its length in seconds."""
    video = open_video(source)
    size = [round(each * side / max(video.size)) for each in video.size]
    greys = (frame.picture.grey for frame in video.frames())
    images = [cv2.resize(grey, size, interpolation=cv2.INTER_AREA) for grey in greys]
    write_video(path, images + images[::-1], video.fps)
    return 2 * len(images) / video.fps


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("video", type=Path)
    parser.add_argument("overrides", nargs="*")
    parser.add_argument("--fish", required=True)
    parser.add_argument("--against", type=Path, help="the src folder of another checkout")
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--times", type=int, default=10, help="how much longer the long one is")
    parser.add_argument("--side", type=int, default=580, help="the longer side to scale it to")
    options = parser.parse_intermixed_args()
    with tempfile.TemporaryDirectory() as scratch:
        seconds = write_round_trip(options.video, Path(scratch, "trip.mp4"), options.side)

        def track(name: str, minutes: float, env: dict[str, str] | None = None) -> Cost:
            playlist = Path(scratch, f"{name}.m3u")
            playlist.write_text("trip.mp4\n" * max(round(60 * minutes / seconds), 1))
            flags = "--fish", options.fish, "--out", scratch, *options.overrides
            return measure([FISHTRACK, "track", playlist, *flags], env)

        def say(name: str, cost: Cost) -> None:
            print(f"{name}: {cost.processor_s:.0f} s and {cost.peak_mb:.0f} MB", flush=True)

        track("compiling", 0)
        say("Ours", ours := track("ours", options.minutes))
        if options.against:
            env = os.environ | {"PYTHONPATH": str(options.against)}
            track("compiling theirs", 0, env)
            say("Theirs", theirs := track("theirs", options.minutes, env))
            print(f"Ours takes {ours.processor_s / theirs.processor_s:.2f} times as long.")
        if options.times > 1:
            say("Long", long := track("long", options.times * options.minutes))
            print(
                f"Ratios: {long.processor_s / ours.processor_s:.1f} in time, "
                f"{long.peak_mb / ours.peak_mb:.2f} in memory"
            )


if __name__ == "__main__":
    main()
