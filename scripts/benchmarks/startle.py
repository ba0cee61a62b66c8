"""Speed of the default startle detector, in processor time on one thread, decoding included."""

import argparse
import statistics
from collections.abc import Sequence
from pathlib import Path
from time import process_time

import cv2
import polars as pl

from fishtrack.io.video import Video, open_video
from fishtrack.startle import StartleDetector
from scripts.scores.markdown import print_markdown


def time_decoding(videos: Sequence[Video]) -> tuple[float, float]:
    """Seconds of processor time, and seconds of video."""
    started, length = process_time(), 0.0
    for video in videos:
        length += sum(f.require_picture().grey.size > 0 for f in video.frames()) / video.fps
    return process_time() - started, length


def time_detection(videos: Sequence[Video]) -> float:
    started = process_time()
    for video in videos:
        detector = StartleDetector()
        for frame in video.frames():
            detector.update(frame)
        detector.finish()
    return process_time() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("videos", type=Path, nargs="+")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    cv2.setNumThreads(1)
    videos = [open_video(path) for path in options.videos]
    runs = [(*time_decoding(videos), time_detection(videos)) for _ in range(options.repeats)]
    decoding, length, detection = map(statistics.median, zip(*runs, strict=True))
    row = {"video (s)": length, "decoding (s)": decoding, "with detection (s)": detection}
    ratios = {"times real time": length / detection, "times decoding": detection / decoding}
    print_markdown(pl.DataFrame([row | ratios]))


if __name__ == "__main__":
    main()
