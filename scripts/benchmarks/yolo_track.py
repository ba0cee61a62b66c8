"""Video to finished tracks, beside `yolo track` with ByteTrack, with the same weights in one run.

    python -m scripts.benchmarks.yolo_track SEQUENCE --weights best.pt

Both are timed as whole commands that write their tracks, after one run each that fills the caches
(our ONNX export and compiled kernels). `yolo track` draws and saves no video, and gets every core.
It is timed on PyTorch weights and on its own ONNX export, at the same size of input as ours.
On a short clip much of either time is start-up, so `--passes` plays it forwards and backwards.
"""

import argparse
import os
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl
import torch

from fishtrack import Tracks, evaluate_tracks, load_tracks
from fishtrack.core.boxes import to_corners
from fishtrack.core.parallel import count_cores
from fishtrack.detection.yolo.letterbox import fit_input_size
from fishtrack.detection.yolo.weights import load_yolo
from fishtrack.io.video import Video, open_video, write_video
from scripts.benchmarks.timing import FISHTRACK, Cost, measure, summarise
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


def play_to_and_fro(video: Video, truth: Tracks, passes: int, path: Path) -> tuple[Video, Tracks]:
    images = [frame.require_picture().bgr for frame in video.frames()]
    order = np.resize(np.r_[: len(images), len(images) - 1 : -1 : -1], passes * len(images))
    write_video(path, (images[at] for at in order), video.fps)
    rows = truth.table.rename({"frame": "shown"}).join(
        pl.DataFrame({"shown": order, "frame": np.arange(len(order))}), on="shown"
    )
    return open_video(path), Tracks(rows.drop("shown", "time_s"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sequence", type=Path)
    parser.add_argument("--weights", type=Path, required=True)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--passes", type=int, default=1)
    options = parser.parse_args()
    video, yolo = open_video(options.sequence), load_yolo(options.weights)
    truth = load_tracks(options.sequence / "gt" / "gt.txt")

    with tempfile.TemporaryDirectory() as scratch:
        if options.passes > 1:
            video, truth = play_to_and_fro(video, truth, options.passes, Path(scratch, "long.mp4"))
        os.environ.update(YOLO_OFFLINE="1", YOLO_AUTOINSTALL="False", YOLO_CONFIG_DIR=scratch)
        weights = Path(scratch, "weights.pt")
        torch.save({"model": yolo.network, "train_args": {"imgsz": yolo.image_size}}, weights)
        program = YOLO.format(cores=count_cores())
        size = "{1},{0}".format(*fit_input_size(video.size, yolo.image_size))
        export = ["export", f"model={weights}", "format=onnx", f"imgsz={size}", "simplify=False"]
        measure([sys.executable, "-c", program, *export])

        def run_ours(out: Path, *settings: str) -> tuple[Cost, Tracks]:
            cost = measure(
                [FISHTRACK, "track", video.file, "--weights", weights, "--out", out, *settings]
            )
            return cost, load_tracks(out / video.file.stem)

        def run_theirs(out: Path, model: Path) -> tuple[Cost, Tracks]:
            settings = {"model": model, "source": video.file, "imgsz": size, "task": "detect"}
            settings |= {"tracker": "bytetrack.yaml", "save": False, "save_txt": True}
            settings |= {"verbose": False, "project": out, "name": "theirs"}
            words = [f"{key}={value}" for key, value in settings.items()]
            cost = measure([sys.executable, "-c", program, "track", *words])
            return cost, load_their_tracks(out / "theirs" / "labels", video.size)

        commands = {
            "fishtrack track": run_ours,
            "the same, on every frame": lambda out: run_ours(
                out, "detector.yolo.skip_frames=false"
            ),
            "yolo track, .pt": partial(run_theirs, model=weights),
            "yolo track, ONNX": partial(run_theirs, model=weights.with_suffix(".onnx")),
        }
        runs = [
            {name: run(Path(tempfile.mkdtemp(dir=scratch))) for name, run in commands.items()}
            for _ in range(options.repeats + 1)
        ]

    rows = []
    for name in commands:
        cost = summarise([each[name][0] for each in runs[1:]])
        scores = evaluate_tracks(truth, runs[-1][name][1]).as_dict()
        speed = {"frames/s": video.frame_count / cost.seconds, "peak MB": round(cost.peak_mb)}
        rows.append({"command": name} | speed | {k: 100 * scores[k] for k in ("HOTA", "IDF1")})
    print_markdown(pl.DataFrame(rows))
    for row in rows[2:]:
        print(f"Ours is {rows[0]['frames/s'] / row['frames/s']:.2f} times {row['command']}.")


if __name__ == "__main__":
    main()
