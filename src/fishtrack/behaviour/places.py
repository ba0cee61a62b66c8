"""The tank's wall, its surface and its named zones, in the tracks' own coordinates."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl
from scipy.spatial import ConvexHull, QhullError

from fishtrack.core.arenas import ARENA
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

    def enclose(self, visited: pl.DataFrame) -> "Places":
        """With the hull of these `x` and `y` for each wall that is not given."""
        if ARENA not in visited.columns:
            return replace(self, wall=self.wall or _find_hull(visited["x", "y"].to_numpy()))
        hulls = {
            name: hull
            for (name,), own in visited.group_by(ARENA)
            if name not in self.arenas
            for hull in _find_hull(own["x", "y"].to_numpy())
        }
        return replace(self, arenas={**hulls, **self.arenas})

    def measure_wall_distance(self, points: Floats) -> Floats:
        """(n,) from each of (n, 2) points to the nearest wall; NaN if they span no area."""
        outlines = self.wall or _find_hull(points)
        return measure_distance(outlines, points) if outlines else np.full(len(points), np.nan)


def _find_hull(points: Floats) -> Outlines:
    """Empty if the (n, 2) points span no area."""
    try:
        return [points[ConvexHull(points).vertices]]
    except (QhullError, ValueError):
        return []
