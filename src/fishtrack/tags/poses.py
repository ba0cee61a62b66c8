"""A tag's pose, and the two that its elliptical outline allows."""

from dataclasses import dataclass

import numpy as np

from fishtrack.core.arrays import Floats
from fishtrack.core.camera import Camera
from fishtrack.tags.outlines import fit_ellipse


@dataclass(frozen=True, eq=False)
class TagPose:
    """In the camera's axes: the (3,) `centre` in millimetres, and a (3, 3) `rotation`.

    Its columns are the tag's u, its v, and its normal, which points away from the camera.
    """

    centre: Floats
    rotation: Floats

    @property
    def normal(self) -> Floats:
        return self.rotation[:, 2]

    @property
    def angles(self) -> Floats:
        """(3,) alpha, beta and gamma: degrees between the normal and the camera's axes."""
        return np.degrees(np.arccos(self.normal.clip(-1, 1)))

    @property
    def heading(self) -> float:
        """Where the tag's top points in the camera's x-y plane: 0 degrees is right, 90 is down."""
        return float(np.degrees(np.arctan2(-self.rotation[1, 1], -self.rotation[0, 1])))

    def locate(self, places_mm: Floats) -> Floats:
        """(n, 3) points of (n, 2) places on the tag."""
        return self.centre + places_mm @ self.rotation[:, :2].T


def solve_circle(edge: Floats, top: Floats, radius_mm: float, camera: Camera) -> list[TagPose]:
    """The two poses of a circle with (n, 2) `edge` pixels, whose top is at the (2,) pixel `top`.

    The lines of sight form a cone, which two families of planes cut in circles.
    """
    starts, slopes = camera.cast_rays(np.vstack([edge, top]))
    # Refracted lines of sight no longer meet in the camera, but nearly meet above it.
    apart, fanned = starts - starts.mean(axis=0), slopes - slopes.mean(axis=0)
    height = -(apart * fanned).sum() / (fanned**2).sum()
    apex = np.r_[starts.mean(axis=0) + height * slopes.mean(axis=0), height]

    to_circle = np.linalg.inv(np.vstack([fit_ellipse(slopes[:-1]), (0, 0, 1)]))
    (low, middle, high), axes = np.linalg.eigh(to_circle.T @ np.diag([1, 1, -1]) @ to_circle)
    along, across = np.sqrt((middle - low) / (high - low)), np.sqrt((high - middle) / (high - low))
    axis, poses = axes[:, 0] * np.sign(axes[2, 0]), []
    for side in axes[:, 2], -axes[:, 2]:
        normal = along * axis + across * side
        centre = radius_mm / np.sqrt(-low * high) * (high * along * axis + low * across * side)
        sight = np.r_[slopes[-1], 1]
        up = sight * (normal @ centre) / (normal @ sight) - centre
        v = -up / np.linalg.norm(up)
        poses.append(TagPose(apex + centre, np.c_[np.cross(v, normal), v, normal]))
    return poses
