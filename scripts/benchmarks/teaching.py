"""Time and memory of self-teaching and of `fishtrack teach`, and the tracks that each leads to.

    python -m scripts.benchmarks.teaching TRAIN TEST LONG [--frames 5]

TRAIN and TEST are MOTChallenge sequence folders with truth. TEST teaches itself from its video, and
then is tracked with what `teach` makes of a few frames of TRAIN. Self-teaching is also timed on the
video LONG, since its cost should not grow with the recording.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl

import fishtrack
from fishtrack.core.boxes import to_centre_size
from fishtrack.io.video import open_video
from fishtrack.io.video.base import spread_evenly
from fishtrack.io.video.images import save_image
from scripts.benchmarks.timing import FISHTRACK, measure
from scripts.scores.markdown import print_markdown

PREPARE = """
import pathlib, sys
from fishtrack.io.video import open_video
from fishtrack.pipeline.detect import DetectionStage
from fishtrack.pipeline.options import TrackOptions
from fishtrack.teaching import TaughtDetector
stage = DetectionStage(open_video(sys.argv[1]), TrackOptions(), TaughtDetector())
stage.prepare(pathlib.Path(sys.argv[2]))
"""


def write_labels(sequence: Path, count: int, folder: Path) -> Path:
    """`count` frames spread over the sequence, as a YOLO data set."""
    video, truth = open_video(sequence), fishtrack.load_tracks(sequence / "gt/gt.txt")
    (folder / "labels").mkdir(parents=True)
    for index in spread_evenly(count, video.frame_count):
        save_image(video.read(index).picture.bgr, folder / f"images/{index:06d}.png")
        boxes = to_centre_size(truth.boxes[truth.frames == index]) / np.tile(video.size, 2)
        np.savetxt(folder / f"labels/{index:06d}.txt", np.c_[np.zeros(len(boxes)), boxes], "%g")
    return folder


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("train", type=Path)
    parser.add_argument("test", type=Path)
    parser.add_argument("long", type=Path)
    parser.add_argument("--frames", type=int, default=5)
    options = parser.parse_args()
    truth, rows = fishtrack.load_tracks(options.test / "gt/gt.txt"), []

    def score(weights: Path) -> float:
        tracks = fishtrack.track_video(options.test, weights=weights)
        return 100 * fishtrack.evaluate_tracks(truth, tracks).as_dict()["HOTA"]

    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch)
        cost = measure([sys.executable, "-c", PREPARE, options.test, out / "own/detections"])
        rows.append(("self-teaching", cost.seconds, cost.peak_mb, score(out / "own/detector.pt")))
        cost = measure([sys.executable, "-c", PREPARE, options.long, out / "long/detections"])
        assert (out / "long/detector.pt").exists(), "the long video taught nothing"
        title = f"self-teaching, {open_video(options.long).frame_count:,} frames"
        rows.append((title, cost.seconds, cost.peak_mb, None))
        labels = write_labels(options.train, options.frames, out / "labels")
        cost = measure([FISHTRACK, "teach", labels, "--out", out / "fish.pt"])
        rows.append(
            (f"teach, {options.frames} frames", cost.seconds, cost.peak_mb, score(out / "fish.pt"))
        )
    table = pl.DataFrame(rows, ["Teaching", "Seconds", "Peak MB", "HOTA"], orient="row")
    print_markdown(table.with_columns((pl.col("Seconds") / rows[0][1]).alias("Against the first")))


if __name__ == "__main__":
    main()
