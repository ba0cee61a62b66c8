"""A fish cut out of its box: head first, straightened, and stretched to one size."""

import math

import cv2
import numpy as np

from fishtrack.core.arrays import Floats, Image
from fishtrack.core.compiled import compiled
from fishtrack.core.frames import Picture

CROP_SHAPE = (12, 36, 3)
# The measures that come with a crop. Lengths are standard deviations of the body, in pixels.
HEADING, LENGTH, BREADTH = range(3)
MEASURES = 3
GROUND_LEVEL = 160  # the ground's brightness in a crop

_WORKING_LENGTH = 48  # pixels; a larger fish is shrunk first, so that fine stripes do not alias
_MARGIN = 0.2
_BODY_SHARE = 0.25
_REACH_ALONG, _REACH_ACROSS = 2.5, 3.0
_DARKEST = 12.0  # added to brightness before dividing, as noise would swamp a black ground


def align_crops(picture: Picture, boxes: Floats) -> tuple[Image, Floats]:
    """(n, 12, 36, 3) BGR crops of (n, 4) corners, and their (n, 3) measures.

    The heavier end is to the left, and brightness is relative to the ground about the box. A fish
    is turned and never mirrored. The measures are NaN where a box holds nothing to see.
    """
    image = picture.bgr
    height, width = image.shape[:2]
    crops = np.full((len(boxes), *CROP_SHAPE), GROUND_LEVEL, np.uint8)
    measures = np.full((len(boxes), MEASURES), np.nan)
    for index, (left, top, right, bottom) in enumerate(boxes.tolist()):
        length = math.hypot(right - left, bottom - top)
        margin = _MARGIN * length + 1
        x, y = max(int(left - margin), 0), max(int(top - margin), 0)
        window = image[y : max(int(bottom + margin) + 1, 0), x : max(int(right + margin) + 1, 0)]
        shrink = max(round(length / _WORKING_LENGTH - 0.1), 1)
        rows, columns = window.shape[0] // shrink, window.shape[1] // shrink
        if min(rows, columns) < 3 or left >= width or top >= height:
            continue
        if shrink > 1:
            window = window[: rows * shrink, : columns * shrink]
            window = cv2.resize(window, (columns, rows), interpolation=cv2.INTER_AREA)
        inner = np.array([left - x, top - y, right - x, bottom - y]) / shrink
        _align(np.ascontiguousarray(window), inner, crops[index], measures[index])
        measures[index, LENGTH : BREADTH + 1] *= shrink
    return crops, measures


@compiled
def _align(window: Image, box: Floats, crop: Image, measures: Floats) -> None:
    ground = _measure_ground(window, box)
    xs, ys, weights = _find_body(window, box, ground)
    mass = weights.sum()
    if len(xs) < 4:
        return
    centre_x, centre_y = (xs * weights).sum() / mass, (ys * weights).sum() / mass
    xs, ys, weights = xs - centre_x, ys - centre_y, weights / mass
    angle = math.atan2(2 * (xs * ys * weights).sum(), ((xs * xs - ys * ys) * weights).sum()) / 2
    cos, sin = math.cos(angle), math.sin(angle)
    along, across = cos * xs + sin * ys, cos * ys - sin * xs
    if (along * along * along * weights).sum() < 0:
        cos, sin, along, across = -cos, -sin, -along, -across
    length = math.sqrt((along * along * weights).sum() + 1 / 12)
    along /= length
    a, b, c, d = _fit_midline(along, across, weights)
    slopes = (b + along * (2 * c + 3 * d * along)) / length
    misses = across - (a + along * (b + along * (c + d * along)))
    breadth = math.sqrt((misses * misses / (1 + slopes * slopes) * weights).sum() + 1 / 12)
    straight = length * math.sqrt(1 + (slopes * slopes * weights).sum())

    rows, columns, _ = crop.shape
    step = 2 * _REACH_ALONG * straight / columns
    for way in (-1, 1):
        # From the middle outwards along the midline, in steps of equal length.
        u, stride = 0.0, 0.5
        for count in range(columns // 2):
            slope = (b + u * (2 * c + 3 * d * u)) / length
            u += way * stride * step / length / math.sqrt(1 + slope * slope)
            slope, stride = (b + u * (2 * c + 3 * d * u)) / length, 1.0
            column = columns // 2 + (count if way > 0 else -count - 1)
            for row in range(rows):
                off = ((row + 0.5) / rows - 0.5) * 2 * _REACH_ACROSS * breadth
                off /= math.sqrt(1 + slope * slope)
                p, q = u * length - off * slope, a + u * (b + u * (c + d * u)) + off
                x, y = centre_x + cos * p - sin * q, centre_y + sin * p + cos * q
                _sample(window, x, y, ground, crop[row, column])
    measures[HEADING], measures[LENGTH] = math.atan2(-sin, -cos), straight
    measures[BREADTH] = breadth


@compiled
def _measure_ground(window: Image, box: Floats) -> Floats:
    """(3,) the median colour outside the box, or of the whole window if the box fills it."""
    counts = np.zeros((3, 256))
    for y in range(0, window.shape[0], 2):
        for x in range(0, window.shape[1], 2):
            is_inside = box[0] <= x < box[2] and box[1] <= y < box[3]
            for channel in range(3):
                counts[channel, window[y, x, channel]] += 1e-3 if is_inside else 1.0
    ground = np.empty(3)
    for channel in range(3):
        level, left = 0, counts[channel].sum() / 2
        while left > counts[channel, level]:
            level, left = level + 1, left - counts[channel, level]
        ground[channel] = level - 0.5 + left / counts[channel, level]
    return ground


@compiled
def _find_body(window: Image, box: Floats, ground: Floats) -> tuple[Floats, Floats, Floats]:
    """The x, y and weight of each pixel of the heaviest patch in the box that is not ground."""
    left, top = max(int(box[0]) - 1, 0), max(int(box[1]) - 1, 0)
    columns = max(min(int(box[2]) + 2, window.shape[1]) - left, 1)
    rows = max(min(int(box[3]) + 2, window.shape[0]) - top, 1)
    left, top = min(left, window.shape[1] - 1), min(top, window.shape[0] - 1)
    # With a border of zeros, so that the flood needs no test for the edge.
    stride = columns + 2
    unlike, peak = np.zeros((rows + 2) * stride), 0.0
    for y in range(rows):
        for x in range(columns):
            total = 0.0
            for channel in range(3):
                total += abs(window[top + y, left + x, channel] - ground[channel])
            unlike[(y + 1) * stride + x + 1], peak = total, max(peak, total)
    least = _BODY_SHARE * peak
    queue, weights = np.empty(rows * columns, np.int64), np.empty(rows * columns)
    end = best_first = best_end = 0
    best_mass = 0.0
    for seed in range(len(unlike)):
        if unlike[seed] <= least:
            continue
        first, head, mass = end, end, 0.0
        queue[end], weights[end], unlike[seed], end = seed, unlike[seed] - least, 0.0, end + 1
        while head < end:
            for down in (-stride, 0, stride):
                for place in range(queue[head] + down - 1, queue[head] + down + 2):
                    if unlike[place] > least:
                        queue[end], weights[end] = place, unlike[place] - least
                        unlike[place], end = 0.0, end + 1
            mass, head = mass + weights[head], head + 1
        if mass > best_mass:
            best_first, best_end, best_mass = first, end, mass
    count = best_end - best_first
    xs, ys, kept = np.empty(count), np.empty(count), np.empty(count)
    for index in range(count):
        place = queue[best_first + index]
        xs[index], ys[index] = left + place % stride - 1, top + place // stride - 1
        # Capped, so that the outline and not the markings decide where the body is.
        kept[index] = min(weights[best_first + index], 1.5 * least)
    return xs, ys, kept


@compiled
def _fit_midline(
    along: Floats, across: Floats, weights: Floats
) -> tuple[float, float, float, float]:
    """The cubic through the body, by least squares with a slight pull towards a straight line."""
    system = np.zeros((4, 5))
    for index in range(len(along)):
        u = along[index]
        powers = (1.0, u, u * u, u * u * u)
        for row in range(4):
            for column in range(4):
                system[row, column] += weights[index] * powers[row] * powers[column]
            system[row, 4] += weights[index] * powers[row] * across[index]
    for row, pull in enumerate((1e-6, 1e-3, 0.01, 0.1)):
        system[row, row] += pull
    for pivot in range(4):
        for row in range(4):
            share = system[row, pivot] / system[pivot, pivot] if row != pivot else 0.0
            for column in range(5):
                system[row, column] -= share * system[pivot, column]
    return (
        system[0, 4] / system[0, 0],
        system[1, 4] / system[1, 1],
        system[2, 4] / system[2, 2],
        system[3, 4] / system[3, 3],
    )


@compiled
def _sample(window: Image, x: float, y: float, ground: Floats, pixel: Image) -> None:
    x, y = min(max(x, 0.0), window.shape[1] - 1.001), min(max(y, 0.0), window.shape[0] - 1.001)
    column, row = int(x), int(y)
    right, down = x - column, y - row
    for c in range(3):
        upper = (1 - right) * window[row, column, c] + right * window[row, column + 1, c]
        lower = (1 - right) * window[row + 1, column, c] + right * window[row + 1, column + 1, c]
        ratio = (upper + down * (lower - upper) + _DARKEST) / (ground[c] + _DARKEST)
        # Darker than the ground is linear. Brighter is squeezed, so that a pale fish never clips.
        level = ratio if ratio <= 1 else 1 + 0.59 * (ratio - 1) / (ratio - 0.41)
        pixel[c] = int(GROUND_LEVEL * level + 0.5)
