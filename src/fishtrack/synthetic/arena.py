"""The walls, which swimming, scenery and reflections must agree on."""

from dataclasses import dataclass

import numpy as np

from fishtrack.core.arrays import Floats
from fishtrack.synthetic.settings import TankSettings

# Of the frame's shorter side: the strip outside the walls, where reflections appear.
_RIM = 0.06


@dataclass(frozen=True)
class Basin:
    """A rectangle or a circle: (2,) `centre` and (2,) `half_size`, in any one unit."""

    centre: Floats
    half_size: Floats
    is_round: bool = False

    @classmethod
    def from_settings(cls, settings: TankSettings) -> "Basin":
        """The walls in pixels. Those of an open scene are out of sight."""
        centre = np.array(settings.size) / 2
        if settings.arena == "open":
            return cls(centre, centre + 1.5 * settings.body_length)
        half_size = centre - _RIM * min(settings.size)
        # From the side a round tank is a rectangle too.
        if settings.arena == "round" and settings.view == "top":
            return cls(centre, np.full(2, half_size.min()), is_round=True)
        return cls(centre, half_size)

    def find_nearest_wall(self, points: Floats) -> tuple[Floats, Floats]:
        """For (n, 2) points: (n,) distances, negative outside, and (n, 2) outward normals."""
        offsets = points - self.centre
        if self.is_round:
            radii = np.hypot(*offsets.T)
            return self.half_size[0] - radii, offsets / np.maximum(radii, 1e-9)[:, None]
        gaps = self.half_size - np.abs(offsets)
        return gaps.min(axis=1), np.eye(2)[gaps.argmin(axis=1)] * np.sign(offsets)

    def confine(self, points: Floats) -> Floats:
        """The nearest places inside the walls to (n, 2) points."""
        if self.is_round:
            distances, normals = self.find_nearest_wall(points)
            return points + np.minimum(distances, 0)[:, None] * normals
        return np.clip(points, self.centre - self.half_size, self.centre + self.half_size)
