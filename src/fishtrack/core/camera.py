"""A calibrated camera, perhaps above a flat water surface. Its axes are right, down and forward."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from fishtrack.core.arrays import Floats

WATER_INDEX = 1.333
_UNDISTORTION = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 50, 1e-6)


@dataclass(frozen=True)
class Camera:
    """OpenCV's pinhole model, in which a pixel's centre has whole coordinates.

    Attributes:
        distortion: k1, k2, p1, p2, k3 and so on.
        size: (width, height) of the pictures that it holds for, if known.
        water_mm: the distance to a water surface that is square to the view; None for no water.
    """

    fx: float
    fy: float
    cx: float
    cy: float
    distortion: tuple[float, ...] = (0.0, 0.0, 0.0, 0.0, 0.0)
    size: tuple[int, int] | None = None
    water_mm: float | None = None

    @property
    def matrix(self) -> Floats:
        return np.array([[self.fx, 0, self.cx], [0, self.fy, self.cy], [0, 0, 1]], float)

    def scale_to(self, size: tuple[int, int]) -> "Camera":
        """The same lens, for its pictures scaled to another size."""
        across, down = np.divide(size, self.size or size).tolist()
        centre = {"cx": (self.cx + 0.5) * across - 0.5, "cy": (self.cy + 0.5) * down - 0.5}
        return replace(
            self,
            fx=self.fx * across,
            fy=self.fy * down,
            size=size,
            cx=centre["cx"],
            cy=centre["cy"],
        )

    def cast_rays(self, pixels: Floats) -> tuple[Floats, Floats]:
        """The lines of sight of (n, 2) pixels, in any water: x, y = start + z * slope.

        Both are (n, 2); `start` is in millimetres.
        """
        points = np.ascontiguousarray(pixels, float)[:, None]
        # OpenCV 4 takes `criteria` under this other name only.
        undistort = getattr(cv2, "undistortPointsIter", cv2.undistortPoints)
        in_air = undistort(
            points, self.matrix, np.array(self.distortion), R=None, P=None, criteria=_UNDISTORTION
        )[:, 0].astype(float)
        if self.water_mm is None:
            return np.zeros_like(in_air), in_air
        slopes = in_air * _refract((in_air**2).sum(axis=1, keepdims=True))
        return self.water_mm * (in_air - slopes), slopes

    def project(self, points: Floats) -> Floats:
        """The (n, 2) pixels at which (n, 3) points in millimetres are seen."""
        in_air = points[:, :2] / points[:, 2:]
        water = self.water_mm or 0
        for _ in range(12 if water else 0):
            bend = _refract((in_air**2).sum(axis=1, keepdims=True))
            in_air = points[:, :2] / (water + (points[:, 2:] - water) * bend)
        rays, still = np.c_[in_air, np.ones(len(points))], np.zeros(3)
        pixels, _ = cv2.projectPoints(rays, still, still, self.matrix, np.array(self.distortion))
        return pixels[:, 0].astype(float)


def _refract(squared_slopes: Floats) -> Floats:
    """Snell's law, as the slope of a ray in the water over its slope in the air."""
    return 1 / np.sqrt(WATER_INDEX**2 + (WATER_INDEX**2 - 1) * squared_slopes)
