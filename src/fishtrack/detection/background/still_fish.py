"""Fish that never move, and so have become part of the background."""

from dataclasses import replace

import cv2
import numpy as np

from fishtrack.detection.background.blobs import Blob, FishShape, find_blobs
from fishtrack.detection.background.scene import Scene

_GREATEST_MISMATCH, _CLOSE_MISMATCH = np.log(1.6), np.log(1.3)


def paint_out_still_fish(scene: Scene, shape: FishShape, missing: int | None) -> tuple[Scene, int]:
    """Remove from the background the marks that look like the fish that do move, and count them.

    Up to `missing` go. Where no count says that fish are missing, the likeness has to be close.
    """
    side = 2 * round(4 * shape.across) + 1
    brush = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (side, side))
    operation = cv2.MORPH_OPEN if scene.light_fish else cv2.MORPH_CLOSE
    bare = cv2.morphologyEx(scene.background, operation, brush)
    contrast = replace(scene, background=bare).compute_contrast(scene.background)
    marks = find_blobs(contrast, scene.threshold, scene.threshold, shape.area / 2)

    def measure_mismatch(mark: Blob) -> float:
        ratios = np.divide((mark.mass, *mark.spreads), (shape.mass, shape.along, shape.across))
        return float(np.abs(np.log(ratios)).max())

    limit = _CLOSE_MISMATCH if missing is None else _GREATEST_MISMATCH
    alike = [
        m for m in sorted(marks, key=measure_mismatch)[:missing] if measure_mismatch(m) < limit
    ]
    background = scene.background.copy()
    for mark in alike:
        left, top, right, bottom = mark.box
        window = np.s_[top:bottom, left:right]
        np.copyto(background[window], bare[window], where=mark.patch > 0)
    return replace(scene, background=background), len(alike)
