"""Tagged fish in the simulated tank, seen from above through a real lens."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import cv2
import numpy as np
from scipy.spatial.transform import Rotation

from fishtrack.core.arrays import Floats, Image
from fishtrack.core.camera import Camera
from fishtrack.synthetic.settings import TankSettings, make_generator
from fishtrack.synthetic.tank import film_paths
from fishtrack.tags.family import get_code, is_white
from fishtrack.tags.poses import TagPose

_FINENESS = 4
_BLACK, _WHITE = 25, 225


def orient(heading: Floats, pitch: Floats | float = 0.0, roll: Floats | float = 0.0) -> Floats:
    """(..., 3, 3) rotations of tags, from degrees. Heading 0 is right; a positive pitch dives."""
    angles = np.stack(np.broadcast_arrays(heading + 90, -np.asarray(pitch), roll), axis=-1)
    return (
        Rotation.from_euler("ZXY", angles.reshape(-1, 3), degrees=True)
        .as_matrix()
        .reshape(*angles.shape, 3)
    )


def orient_along(centres: Floats) -> Floats:
    """(frames, fish, 3, 3) rotations of fish that point along their (frames, fish, 3) paths."""
    x, y, z = np.moveaxis(np.gradient(centres, axis=0), -1, 0)
    return orient(np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y))))


def film_tagged(
    centres: Floats,
    rotations: Floats,
    numbers: Sequence[int],
    diameter_mm: float,
    camera: Camera,
    settings: TankSettings,
) -> Iterator[Image]:
    """BGR frames of tags at (frames, fish, 3) millimetres, each on its fish.

    The tags are traced exactly, through the lens and any water. The fish under them are flat.
    """
    pixels = camera.project(centres.reshape(-1, 3)).reshape(*centres.shape[:2], 2)
    tank = film_paths(pixels + 0.5, replace(settings, blur=0, noise=0))
    for index, image in enumerate(tank.images()):
        canvas = image.astype(np.float32)
        for fish in np.argsort(-centres[index, :, 2]):
            paint_tag(
                canvas,
                TagPose(centres[index, fish], rotations[index, fish]),
                numbers[fish],
                diameter_mm,
                camera,
            )
        yield expose(
            canvas, settings.blur, settings.noise, make_generator(settings.seed, "tag noise", index)
        )


def paint_tag(
    canvas: Floats, pose: TagPose, number: int, diameter_mm: float, camera: Camera
) -> None:
    """Draw one tag into a (height, width, channels) float picture."""
    turns = np.linspace(0, 2 * np.pi, 24)
    rim = camera.project(pose.locate(diameter_mm / 2 * np.c_[np.cos(turns), np.sin(turns)]))
    low, high = (
        np.clip(each, 0, canvas.shape[1::-1]).astype(int)
        for each in (rim.min(axis=0) - 1, rim.max(axis=0) + 3)
    )
    if (high <= low).any():
        return
    steps = [
        (np.arange(a * _FINENESS, b * _FINENESS) + 0.5) / _FINENESS - 0.5
        for a, b in zip(low, high, strict=True)
    ]
    starts, slopes = camera.cast_rays(np.stack(np.meshgrid(*steps), axis=-1).reshape(-1, 2))
    origins, sights = (
        np.c_[starts, np.zeros(len(starts))] - pose.centre,
        np.c_[slopes, np.ones(len(slopes))],
    )
    hits = origins - sights * (origins @ pose.normal / (sights @ pose.normal))[:, None]
    u, v = (hits @ pose.rotation[:, :2] / (diameter_mm / 2)).T.reshape(2, len(steps[1]), -1)
    covered = np.hypot(u, v) < 1
    layers = np.dstack(
        [covered, covered * np.where(is_white(get_code(number), u, v), _WHITE, _BLACK)]
    )
    coarse = cv2.resize(
        layers.astype(np.float32), (high - low).tolist(), interpolation=cv2.INTER_AREA
    )
    window = canvas[low[1] : high[1], low[0] : high[0]]
    window[:] = window * (1 - coarse[..., :1]) + coarse[..., 1:]


def expose(canvas: Floats, blur: float, noise: float, random: np.random.Generator) -> Image:
    """A (height, width, channels) float picture, after the lens's blur and the sensor's noise."""
    blurred = cv2.GaussianBlur(canvas, (0, 0), blur).reshape(canvas.shape) if blur else canvas
    grain = noise * random.standard_normal((*canvas.shape[:2], 1), np.float32)
    return (blurred + grain + 0.5).clip(0, 255).astype(np.uint8)
