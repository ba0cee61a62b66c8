"""The tank's wall, its surface and its named zones, in the tracks' own coordinates."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from fishtrack.core.arrays import Floats
from fishtrack.core.outlines import measure_distance
from fishtrack.core.setup import Outlines


@dataclass(frozen=True)
class Places:
    """The wall, surface and zones that `Kinematics` measures against.

    Outlines are lists of (corners, 2) polygons.

    Attributes:
        wall: None takes the convex hull of all that the fish visited.
        surface_y: the height of the water's surface in a side view.
        arenas: the wall of each, for tracks with an `arena` column. One that is not named here
            takes the hull of its own fish.
    """

    wall: Outlines | None = None
    surface_y: float | None = None
    zones: Mapping[str, Outlines] = field(default_factory=dict)
    arenas: Mapping[str, Floats] = field(default_factory=dict)

    def measure_wall_distance(self, points: Floats) -> Floats:
        """(n,) from each of (n, 2) points to the nearest wall; NaN if they span no area."""
        try:
            outlines = self.wall or [points[ConvexHull(points).vertices]]
        except (QhullError, ValueError):
            return np.full(len(points), np.nan)
        return measure_distance(outlines, points)
