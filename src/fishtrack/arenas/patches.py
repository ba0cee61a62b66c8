"""Round and rectangular patches of a picture, in groups that may be the arenas."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import cv2
import numpy as np

from fishtrack.core.arrays import Bools, Floats, Image

_LEAST_SIDE_PX = 14
_LEAST_FIT, _LEAST_SOLIDITY = 0.87, 0.88
_ALIKE_RATIO, _UNEVEN_RATIO = 1.15, 1.6
_LEVELS = 14
_CIRCLE_CORNERS = 48


@dataclass(frozen=True, eq=False)
class Patch:
    """An ellipse or a rectangle: its (2,) `centre`, (2,) `sides`, and `turn` in radians."""

    centre: Floats
    sides: Floats
    turn: float
    is_round: bool

    @property
    def area(self) -> float:
        return float(self.sides.prod() * (np.pi / 4 if self.is_round else 1))

    @property
    def outline(self) -> Floats:
        """(corners, 2)."""
        if self.is_round:
            angles = np.linspace(0, 2 * np.pi, _CIRCLE_CORNERS, endpoint=False)
            unit = np.c_[np.cos(angles), np.sin(angles)]
        else:
            unit = np.array([(-1.0, -1), (1, -1), (1, 1), (-1, 1)])
        cos, sin = np.cos(self.turn), np.sin(self.turn)
        return self.centre + (unit * self.sides / 2) @ np.array([[cos, sin], [-sin, cos]])

    def grow(self, margin: float) -> "Patch":
        return replace(self, sides=self.sides + 2 * margin)


def list_groups(grey: Image) -> Iterator[list[Patch]]:
    """Patches of one shape and about one size, by brightness, by edges, and as thin rings."""
    for patches in (*map(_find_patches, _list_masks(grey)), *_find_rings(grey)):
        for is_round in True, False:
            shaped = [each for each in patches if each.is_round == is_round]
            if not shaped:
                continue
            sizes = np.log([each.sides for each in shaped])
            apart = np.abs(sizes[:, None] - sizes).max(axis=2)
            areas = np.array([each.area for each in shaped])
            groups = set()
            for alike in apart < np.log(_ALIKE_RATIO), apart < np.log(_UNEVEN_RATIO):
                count = alike.sum(axis=1)
                groups |= {
                    tuple(np.flatnonzero(alike[(alike @ areas * worth).argmax()]))
                    for worth in (1, count > 1)
                }
            yield from ([shaped[at] for at in group] for group in groups)


def _list_masks(grey: Image) -> Iterator[Bools]:
    smooth = cv2.GaussianBlur(grey.astype(np.float32), (0, 0), 1) + 4
    # Divided by the light, so that one level serves a plate that is dim at its corners.
    light = cv2.resize(smooth, (24, 18), interpolation=cv2.INTER_AREA)
    light = cv2.resize(
        cv2.GaussianBlur(light, (0, 0), 2), grey.shape[::-1], interpolation=cv2.INTER_CUBIC
    )
    for picture in smooth, smooth / light:
        low, high = np.percentile(picture, [1, 99])
        for level in np.linspace(low, high, _LEVELS + 2)[1:-1]:
            yield picture > level
            yield picture < level
    logs = np.log(smooth)
    slope = cv2.magnitude(cv2.Sobel(logs, cv2.CV_32F, 1, 0), cv2.Sobel(logs, cv2.CV_32F, 0, 1))
    for level in np.percentile(slope, [50, 65, 75, 85, 92, 96]):
        for gap in 3, 7:  # a faint wall has breaks
            walls = cv2.morphologyEx(
                (slope > level).view(np.uint8), cv2.MORPH_CLOSE, np.ones((gap, gap), np.uint8)
            )
            yield walls == 0


def _find_patches(mask: Bools) -> list[Patch]:
    pixels = cv2.morphologyEx(mask.view(np.uint8), cv2.MORPH_OPEN, np.ones((3, 3), np.uint8))
    contours, nesting = cv2.findContours(pixels, cv2.RETR_CCOMP, cv2.CHAIN_APPROX_SIMPLE)
    patches, size = [], np.array(mask.shape[::-1])
    for number, contour in enumerate(contours):
        if nesting[0, number, 3] >= 0 or (area := cv2.contourArea(contour)) < _LEAST_SIDE_PX**2:
            continue
        left, top, width, height = cv2.boundingRect(contour)
        at_edge = (left == 0) + (top == 0) + (left + width == size[0]) + (top + height == size[1])
        hull = cv2.convexHull(contour)
        filled = cv2.contourArea(hull)
        if at_edge == 4 or area < _LEAST_SOLIDITY * filled:
            continue
        holes, child = 0.0, nesting[0, number, 2]
        while child >= 0:
            holes, child = holes + cv2.contourArea(contours[child]), nesting[0, child, 0]
        if holes < area / 4 and (patch := _fit_shape(hull, filled)):
            patches.append(patch)
    return patches


def _fit_shape(hull: Image, area: float) -> Patch | None:
    """A rectangle fills all of its box, an ellipse 79%, and a well with round corners between."""
    centre, sides, degrees = cv2.minAreaRect(hull)
    quarters = round(degrees / 90)
    box = np.roll(sides, quarters) + 1
    fill = area / np.prod(sides)
    if min(box) < _LEAST_SIDE_PX or max(box) > 8 * min(box):
        return None
    if fill >= _LEAST_FIT:
        return Patch(np.add(centre, 0.5), box, np.radians(degrees - 90 * quarters), False)
    if fill < 0.74 or max(box) > 1.3 * min(box):
        return None
    moments = cv2.moments(hull)
    middle = np.divide((moments["m10"], moments["m01"]), area) + 0.5
    spreads = 4 * np.sqrt(np.divide((moments["mu20"], moments["mu02"]), area)) + 1
    return Patch(middle, spreads, 0.0, True)


def _find_rings(grey: Image) -> Iterator[list[Patch]]:
    """Clear plastic shows only a faint ring, which may be broken."""
    levels = cv2.GaussianBlur(grey.astype(np.float32), (0, 0), 1.2)
    detail = levels - cv2.GaussianBlur(levels, (0, 0), 6)
    stretched = (128 + 60 * detail / max(float(np.percentile(np.abs(detail), 95)), 1.0)).clip(
        0, 255
    )
    circles = cv2.HoughCircles(
        stretched.astype(np.uint8),
        cv2.HOUGH_GRADIENT_ALT,
        1.5,
        _LEAST_SIDE_PX,
        param1=150,
        param2=0.75,
        minRadius=_LEAST_SIDE_PX // 2,
        maxRadius=min(grey.shape) // 2 + 2,
    )
    kept: list[Patch] = []
    for x, y, radius in () if circles is None else circles[0]:
        centre = np.array([x, y], float) + 0.5
        if all(
            np.hypot(*(centre - other.centre)) > (radius + other.sides[0] / 2) / 2
            or not 0.5 < 2 * radius / other.sides[0] < 2
            for other in kept
        ):
            kept.append(Patch(centre, np.full(2, 2.0 * radius), 0.0, True))
    yield kept
