"""Our detector's training beside ultralytics' own trainer, in images per second, in one run.

    python -m scripts.benchmarks.training +experiment=carp --pictures 160

Both train YOLO11n from scratch on the same pictures, at the same image size, batch size and
threads, with their own default augmentation and the pictures in memory. Each has a process, and
they take turns step by step, so that a machine's changing pace falls on all alike. After three
steps an epoch's worth is timed, with the making of batches and without validation.

We train on a canvas of the pictures' shape and ultralytics on a square, so our speed on a square is
given too. Both default to float32 on a CPU. Where it has bfloat16, ours is also timed with that,
which ultralytics refuses on a CPU. Needs Linux.
"""

import argparse
import multiprocessing
import os
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path

import numpy as np
import polars as pl
import torch
from lightning.pytorch.callbacks import LambdaCallback
from omegaconf import DictConfig

from fishtrack.core.boxes import to_centre_size
from fishtrack.pipeline.config import build, load_config
from fishtrack.training.data import Splits
from fishtrack.training.fitting import make_trainer, without_needless_advice
from fishtrack.training.memory import keep_freed_memory
from fishtrack.training.placement import has_bfloat16
from scripts.scores.markdown import print_markdown

_PEER = "ultralytics, float32"
_UNTIMED_STEPS = 3

AfterStep = Callable[..., None]


def train_ours(
    stage: DictConfig, splits: Splits, canvas: list[int] | None, precision: str, after: AfterStep
) -> None:
    keep_freed_memory()  # as `train.py` does
    data = build(stage.data, canvas=canvas, _partial_=True)(splits)
    with without_needless_advice():
        make_trainer(
            max_epochs=stage.epochs,
            callbacks=[LambdaCallback(on_train_batch_end=after)],
            reload_dataloaders_every_n_epochs=1,
            limit_val_batches=0,
            gradient_clip_val=10,
            precision=precision,
            barebones=True,
        ).fit(build(stage.module), data)


def train_theirs(stage: DictConfig, splits: Splits, root: Path, after: AfterStep) -> None:
    threads = torch.get_num_threads()
    os.environ.update(YOLO_OFFLINE="1", YOLO_AUTOINSTALL="False", YOLO_CONFIG_DIR=str(root))
    os.environ.update(YOLO_VERBOSE="False")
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
    model = YOLO("yolo11n.yaml")
    model.add_callback("on_train_start", lambda _: torch.set_num_threads(threads))
    model.add_callback("on_train_batch_end", after)
    sizes = {"imgsz": stage.image_size, "batch": stage.data.batch_size, "epochs": stage.epochs}
    quiet = {"val": False, "plots": False, "save": False, "amp": False, "project": root}
    model.train(data=root / "data.yaml", cache="ram", pretrained=False, **sizes, **quiet)


def time_in_turns(trainers: dict[str, Callable[[AfterStep], None]], steps: int) -> dict[str, float]:
    """The seconds that each takes for that many steps."""

    def take_turns(train: Callable[[AfterStep], None], pipe: Connection) -> None:
        pipe.recv()
        train(lambda *_: (pipe.send(None), pipe.recv()))

    context, pipes = multiprocessing.get_context("fork"), {}
    for name, train in trainers.items():
        pipes[name], far_end = context.Pipe()
        context.Process(target=take_turns, args=(train, far_end), daemon=True).start()
        far_end.close()
    seconds = dict.fromkeys(trainers, 0.0)
    for step in range(-_UNTIMED_STEPS, steps):
        for name, pipe in pipes.items():
            started = time.perf_counter()
            pipe.send(None)
            pipe.recv()
            if step >= 0:
                seconds[name] += time.perf_counter() - started
    for process in context.active_children():
        process.kill()  # Lightning would put off a request to end
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("overrides", nargs="*")
    parser.add_argument("--pictures", type=int, default=160)
    options = parser.parse_intermixed_args()
    config = load_config("train", options.overrides)
    stage, first = config.detector, build(config.data).train[0]
    pictures = first.pictures[: options.pictures]
    splits = Splits("benchmark", [replace(first, pictures=pictures)], [], [])
    ours, square = partial(train_ours, stage, splits), [stage.image_size] * 2
    steps = len(pictures) // stage.data.batch_size
    with tempfile.TemporaryDirectory() as scratch:
        trainers = {
            _PEER: partial(train_theirs, stage, splits, Path(scratch)),
            "fishtrack, float32": partial(ours, None, "32-true"),
            "fishtrack, square, float32": partial(ours, square, "32-true"),
        }
        if has_bfloat16("cpu"):
            trainers["fishtrack, square, bfloat16"] = partial(ours, square, "bf16-mixed")
        seconds = time_in_turns(trainers, steps)
    images = steps * stage.data.batch_size
    rows = [
        {"trainer": name, "images/s": images / each, "ratio": seconds[_PEER] / each}
        for name, each in seconds.items()
    ]
    print(f"{torch.get_num_threads()} threads")
    print_markdown(pl.DataFrame(rows), decimals=2)


if __name__ == "__main__":
    main()
