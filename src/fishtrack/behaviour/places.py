"""The tank's wall, its surface and its named zones, in the tracks' own coordinates."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from matplotlib.path import Path as Polygon
from scipy.spatial import ConvexHull, QhullError

from fishtrack.core.arrays import Bools, Floats
from fishtrack.core.setup import Outlines


@dataclass(frozen=True)
class Places:
    """The wall, surface and zones that `Kinematics` measures against.

    Outlines are lists of (corners, 2) polygons.

    Attributes:
        wall: None takes the convex hull of all that the fish visited.
        surface_y: the height of the water's surface in a side view.
    """

    wall: Outlines | None = None
    surface_y: float | None = None
    zones: Mapping[str, Outlines] = field(default_factory=dict)

    def measure_wall_distance(self, points: Floats) -> Floats:
        """(n,) from each of (n, 2) points to the nearest wall; NaN if they span no area."""
        try:
            outlines = self.wall or [points[ConvexHull(points).vertices]]
        except (QhullError, ValueError):
            return np.full(len(points), np.nan)
        nearest, (x, y) = np.full(len(points), np.inf), points.T.copy()
        for corners in outlines:
            for (left, top), (dx, dy) in zip(
                corners, np.roll(corners, -1, axis=0) - corners, strict=True
            ):
                along = (((x - left) * dx + (y - top) * dy) / max(dx * dx + dy * dy, 1e-12)).clip(
                    0, 1
                )
                np.minimum(
                    nearest, (x - left - along * dx) ** 2 + (y - top - along * dy) ** 2, out=nearest
                )
        return np.sqrt(nearest)


def is_inside(outlines: Outlines, points: Floats) -> Bools:
    """(n,) whether each point lies in an odd number of the polygons."""
    return np.logical_xor.reduce([Polygon(corners).contains_points(points) for corners in outlines])
