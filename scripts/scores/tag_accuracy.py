"""How well simulated tags are read and placed, by size and tilt, through blur, noise and H.264.

    python -m scripts.scores.tag_accuracy [--frames 30] [--water]

Each frame has 12 tags at new random poses, so that following them in time cannot help.
"""

import argparse
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import polars as pl
from scipy.spatial.transform import Rotation

from fishtrack.core.arrays import Image
from fishtrack.core.camera import WATER_INDEX, Camera
from fishtrack.io.video import open_video, write_video
from fishtrack.synthetic.tagged import expose, paint_tag
from fishtrack.tags import CODES, TagReader
from fishtrack.tags.poses import Pose
from scripts.scores.markdown import print_markdown

CAMERA = Camera(900, 900, 325, 236, (-0.25, 0.1, 0.001, -0.001, 0), (640, 480))
DIAMETER_MM, BLUR_PX, NOISE, CRF = 10.0, 0.8, 3.0, 23
CASES = [
    (40, 15, 60),
    (40, 0, 5),
    (40, 5, 15),
    (40, 60, 70),
    (60, 15, 60),
    (30, 15, 60),
    (24, 15, 60),
    (20, 15, 60),
]


def draw_poses(
    camera: Camera, width_px: float, tilts: tuple[float, float], random: np.random.Generator
) -> list[Pose]:
    """Tilts are measured from the line of sight."""
    grid = np.stack(np.meshgrid(np.linspace(80, 560, 4), np.linspace(80, 400, 3)), -1).reshape(
        -1, 2
    )
    depth = camera.fx * DIAMETER_MM / width_px
    depth += (depth - (camera.water_mm or depth)) * (WATER_INDEX - 1)
    poses = []
    for start, slope in zip(
        *camera.cast_rays(grid + random.uniform(-20, 20, grid.shape)), strict=True
    ):
        facing = Rotation.align_vectors([[*slope, 1]], [[0, 0, 1]])[0]
        angles = random.uniform(0, 360), random.uniform(*tilts), random.uniform(0, 360)
        rotation = facing * Rotation.from_euler("ZXZ", angles, degrees=True)
        poses.append(Pose(np.r_[start + depth * slope, depth], rotation.as_matrix()))
    return poses


def measure(
    camera: Camera, width_px: int, tilts: tuple[int, int], frames: int
) -> dict[str, object]:
    random = np.random.default_rng(0)
    truth = [
        dict(
            zip(
                random.permutation(list(CODES)).tolist(),
                draw_poses(camera, width_px, tilts, random),
                strict=False,
            )
        )
        for _ in range(frames)
    ]

    def film() -> Iterator[Image]:
        for tags in truth:
            canvas = cv2.resize(random.uniform(30, 220, (18, 24)).astype(np.float32), camera.size)[
                ..., None
            ]
            for number, pose in tags.items():
                paint_tag(canvas, pose, number, DIAMETER_MM, camera)
            yield expose(canvas, BLUR_PX, NOISE, random)[..., 0]

    reader, wrong, errors = TagReader(camera, DIAMETER_MM), 0, []
    with tempfile.TemporaryDirectory() as folder:
        write_video(Path(folder, "tags.mp4"), film(), 30, crf=CRF)
        for frame, tags in zip(open_video(Path(folder, "tags.mp4")).frames(), truth, strict=True):
            for each in (s for s in reader.read(frame.require_picture().grey) if s.number):
                true = tags.get(each.number)
                if (
                    true is None
                    or np.abs(camera.project(true.centre[None])[0] - each.box[:2]).max() > width_px
                ):
                    wrong += 1
                    continue
                taken, other = (
                    np.degrees(np.arccos(min(f.pose.normal @ true.normal, 1))) for f in each.fits
                )
                distance = np.linalg.norm(each.fits[0].pose.centre) / np.linalg.norm(true.centre)
                errors.append((taken, 100 * abs(distance - 1), taken > other + 1))
    normal, distance, flipped = np.reshape(errors, (-1, 3)).T
    return {
        "width (px)": width_px,
        "tilt (degrees)": "{} to {}".format(*tilts),
        "read (%)": 100 * len(errors) / (12 * frames),
        "misread": wrong,
        "normal (degrees)": float(np.median(normal)),
        "distance (%)": float(np.median(distance)),
        "wrong pose (%)": 100 * float(flipped.mean()),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=30)
    parser.add_argument("--water", action="store_true", help="a surface 100 mm from the lens")
    options = parser.parse_args()
    camera = replace(CAMERA, water_mm=100) if options.water else CAMERA
    print_markdown(
        pl.DataFrame(
            measure(camera, width, tuple(tilts), options.frames) for width, *tilts in CASES
        ),
        2,
    )


if __name__ == "__main__":
    main()
