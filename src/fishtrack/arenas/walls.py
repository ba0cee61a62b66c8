"""The edges round a patch: whether it has a wall, and exactly where."""

from collections.abc import Sequence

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


def measure_slope(grey: Image) -> Floats:
    """(height, width) how steep the picture is, where 1 or more may be a wall."""
    slope = ndimage.gaussian_gradient_magnitude(grey.astype(np.float32), 1)
    return slope / max(_WALL_SLOPES * float(np.median(slope)), _LEAST_SLOPE)


def measure_walled_share(slope: Floats, patches: Sequence[Patch]) -> float:
    """The share of the outlines that runs along an edge. The picture's own border is none."""
    near = [
        _sample_outlines(slope, patches[:24], margin) for margin in (-_NEAR_PX, -1, 1, _NEAR_PX)
    ]
    return float(np.mean(np.max(near, axis=0) >= 1))


def find_wall(grey: Image, moved: Bools, patches: Sequence[Patch]) -> float:
    """How far outside the patches the wall is: at the first strong edge beyond what moves.

    Its far side is taken, since the water goes on into the shadow of the wall.
    """
    side = float(np.median([each.sides.min() for each in patches]))
    inward = max(_NEAR_PX, _INWARD_SHARE * side)
    inside = paint_numbers([each.grow(-inward).outline for each in patches], grey.shape[::-1])
    beyond = cv2.distanceTransform((inside == 0).view(np.uint8), cv2.DIST_L2, 5)[moved] - inward
    beyond = beyond[beyond < _OUTWARD_SHARE * side]
    least = float(np.quantile(beyond, _MOVEMENT_HELD)) if len(beyond) else -inward
    margins = np.arange(least, max(least, 0) + inward, max(_STEP_PX, side / 1000))
    profile = [_sample_outlines(grey, patches, margin, "nearest").mean() for margin in margins]
    width = 0.5 / (margins[1] - margins[0])
    slope = np.abs(ndimage.gaussian_filter1d(profile, width, order=1, mode="nearest"))
    is_peak = (slope >= ndimage.maximum_filter1d(slope, 3)) & (slope >= 0.5 * slope.max())
    peak = int(is_peak.argmax())
    is_past = slope[peak:] <= slope[peak] / 2
    return float(margins[peak + is_past.argmax()]) if slope.max() > 0 else 0.0


def _sample_outlines(
    picture: Image, patches: Sequence[Patch], margin: float, beyond: str = "constant"
) -> Floats:
    corners = np.stack([each.grow(margin).outline for each in patches])
    shares = np.linspace(0, 1, 48 // corners.shape[1], endpoint=False)[:, None, None, None]
    x, y = (corners + shares * (np.roll(corners, -1, axis=1) - corners)).reshape(-1, 2).T - 0.5
    return ndimage.map_coordinates(picture, [y, x], float, order=1, mode=beyond)
