"""Video to finished tracks, beside `yolo track` with ByteTrack, with the same weights in one run.

    python -m scripts.benchmarks.yolo_track SEQUENCE --weights best.pt

Both are timed as whole commands that write their tracks, after one run each that fills the caches
(our ONNX export and compiled kernels). `yolo track` draws and saves no video, and gets every core.
"""

import argparse
import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl
import torch

from fishtrack import Tracks, evaluate_tracks, load_tracks
from fishtrack.core.boxes import to_corners
from fishtrack.core.parallel import count_cores
from fishtrack.detection.yolo.weights import load_yolo
from fishtrack.io.video import open_video
from scripts.benchmarks.timing import FISHTRACK, measure, summarise
from scripts.scores.markdown import print_markdown

# The `yolo` command, except that it may not take a core away from torch.
YOLO = """
import sys, torch
set_threads, torch.set_num_threads = torch.set_num_threads, lambda _: None
set_threads({cores})
from ultralytics.cfg import entrypoint
entrypoint()
"""


def load_their_tracks(labels: Path, size: tuple[int, int]) -> Tracks:
    """One file for each frame, of class, centre and size as shares of the picture, and id."""
    rows = [
        [int(file.stem.rpartition("_")[2]) - 1, *map(float, words[1:])]
        for file in labels.glob("*.txt")
        for words in map(str.split, file.read_text().splitlines())
        if len(words) == 6
    ]
    table = np.array(rows)
    return Tracks.from_boxes(table[:, 0], table[:, 5], to_corners(table[:, 1:5] * np.tile(size, 2)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sequence", type=Path)
    parser.add_argument("--weights", type=Path, required=True)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    video, yolo = open_video(options.sequence), load_yolo(options.weights)

    with tempfile.TemporaryDirectory() as scratch:
        os.environ.update(YOLO_OFFLINE="1", YOLO_AUTOINSTALL="False", YOLO_CONFIG_DIR=scratch)
        weights = Path(scratch, "weights.pt")
        torch.save({"model": yolo.network, "train_args": {"imgsz": yolo.image_size}}, weights)
        ours, theirs = [], []
        for run in range(options.repeats + 1):
            out = Path(scratch, str(run))
            ours.append(
                measure([FISHTRACK, "track", video.file, "--weights", weights, "--out", out])
            )
            settings = {"model": weights, "source": video.file, "imgsz": yolo.image_size}
            settings |= {"tracker": "bytetrack.yaml", "save": False, "save_txt": True}
            settings |= {"verbose": False, "project": out, "name": "theirs"}
            words = [f"{key}={value}" for key, value in settings.items()]
            program = YOLO.format(cores=count_cores())
            theirs.append(measure([sys.executable, "-c", program, "track", *words]))
        results = {
            "fishtrack track": (ours, load_tracks(out / video.file.stem / "tracks.parquet")),
            "yolo track": (theirs, load_their_tracks(out / "theirs" / "labels", video.size)),
        }

    truth, rows = load_tracks(options.sequence / "gt" / "gt.txt"), []
    for name, (costs, tracks) in results.items():
        cost, scores = summarise(costs[1:]), evaluate_tracks(truth, tracks).as_dict()
        speed = {"frames/s": video.frame_count / cost.seconds, "peak MB": round(cost.peak_mb)}
        rows.append({"command": name} | speed | {k: 100 * scores[k] for k in ("HOTA", "IDF1")})
    print_markdown(pl.DataFrame(rows))
    print(f"Ours is {rows[0]['frames/s'] / rows[1]['frames/s']:.2f} times as fast.")


if __name__ == "__main__":
    main()
