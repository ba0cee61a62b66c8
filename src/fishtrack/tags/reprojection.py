"""A pose judged and refined by drawing the tag as the camera would see it there.

Blur moves the edges of so thin a ring by more than the two poses differ, so the blur is drawn too.
"""

from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np

from fishtrack.core.arrays import Bools, Floats, Image
from fishtrack.core.camera import Camera
from fishtrack.tags.family import MARKS, is_white, number_marks
from fishtrack.tags.poses import TagPose

_TEXELS, _TEXTURE_REACH = 192, 1.2
_FINENESS, _MARGIN_PX, _WIDEST_PX = 2, 2, 64
_COMPARED_RADIUS = 0.93
_NODES = 5
_SETTLED = 0.01  # radii and radians


@dataclass(frozen=True, eq=False)
class Fit:
    """`error` is the sum of squared grey levels over `pixels`; `contrast` is white less black."""

    pose: TagPose
    blur: float
    error: float
    pixels: int
    contrast: float


@lru_cache(maxsize=100)
def _make_texture(code: bytes) -> Floats:
    """(texels, texels, 4) whiteness within the tag, its two slopes per radius, and the outside."""
    step = 2 * _TEXTURE_REACH / _TEXELS
    u, v = np.meshgrid(*[(np.arange(4 * _TEXELS) + 0.5) * step / 4 - _TEXTURE_REACH] * 2)
    layers = np.dstack([is_white(np.frombuffer(code, bool), u, v), np.hypot(u, v) > 1]).astype(
        np.float32
    )
    soft = cv2.GaussianBlur(
        cv2.resize(layers, (_TEXELS, _TEXELS), interpolation=cv2.INTER_AREA), (0, 0), 1.5
    )
    down, across = np.gradient(soft[..., 0], step)
    return np.dstack([soft[..., 0], across, down, soft[..., 1]])


class TagWindow:
    """The pixels round one tag, and the line of sight through each of a finer grid."""

    def __init__(
        self, grey: Image, centre: Floats, reach: Floats, camera: Camera, radius_mm: float
    ) -> None:
        """`centre` and `reach` are (2,) pixels, and span the whole tag."""
        shrink = int(np.ceil(2 * reach.max() / _WIDEST_PX))
        low = np.maximum(centre - reach - _MARGIN_PX * shrink, 0).astype(int)
        high = np.minimum(centre + reach + _MARGIN_PX * shrink + 1, grey.shape[::-1]).astype(int)
        size = (high - low) // shrink
        window = grey[low[1] :, low[0] :][: size[1] * shrink, : size[0] * shrink].astype(np.float32)
        self._seen = cv2.resize(window, size.tolist(), interpolation=cv2.INTER_AREA)
        self._radius_mm = radius_mm
        # Undistorting is slow and smooth, so it is done at a few nodes and interpolated.
        nodes = np.linspace(0, 1, _NODES)
        pixels = np.stack(np.meshgrid(nodes, nodes), axis=-1) * size * shrink + low - 0.5
        coarse = np.hstack(camera.cast_rays(pixels.reshape(-1, 2))).T.reshape(4, _NODES, _NODES)
        across, down = (
            np.vander((np.arange(side) + 0.5) / side, _NODES) @ np.linalg.inv(np.vander(nodes))
            for side in size * _FINENESS
        )
        self._rays = down @ coarse @ across.T
        self._offsets = [
            np.arange(side)[:, None] + 0.5 - (np.arange(side * _FINENESS) + 0.5) / _FINENESS
            for side in size
        ]
        self._compared = np.ones(self._seen.shape, bool)

    def compare_within(self, pose: TagPose) -> bool:
        """Fix the pixels that every fit is judged on. Returns whether there are enough."""
        u, v, _ = self._locate(pose)
        self._compared = cv2.resize(np.hypot(u, v), self._seen.shape[::-1]) < _COMPARED_RADIUS
        return bool(self._compared.sum() > 4 * MARKS)

    def refine(self, code: Bools, pose: TagPose, blur: float, steps: int) -> Fit:
        """Gauss-Newton on the pose and the blur, with grey levels and surroundings solved out."""
        seen, best = self._seen[self._compared].astype(float), None
        is_last = False
        for step in range(steps + 1):
            is_last = is_last or step == steps
            u, v, sight = self._locate(pose)
            white, by_u, by_v, outside = _look_up(code, u, v)
            layers = [white, outside, outside * u, outside * v, outside * u * v, outside * u * u]
            if not is_last:
                # A move along the normal slides the line of sight over the tag.
                by_depth = by_u * sight[0] + by_v * sight[1]
                layers += [-by_u, -by_v, by_depth, by_depth * v, -by_depth * u, by_u * v - by_v * u]
            columns = np.c_[np.ones(len(seen)), self._blur(np.stack(layers), blur)]
            levels = _solve(columns[:, :7], seen)
            residuals = seen - columns[:, :7] @ levels
            if best is None or residuals @ residuals < best.error:
                best = Fit(pose, blur, float(residuals @ residuals), len(seen), float(levels[1]))
            if is_last or levels[1] <= 0:
                break
            by_blur = (self._blur(white[None], blur + 0.05)[:, 0] - columns[:, 1]) / 0.05
            change = _solve(np.c_[columns, by_blur], residuals)[7:] / levels[1]
            turn = cv2.Rodrigues(change[3:6].clip(-0.15, 0.15))[0]
            pose = TagPose(
                pose.centre + self._radius_mm * pose.rotation @ change[:3], pose.rotation @ turn
            )
            is_last = np.abs(change[:6]).max() < _SETTLED
            blur = float(np.clip(blur + change[6], 0.3, 4))
        assert best is not None
        return best

    def read_marks(self, code: Bools, fit: Fit) -> Floats:
        """(marks,) how white each really is, from about 0 to about 1, with the blur undone."""
        u, v, _ = self._locate(fit.pose)
        white, _, _, outside = _look_up(code, u, v)
        marks = number_marks(u, v) == np.arange(MARKS)[:, None, None]
        columns = self._blur(np.concatenate([marks, [white, outside]], dtype=np.float32), fit.blur)
        levels = _solve(
            np.c_[columns, np.ones(len(columns))], self._seen[self._compared].astype(float)
        )
        return levels[:MARKS] / max(levels[MARKS], 1e-6) + code

    def _locate(self, pose: TagPose) -> tuple[Floats, Floats, Floats]:
        """Where each line of sight meets the tag, in radii, and its slopes there."""
        x, y, slope_x, slope_y = self._rays
        (u_axis, v_axis, normal), (cx, cy, cz) = pose.rotation.T, pose.centre
        x, y = x - cx, y - cy
        z = (normal[2] * cz - normal[0] * x - normal[1] * y) / (
            normal[0] * slope_x + normal[1] * slope_y + normal[2]
        )
        x, y, z = x + z * slope_x, y + z * slope_y, z - cz
        u, v = (
            ((a * x + b * y + c * z) / self._radius_mm).astype(np.float32)
            for a, b, c in (u_axis, v_axis)
        )
        sights = [(a * slope_x + b * slope_y + c).astype(np.float32) for a, b, c in pose.rotation.T]
        return u, v, np.stack(sights[:2]) / sights[2]

    def _blur(self, layers: Floats, blur: float) -> Floats:
        """(compared pixels, k) of (k, ...) layers on the finer grid."""
        bells = (np.exp(-((each / blur) ** 2).clip(0, 50) / 2) for each in self._offsets)
        across, down = (
            (bell / bell.sum(axis=1, keepdims=True)).astype(np.float32) for bell in bells
        )
        return (down @ layers @ across.T)[:, self._compared].T


def _look_up(code: Bools, u: Floats, v: Floats) -> Floats:
    columns, rows = (
        (each + _TEXTURE_REACH) * (_TEXELS / 2 / _TEXTURE_REACH) - 0.5 for each in (u, v)
    )
    found = cv2.remap(
        _make_texture(code.tobytes()),
        columns,
        rows,
        cv2.INTER_LINEAR,
        borderMode=cv2.BORDER_REPLICATE,
    )
    return np.ascontiguousarray(found.transpose(2, 0, 1))


def _solve(columns: Floats, wanted: Floats) -> Floats:
    """Least squares, with a little ridge for the directions that the picture says nothing of."""
    return np.linalg.solve(
        columns.T @ columns + 1e-6 * np.eye(columns.shape[1]), columns.T @ wanted
    )
