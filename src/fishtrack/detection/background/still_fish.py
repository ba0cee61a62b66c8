"""Fish that never move, and so have become part of the background."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from fishtrack.core.arrays import Image
from fishtrack.detection.background.blobs import Blob, FishShape, find_blobs
from fishtrack.detection.background.scene import Scene

_GREATEST_MISMATCH, _CLOSE_MISMATCH = np.log(1.6), np.log(1.3)


def paint_out_still_fish(scene: Scene, shape: FishShape, missing: int | None) -> tuple[Scene, int]:
    """Remove from the background the marks that look like the fish that do move, and count them.

    Up to `missing` go. Where no count says that fish are missing, the likeness has to be close.
    """
    bare = remove_marks(scene, shape)
    marks = find_marks(scene, bare, scene.background, shape)
    limit = _CLOSE_MISMATCH if missing is None else _GREATEST_MISMATCH
    alike = [mark for mark in marks[:missing] if measure_mismatch(mark, shape) < limit]
    return paint_out(scene, bare, alike), len(alike)


def remove_marks(scene: Scene, shape: FishShape) -> Image:
    """The background without anything as thin as a fish."""
    side = 2 * round(4 * shape.across) + 1
    brush = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (side, side))
    operation = cv2.MORPH_OPEN if scene.light_fish else cv2.MORPH_CLOSE
    return cv2.morphologyEx(scene.background, operation, brush)


def find_marks(scene: Scene, bare: Image, picture: Image, shape: FishShape) -> list[Blob]:
    """What a picture has and the `bare` background has not, the most fish-like first."""
    contrast = replace(scene, background=bare).compute_contrast(picture)
    marks = find_blobs(contrast, scene.threshold, scene.threshold, shape.area / 2)
    return sorted(marks, key=lambda mark: measure_mismatch(mark, shape))


def measure_mismatch(mark: Blob, shape: FishShape) -> float:
    ratios = np.divide((mark.mass, *mark.spreads), (shape.mass, shape.along, shape.across))
    return float(np.abs(np.log(ratios)).max())


def paint_out(scene: Scene, bare: Image, marks: Sequence[Blob]) -> Scene:
    background = scene.background.copy()
    for mark in marks:
        left, top, right, bottom = mark.box
        window = np.s_[top:bottom, left:right]
        np.copyto(background[window], bare[window], where=mark.patch > 0)
    return replace(scene, background=background)
