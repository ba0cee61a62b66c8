"""What people put in and on a tank: written labels, grids, sticks, edges of glass and holes."""

import string

import cv2
import numpy as np

from fishtrack.core.arrays import Floats, Image
from fishtrack.synthetic.settings import TankSettings, make_generator

_MOST_MARKINGS = 10
_LETTERS = list(string.ascii_letters + 3 * string.digits + " :-/" * 4)


def scatter_markings(image: Image, settings: TankSettings, level: float) -> None:
    """Draw onto `image`, whose ground has grey `level`. Many are as large and as dark as a fish."""
    random = make_generator(settings.seed, "markings")
    kinds = (_draw_grid, _draw_label, _draw_stick, _draw_edges, _draw_holes, _draw_ring)
    for _ in range(round(settings.markings * _MOST_MARKINGS)):
        place = random.random(2) * settings.size
        reach = settings.body_length * random.lognormal(0, 0.5)
        shade = random.uniform(0.1, 0.8) if random.random() < level / 200 else random.uniform(1, 3)
        ink = (level * shade * random.lognormal(0, 0.15, 3)).clip(0, 255).tolist()
        draw = kinds[random.choice(len(kinds), p=(0.06, 0.22, 0.27, 0.25, 0.1, 0.1))]
        draw(image, place, reach, ink, random)


def _draw_line(image: Image, start: Floats, end: Floats, ink: list[float], width: float) -> None:
    ends = np.array([start, end], int).tolist()
    cv2.line(image, ends[0], ends[1], ink, max(1, round(width)), cv2.LINE_AA)


def _point(radians: float) -> Floats:
    return np.array([np.cos(radians), np.sin(radians)])


def _draw_grid(
    image: Image, place: Floats, reach: float, ink: list[float], random: np.random.Generator
) -> None:
    ruled, turn = image.copy(), random.normal(0, 0.04)
    spacing, lines = max(reach * random.uniform(0.2, 0.8), 6), random.integers(5, 25)
    right, down = _point(turn), _point(turn + np.pi / 2)
    for along, across in ((right, down), (down, right)):
        for step in range(-lines, lines + 1):
            middle, half = place + step * spacing * across, lines * spacing * along
            _draw_line(ruled, middle - half, middle + half, ink, 1)
    opacity = random.uniform(0.3, 1)
    cv2.addWeighted(ruled, opacity, image, 1 - opacity, 0, image)


def _draw_label(
    image: Image, place: Floats, reach: float, ink: list[float], random: np.random.Generator
) -> None:
    height, rows = np.clip(0.3 * reach, 7, 36), random.integers(1, 4)
    if random.random() < 0.5:
        low, high = (place - 0.5 * height).astype(int), (place + height * np.array([7, 1.5 * rows]))
        corners = low.tolist(), high.astype(int).tolist()
        cv2.rectangle(image, *corners, random.uniform(170, 250, 3).tolist(), -1)
        cv2.rectangle(image, *corners, random.uniform(0, 230, 3).tolist(), int(1 + height / 8))
    for row in range(rows):
        text = "".join(random.choice(_LETTERS, random.integers(2, 11)))
        foot = (place + np.array([0, height * (1 + 1.3 * row)])).astype(int).tolist()
        font, weight = int(random.integers(8)), int(random.integers(1, 3))
        cv2.putText(image, text, foot, font, height / 26, ink, weight, cv2.LINE_AA)


def _draw_stick(
    image: Image, place: Floats, reach: float, ink: list[float], random: np.random.Generator
) -> None:
    direction, width = random.uniform(0, 2 * np.pi), reach * random.uniform(0.02, 0.13)
    for _ in range(random.integers(2, 7)):
        end = place + 0.4 * reach * _point(direction)
        _draw_line(image, place, end, ink, width)
        place, direction = end, direction + random.normal(0, 0.15)


def _draw_edges(
    image: Image, place: Floats, reach: float, ink: list[float], random: np.random.Generator
) -> None:
    """Long parallel lines, as where panes of glass meet."""
    turn = random.integers(2) * np.pi / 2 + random.normal(0, 0.05)
    half = max(image.shape) * random.uniform(0.2, 1) * _point(turn)
    for _ in range(random.integers(1, 4)):
        middle = place + random.normal(0, 0.2 * reach, 2)
        shade = (np.array(ink) * random.uniform(0.7, 1.6)).tolist()
        _draw_line(image, middle - half, middle + half, shade, random.exponential(1.5))


def _draw_holes(
    image: Image, place: Floats, reach: float, ink: list[float], random: np.random.Generator
) -> None:
    radius = max(1.5, reach * random.uniform(0.03, 0.15))
    spacing = radius * random.uniform(2.5, 12)
    for cell in np.ndindex(*random.integers(1, 7, 2)):
        centre = (place + spacing * np.array(cell)).astype(int).tolist()
        cv2.circle(image, centre, round(radius), ink, -1, cv2.LINE_AA)


def _draw_ring(
    image: Image, place: Floats, reach: float, ink: list[float], random: np.random.Generator
) -> None:
    """The rim of a well or a dish."""
    radius, width = round(reach * random.uniform(1, 5)), 1 + int(random.exponential(0.08 * reach))
    cv2.circle(image, place.astype(int).tolist(), radius, ink, width, cv2.LINE_AA)
