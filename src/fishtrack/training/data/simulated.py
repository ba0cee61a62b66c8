"""Simulated training data: varied scenes, and the stand-in for SSVid."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from fishtrack.io.images import save_image
from fishtrack.io.listing import list_images
from fishtrack.io.mot import load_mot, save_mot
from fishtrack.io.voc import save_voc
from fishtrack.synthetic import Tank, TankSettings, draw_random_settings, simulate_tank
from fishtrack.training.data.labelled import LabelledSet, Splits
from fishtrack.training.data.prepared import prepare_folder
from fishtrack.training.data.sequences import label_sequence, load_voc_sequences

log = logging.getLogger(__name__)

STAND_IN_TITLE = "simulated stand-in, not SSVid"


def simulate_splits(
    *, train_scenes: int, val_scenes: int, frames: int, fps: float, size: tuple[int, int], seed: int
) -> Splits:
    """Random tanks of every kind, each filmed for `frames` frames of `size` (width, height)."""
    count, fixed = (
        train_scenes + val_scenes,
        {"seconds": frames / fps, "fps": fps, "size": (*size,)},
    )

    def film(root: Path) -> None:
        log.info("Filming %d simulated scenes.", count)
        for scene in range(count):
            tank = simulate_tank(draw_random_settings(seed * 1_000_000 + scene, **fixed))
            _save_frames(tank, root / str(scene), ".jpg")
            save_mot(tank.truth, root / str(scene) / "truth.txt")

    def load(folder: Path) -> LabelledSet:
        labels = folder / "truth.txt"
        return label_sequence(
            folder.name, list_images(folder), load_mot(labels), labels, folder, fps
        )

    root = prepare_folder("scenes", (count, fixed, seed), film)
    scenes = [load(root / str(scene)) for scene in range(count)]
    return Splits("simulated scenes", scenes[:train_scenes], scenes[train_scenes:], [])


def load_ssvid(root: str | Path | None, *, stand_in: Mapping[str, Any], **options: Any) -> Splits:
    """SSVid at `root`, or without one a simulated set in its layout, which is titled as such."""
    if root is not None:
        return load_voc_sequences(root, **options)
    log.warning(
        "SSVid is given out by its authors on request, and data.root is not set. "
        "This run uses a simulated stand-in: its figures are not SSVid's."
    )
    recipe = {**stand_in, "fps": options["fps"]}
    folder = prepare_folder("stand-in", recipe, lambda root: _film_stand_in(root, **recipe))
    return replace(load_voc_sequences(folder, **options), title=STAND_IN_TITLE)


def _film_stand_in(root: Path, *, sequences: int, seconds: float, side: int, fps: float) -> None:
    """Eight to ten fish in a sandy tank, seen from the side, with reflections."""
    log.info("Filming %d sequences of the stand-in.", sequences)
    for number in range(sequences):
        settings = TankSettings(
            fish=8 + number % 3,
            seconds=seconds,
            fps=fps,
            size=(side, side),
            view="side",
            body_length=side / 7,
            seed=number,
            speed=1.2,
            depth_scale=1.8,
            ground="sand",
            water="green",
            murk=0.3,
            reflections=True,
        )
        split = "train" if number < sequences / 2 else "test"
        tank, folder = simulate_tank(settings), root / split / f"sequence_{number + 1:02d}"
        _save_frames(tank, folder, ".png")
        save_voc(tank.truth, folder)


def _save_frames(tank: Tank, folder: Path, suffix: str) -> None:
    for number, image in enumerate(tank.images(), 1):
        save_image(image, folder / f"frame_{number:04d}{suffix}")
