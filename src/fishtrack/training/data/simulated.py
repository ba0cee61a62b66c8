"""Simulated training data: varied scenes, and the stand-in for SSVid."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fishtrack.io.files.listing import list_images
from fishtrack.io.labels.voc import save_voc
from fishtrack.io.tracks.mot import load_mot, save_mot
from fishtrack.io.video.base import spread_evenly
from fishtrack.io.video.images import save_image
from fishtrack.synthetic import Tank, TankSettings, draw_random_settings, simulate_tank
from fishtrack.synthetic.settings import make_generator
from fishtrack.training.data.labelled import LabelledPicture, LabelledSet, Splits
from fishtrack.training.data.prepared import prepare_folder
from fishtrack.training.data.sequences import label_sequence, load_voc_sequences

log = logging.getLogger(__name__)

STAND_IN_TITLE = "simulated stand-in, not SSVid"
_VIEW_FRAMES = 7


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


def simulate_views(
    *, train_scenes: int, val_scenes: int, frames: int, fps: float, size: tuple[int, int], seed: int
) -> Splits:
    """Random tanks: `frames` labelled pictures of each, and enough more to learn the empty scene.

    Some are empty. In some the fish rest, or are filmed so far above `fps` that they join it.
    """
    scenes = train_scenes + val_scenes

    def film(root: Path) -> None:
        log.info("Filming %d simulated scenes.", scenes)
        for scene in range(scenes):
            tank = simulate_tank(
                _draw_view_settings(seed * 1_000_000 + scene, fps, (size[0], size[1]))
            )
            _save_frames(tank, root / str(scene), ".jpg")
            np.save(root / str(scene) / "boxes.npy", np.c_[tank.truth.frames, tank.truth.boxes])

    def load(folder: Path) -> LabelledSet:
        files, rows = tuple(list_images(folder)), np.load(folder / "boxes.npy")
        labelled = [
            LabelledPicture(
                files[frame], (size[0], size[1]), rows[rows[:, 0] == frame, 1:], None, files
            )
            for frame in spread_evenly(frames, len(files))
        ]
        return LabelledSet(folder.name, labelled)

    root = prepare_folder("views", (scenes, fps, (*size,), seed), film)
    sets = [load(root / str(scene)) for scene in range(scenes)]
    return Splits("simulated scenes", sets[:train_scenes], sets[train_scenes:], [])


def _draw_view_settings(seed: int, fps: float, size: tuple[int, int]) -> TankSettings:
    random = make_generator(seed, "view")
    fps *= float(random.choice([1, 4, 15, 100], p=[0.7, 0.17, 0.09, 0.04]))
    fixed: dict[str, Any] = {"fps": fps, "seconds": _VIEW_FRAMES / fps, "size": size}
    if random.random() < 0.06:
        fixed["fish"] = 0
    if random.random() < 0.2:
        fixed["rest_rate"] = 1.0
    if random.random() < 0.3:
        fixed["contrast"] = random.uniform(0.15, 0.4)
    if random.random() < 0.2:
        fixed["body_length"] = random.uniform(14, 30)
    return draw_random_settings(seed, **fixed)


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
