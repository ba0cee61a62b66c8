"""Our detector's training beside ultralytics' own trainer, in images per second, in one run.

    python -m scripts.benchmarks.training +experiment=carp --pictures 160

Both train YOLO11n from scratch on the same pictures, at the same image size, batch size and
threads, with their own default augmentation and the pictures in memory. The second epoch is timed,
without validation. We train on a canvas of the pictures' shape and ultralytics on a square, so our
speed on a square is given too.
"""

import argparse
import os
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
import torch
from lightning.pytorch.callbacks import LambdaCallback
from lightning.pytorch.trainer import Trainer
from omegaconf import DictConfig

from fishtrack.core.boxes import to_centre_size
from fishtrack.pipeline.config import build, load_config
from fishtrack.training.data import Splits
from fishtrack.training.memory import keep_freed_memory
from scripts.scores.markdown import print_markdown


def time_ours(stage: DictConfig, splits: Splits, canvas: list[int] | None) -> float:
    marks: list[float] = []

    def mark(*_: object) -> None:
        marks.append(time.perf_counter())

    trainer = Trainer(
        max_epochs=2,
        callbacks=[LambdaCallback(on_train_epoch_start=mark, on_train_epoch_end=mark)],
        reload_dataloaders_every_n_epochs=1,
        limit_val_batches=0,
        gradient_clip_val=10,
        barebones=True,
    )
    trainer.fit(build(stage.module), build(stage.data, canvas=canvas, _partial_=True)(splits))
    return marks[-1] - marks[-2]


def time_theirs(stage: DictConfig, splits: Splits, root: Path) -> float:
    from ultralytics import YOLO
    from ultralytics.data import utils

    for folder in "images", "labels":
        (root / folder).mkdir()
    for number, picture in enumerate(splits.train[0].pictures):
        (root / "images" / f"{number}{picture.path.suffix}").symlink_to(picture.path)
        boxes = to_centre_size(picture.boxes) / np.tile(picture.size, 2)
        np.savetxt(root / "labels" / f"{number}.txt", np.c_[np.zeros(len(boxes)), boxes], "%g")
    (root / "data.yaml").write_text("train: images\nval: images\nnames: [fish]\n")
    utils.check_font = lambda *_: None  # it would download one
    model, marks, threads = YOLO("yolo11n.yaml"), [], torch.get_num_threads()

    def finish(_: object) -> None:
        marks.append(time.perf_counter())
        if len(marks) == 4:
            raise StopIteration  # before the final validation

    model.add_callback("on_train_start", lambda _: torch.set_num_threads(threads))
    model.add_callback("on_train_epoch_start", lambda _: marks.append(time.perf_counter()))
    model.add_callback("on_train_epoch_end", finish)
    sizes = {"imgsz": stage.image_size, "batch": stage.data.batch_size, "epochs": stage.epochs}
    quiet = {"val": False, "plots": False, "save": False, "amp": False, "project": root}
    try:
        model.train(data=root / "data.yaml", cache="ram", pretrained=False, **sizes, **quiet)
    except StopIteration:
        torch.set_num_threads(threads)
    return marks[-1] - marks[-2]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("overrides", nargs="*")
    parser.add_argument("--pictures", type=int, default=160)
    options = parser.parse_intermixed_args()
    config = load_config("train", options.overrides)
    stage, first = config.detector, build(config.data).train[0]
    pictures = first.pictures[: options.pictures]
    splits = Splits("benchmark", [replace(first, pictures=pictures)], [], [])
    with tempfile.TemporaryDirectory() as scratch:
        os.environ.update(YOLO_OFFLINE="1", YOLO_AUTOINSTALL="False", YOLO_CONFIG_DIR=scratch)
        os.environ.update(YOLO_VERBOSE="False")
        seconds = {"ultralytics": time_theirs(stage, splits, Path(scratch))}
    keep_freed_memory()  # as `train.py` does; last, since it cannot be undone
    seconds["fishtrack"] = time_ours(stage, splits, None)
    seconds["fishtrack, square"] = time_ours(stage, splits, [stage.image_size] * 2)
    rows = [
        {"trainer": name, "images/s": len(pictures) / each, "ratio": seconds["ultralytics"] / each}
        for name, each in seconds.items()
    ]
    print(f"{torch.get_num_threads()} threads")
    print_markdown(pl.DataFrame(rows), decimals=2)


if __name__ == "__main__":
    main()
