"""The edges round a patch: whether it has a wall, and exactly where."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np
from scipy import ndimage

from fishtrack.arenas.patches import Patch
from fishtrack.core.arrays import Bools, Floats, Image
from fishtrack.core.outlines import paint_numbers

_WALL_SLOPES, _LEAST_SLOPE = 2.5, 0.25  # of the usual slope; grey levels for each pixel
_NEAR_PX, _INWARD_SHARE, _OUTWARD_SHARE = 3.0, 0.08, 0.2
_MOVEMENT_HELD = 0.9
_STEP_PX = 0.125
_RIM_SHARE, _WALL_SHARE = 0.4, 0.95  # of the greatest contrast near the wall; of the rim's own
_SQUARE_RATIO, _SHARPER_RATIO = 1.15, 1.3
_LEAST_RIM_LIKENESS = 0.8


def measure_slope(grey: Image) -> Floats:
    """(height, width) how steep the picture is, where 1 or more may be a wall."""
    slope = ndimage.gaussian_gradient_magnitude(grey.astype(np.float32), 1)
    return slope / max(_WALL_SLOPES * float(np.median(slope)), _LEAST_SLOPE)


def measure_walled_share(slope: Floats, patches: Sequence[Patch]) -> float:
    """The share of the outlines that runs along an edge. The picture's own border is none."""
    near = _sample_outlines(slope, patches[:24], np.array([-_NEAR_PX, -1, 1, _NEAR_PX]))
    return float(np.mean(np.max(near, axis=0) >= 1))


def choose_shape(grey: Image, patches: Sequence[Patch], turn: float) -> list[Patch]:
    """Round or square, whichever the walls follow more sharply. A square gets this `turn`.

    A patch may be a well's bright middle, whose shape is not that of its wall.
    """
    sides = np.median([each.sides for each in patches], axis=0)
    if sides.max() > _SQUARE_RATIO * sides.min():
        return list(patches)
    others = [replace(p, is_round=not p.is_round, turn=turn * p.is_round) for p in patches]
    margins = _OUTWARD_SHARE * sides.min() * np.linspace(-1, 1, 41)
    own, other = (
        np.abs(np.diff(_measure_profile(grey, each, margins))).max() for each in (patches, others)
    )
    return others if other > _SHARPER_RATIO * own else list(patches)


def match_rims(grey: Image, patches: Sequence[Patch]) -> list[Patch]:
    """All on the same rim. A well has several, and each patch may have followed another."""
    reach = max(_NEAR_PX, _INWARD_SHARE * min(each.sides.min() for each in patches))
    margins = np.linspace(-2 * reach, 2 * reach, 129)
    slopes = [np.gradient(_measure_profile(grey, [each], margins)) for each in patches]
    usual = np.argsort([each.area for each in patches])[(len(patches) - 1) // 2]
    matched = []
    for patch, slope in zip(patches, slopes, strict=True):
        likeness = np.correlate(slope, slopes[usual], "same")
        least = _LEAST_RIM_LIKENESS * np.linalg.norm(slope) * np.linalg.norm(slopes[usual])
        matched.append(patch.grow(margins[likeness.argmax()] * (likeness.max() > least)))
    return matched


def find_wall(grey: Image, moved: Bools, patches: Sequence[Patch]) -> float:
    """How far outside the patches the wall is: at the first rim beyond what moves.

    It is where the rim has nearly its full contrast with the water, which goes on into the shadow
    of the meniscus. That shadow's edge is soft, so the steepest edge is often the rim's outer one.
    """
    side = float(np.median([each.sides.min() for each in patches]))
    inward = max(_NEAR_PX, _INWARD_SHARE * side)
    inside = paint_numbers([each.grow(-inward).outline for each in patches], grey.shape[::-1])
    beyond = cv2.distanceTransform((inside == 0).view(np.uint8), cv2.DIST_L2, 5)[moved] - inward
    beyond = beyond[beyond < _OUTWARD_SHARE * side]
    least = float(np.quantile(beyond, _MOVEMENT_HELD)) if len(beyond) else -inward
    near = max(least, 0) + inward
    margins = np.arange(least, near + _OUTWARD_SHARE * side, max(_STEP_PX, side / 1000))
    water = np.median(_measure_profile(grey, patches, -inward * np.linspace(1, 3, 9)))
    contrast = np.abs(_measure_profile(grey, patches, margins) - water)
    ahead = 2 * round(inward / 8 / (margins[1] - margins[0])) + 1
    highest = ndimage.maximum_filter1d(contrast, ahead, origin=-(ahead // 2))
    # The rim begins near the patch, but its shadow may deepen well beyond it.
    is_wall = (contrast >= _RIM_SHARE * contrast[margins < near].max()) & (
        contrast >= _WALL_SHARE * highest
    )
    return float(margins[is_wall.argmax()]) if contrast.max() > 0 else 0.0


def _measure_profile(grey: Image, patches: Sequence[Patch], margins: Floats) -> Floats:
    """(margins,) the mean level on the outlines, when they are grown by each."""
    return _sample_outlines(grey, patches, margins, "nearest").mean(axis=1)


def _sample_outlines(
    picture: Image, patches: Sequence[Patch], margins: Floats, beyond: str = "constant"
) -> Floats:
    """(margins, points) levels. A point moves in a straight line as its outline grows."""
    start, grown = (_spread_points([each.grow(by) for each in patches]) for by in (0, 1))
    x, y = start[:, None] + margins[:, None] * (grown - start)[:, None] - 0.5
    return ndimage.map_coordinates(picture, [y, x], float, order=1, mode=beyond)


def _spread_points(patches: Sequence[Patch]) -> Floats:
    """(2, points) x and y, evenly along the outlines."""
    corners = np.stack([each.outline for each in patches])
    shares = np.linspace(0, 1, 48 // corners.shape[1], endpoint=False)[:, None, None, None]
    return (corners + shares * (np.roll(corners, -1, axis=1) - corners)).reshape(-1, 2).T
