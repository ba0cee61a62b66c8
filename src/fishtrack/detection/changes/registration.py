"""Where the camera has moved to, from the parts of the scene that stay put."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from fishtrack.core.arrays import Floats, Image

_CELLS = 14  # along each side; each gives one edge pixel for each axis
_LEAST_SLOPE, _LEAST_EDGES = 4.0, 12  # grey levels to a pixel; edges for each axis
_WORKING_SIDE_PX, _FLATTENING_LEVELS = 640, 12
_EDGE_SLOPES, _FIXTURE_SHARE = (0.5, 1.5), 0.3
_FEWEST_POINTS, _MOST_POINTS, _MOST_STEPS = 150, 3000, 20
_BETTER, _MAJORITY, _LEAST_TURNOUT, _LEAST_SPAN = 0.8, 3, 0.2, 0.95
_LEAST_LIKENESS = 0.3


class CameraPose(NamedTuple):
    """Takes the steady scene to a frame: a turn in radians about the origin, then a shift."""

    x: float = 0.0
    y: float = 0.0
    turn: float = 0.0

    @property
    def matrix(self) -> Floats:
        """(2, 3) for OpenCV."""
        cos, sin = math.cos(self.turn), math.sin(self.turn)
        return np.array([[cos, -sin, self.x], [sin, cos, self.y]])

    def apply(self, points: Floats) -> Floats:
        """(n, 2) points of the steady scene, as filmed."""
        matrix = self.matrix
        return points @ matrix[:, :2].T + matrix[:, 2]

    def count_from(self, origin: "CameraPose") -> "CameraPose":
        """The same pose, for a steady scene that is as `origin` films it."""
        turn = self.turn - origin.turn
        x, y = np.subtract(self[:2], CameraPose(turn=turn).apply(np.array(origin[:2])))
        return CameraPose(round(float(x), 2), round(float(y), 2), round(turn, 5))

    def measure_gap(self, other: "CameraPose", size: tuple[int, int]) -> float:
        """The most pixels by which the two poses part, in a frame of `size` (width, height)."""
        corners = np.array([(0, 0), (0, 1), (1, 0), (1, 1)]) * size
        return float(np.linalg.norm(self.apply(corners) - other.apply(corners), axis=1).max())


AT_REST = CameraPose()


class Edges:
    """A few hundred pixels on a picture's edges, which tell at once whether it has moved."""

    def __init__(self, reference: Image) -> None:
        height, width = reference.shape
        rows, columns = height // _CELLS, width // _CELLS
        self._axes: list[tuple[Floats, Floats, Floats]] = []
        for orders in ((1, 0), (0, 1)) if min(rows, columns) >= 2 else ():
            slope = cv2.convertScaleAbs(cv2.Sobel(reference, cv2.CV_16S, *orders), alpha=1 / 8)
            cells = slope[: rows * _CELLS, : columns * _CELLS].reshape(_CELLS, rows, _CELLS, -1)
            best = cells.transpose(0, 2, 1, 3).reshape(_CELLS, _CELLS, -1).argmax(axis=2)
            down, across = np.indices(best.shape)
            y, x = (
                (down * rows + best // columns).ravel(),
                (across * columns + best % columns).ravel(),
            )
            steep = slope[y, x] >= _LEAST_SLOPE
            if steep.sum() >= _LEAST_EDGES:
                y, x = y[steep], x[steep]
                self._axes.append((np.c_[x, y] * 1.0, reference[y, x] + 1.0, slope[y, x] * 1.0))

    def __bool__(self) -> bool:
        return bool(self._axes)

    def measure_mismatch(self, grey: Image, pose: CameraPose) -> float:
        """About how many pixels off `pose` is, as far as a pixel or two; 0 without edges."""
        worst = 0.0
        for points, levels, slopes in self._axes:
            places = (points if pose == AT_REST else pose.apply(points)).astype(np.float32)
            seen = cv2.remap(grey, places[None], None, cv2.INTER_LINEAR)[0] + 1.0  # type: ignore[call-overload]
            relit = seen / _find_middle(seen / levels)
            worst = max(worst, _find_middle(np.abs(relit - levels) / slopes))
        return worst


class Fixtures:
    """The edges of a picture that reach further than a fish does: walls, wells, gravel.

    Bare tanks have next to no corners, so these edges are fitted to another picture as a whole.
    """

    def __init__(self, reference: Image) -> None:
        self._scale = min(1.0, _WORKING_SIDE_PX / max(reference.shape))
        self._level = cv2.mean(reference)[0] + 1
        detail = self._find_detail(reference)
        right, down = (cv2.Sobel(detail, -1, *orders, scale=1 / 8) for orders in ((1, 0), (0, 1)))
        smooth, side = cv2.GaussianBlur(self._reduce(reference), (0, 0), 1.2), max(detail.shape)
        slope = cv2.morphologyEx(smooth, cv2.MORPH_GRADIENT, np.ones((3, 3))) / 2
        is_edge = slope > np.clip(4 * np.median(slope[::4, ::4]), *_EDGE_SLOPES)
        joined = cv2.dilate(is_edge.view(np.uint8), np.ones((1 + side // 150,) * 2, np.uint8))
        _, labels, facts, _ = cv2.connectedComponentsWithStats(joined)
        is_long = (facts[:, 2:4].max(axis=1) > _FIXTURE_SHARE * side)[labels] & (joined > 0)
        self._template = detail * is_long
        y, x = np.nonzero(is_edge & is_long)
        y, x = (each[:: 1 + len(each) // _MOST_POINTS] for each in (y, x))
        self._points, self._values = np.c_[x, y] * 1.0, detail[y, x]
        self._middle = np.array(detail.shape[::-1]) / 2
        across, along = (self._points - self._middle).T / side
        self._slopes = np.c_[right[y, x], down[y, x], down[y, x] * across - right[y, x] * along]
        self._cells = y * _CELLS // len(detail) * _CELLS + x * _CELLS // detail.shape[1]

    def __bool__(self) -> bool:
        return len(self._points) >= _FEWEST_POINTS

    def find_pose(self, grey: Image, guess: CameraPose) -> CameraPose | None:
        """`guess` unless another fits better all over the picture; None if the view is another."""
        if not self:
            return None
        detail = self._find_detail(grey)
        best = kept = CameraPose(guess.x * self._scale, guess.y * self._scale, guess.turn)
        for start in kept, self._search(detail):
            if self._is_better(found := self._refine(detail, start), best, detail):
                best = found
        seen = self._sample(detail, best)
        if seen @ self._values <= _LEAST_LIKENESS * np.linalg.norm(seen) * np.linalg.norm(
            self._values
        ):
            return None
        if best is kept:
            return guess
        return CameraPose(
            round(best.x / self._scale, 2), round(best.y / self._scale, 2), round(best.turn, 5)
        )

    def _find_detail(self, grey: Image) -> Floats:
        """Fine detail under the reference's light, flattened so that dark fish weigh little."""
        levels = self._reduce(grey)
        detail = cv2.GaussianBlur(levels, (0, 0), 1.2) - cv2.blur(levels, (15, 15))
        return detail / (1 + np.abs(detail) / _FLATTENING_LEVELS)

    def _reduce(self, grey: Image) -> Floats:
        small = cv2.resize(grey, None, fx=self._scale, fy=self._scale, interpolation=cv2.INTER_AREA)
        return small.astype(np.float32) * (self._level / (cv2.mean(small)[0] + 1))

    def _sample(self, detail: Floats, pose: CameraPose) -> Floats:
        places = pose.apply(self._points).astype(np.float32)
        return cv2.remap(detail, places[None], None, cv2.INTER_LINEAR)[0]  # type: ignore[call-overload]

    def _search(self, detail: Floats) -> CameraPose:
        """The best whole shift, at half the size."""
        template, picture = (cv2.pyrDown(each) for each in (self._template, detail))
        reach = max(picture.shape) // 8
        padded = np.pad(picture, reach)
        x, y = cv2.minMaxLoc(cv2.matchTemplate(padded, template, cv2.TM_CCORR))[3]
        return CameraPose(2.0 * (x - reach), 2.0 * (y - reach))

    def _refine(self, detail: Floats, pose: CameraPose) -> CameraPose:
        """Gauss-Newton steps, in which pixels that a fish covers count little."""
        for _ in range(_MOST_STEPS):
            misfits = self._values - self._sample(detail, pose)
            weighted = self._slopes.T / (
                1 + (misfits / (2 * _find_middle(np.abs(misfits)) + 0.1)) ** 2
            )
            normal = weighted @ self._slopes
            # The damping keeps the camera from sliding along walls that all run one way.
            step = np.linalg.solve(
                normal + 0.0005 * np.trace(normal) * np.eye(3), weighted @ misfits
            )
            turn = pose.turn + step[2] / (2 * self._middle.max())
            x, y = pose.apply(self._middle + step[:2]) - CameraPose(turn=turn).apply(self._middle)
            pose = CameraPose(float(x), float(y), float(turn))
            if np.abs(step).max() < 0.01:
                break
        return pose

    def _is_better(self, pose: CameraPose, other: CameraPose, detail: Floats) -> bool:
        """By a vote of the picture's parts, so that one large fish cannot pass for the ground."""
        new, old = (
            np.bincount(self._cells, np.abs(self._values - self._sample(detail, each)) + 0.02)
            for each in (pose, other)
        )
        ayes, noes = np.flatnonzero(new < _BETTER * old), np.flatnonzero(old < _BETTER * new)
        if len(ayes) <= max(_MAJORITY * len(noes), _LEAST_TURNOUT * np.count_nonzero(old)):
            return False
        return bool(np.ptp(ayes // _CELLS) + np.ptp(ayes % _CELLS) >= _LEAST_SPAN * _CELLS)


def _find_middle(values: Floats) -> float:
    """A median, in a tenth of NumPy's time for so few values."""
    return float(np.partition(values, len(values) // 2)[len(values) // 2])
