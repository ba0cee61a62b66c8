"""Things in a tank that are not fish, which a detector must learn to pass over."""

from typing import NamedTuple

import cv2
import numpy as np

from fishtrack.core.arrays import Floats, Image
from fishtrack.synthetic.settings import TankSettings
from fishtrack.synthetic.textures import make_fractal

_MOST_THINGS = 22
# OpenCV draws between pixels when coordinates carry this many bits of fraction.
_FRACTION_BITS = 4
_PEBBLE_TILE = 256


class _Site(NamedTuple):
    """Where a thing stands and its size in pixels, its direction in radians, its grey level."""

    foot: Floats
    reach: float
    direction: float
    level: float


def scatter_clutter(
    image: Image, settings: TankSettings, level: float, random: np.random.Generator
) -> None:
    """Draw plants, rocks, branches and pipes onto `image`, whose ground has grey `level`."""
    count = round(settings.clutter * _MOST_THINGS)
    if not count:
        return
    things = np.zeros_like(image)
    from_side = settings.view == "side"
    for _ in range(count):
        foot = random.uniform((0, 0.8 if from_side else 0), (1, 1.05)) * settings.size
        reach = min(settings.size) * random.uniform(0.1, 0.5)
        direction = random.normal(-np.pi / 2, 0.25 if from_side else 10)
        draw = (_draw_plant, _draw_rock, _draw_branch, _draw_pipe)[
            random.choice(4, p=(0.42, 0.38, 0.13, 0.07))
        ]
        draw(things, _Site(foot, reach, direction, (level + 30) * random.uniform(0.3, 1.0)), random)
    covered = cv2.cvtColor(things, cv2.COLOR_BGR2GRAY) > 0
    grain = cv2.cvtColor(
        1 + 0.17 * make_fractal(settings.size, 32, 0.8, random), cv2.COLOR_GRAY2BGR
    )
    cv2.copyTo(cv2.multiply(things, grain, dtype=cv2.CV_8U), covered.view(np.uint8), image)


def scatter_pebbles(size: tuple[int, int], colour: Floats, random: np.random.Generator) -> Image:
    """A bed of gravel about the (3,) BGR `colour`: one tile, repeated to fill the frame."""
    tile = np.tile((0.5 * colour).astype(np.uint8), (_PEBBLE_TILE, _PEBBLE_TILE, 1))
    radius = random.uniform(4.5, 9)
    count = int(0.6 * (_PEBBLE_TILE / radius) ** 2)
    centres = random.integers(0, _PEBBLE_TILE, (count, 2)).tolist()
    radii = (radius * random.uniform(0.5, 1.2, (count, 2))).astype(int).tolist()
    shades = colour * random.lognormal(0, 0.2, (count, 1)) * random.lognormal(0, 0.04, (count, 3))
    for centre, axes, shade in zip(centres, radii, shades.tolist(), strict=True):
        cv2.ellipse(tile, centre, axes, sum(centre) * 37, 0, 360, shade, -1)
    lit = cv2.addWeighted(tile, 1.5, np.roll(tile, 2, axis=0), -0.5, 0)
    # Turned and stretched, so that the tile's repeats do not line up with the frame.
    turn = cv2.getRotationMatrix2D((0, 0), random.uniform(0, 360), random.uniform(1, 2))
    return cv2.warpAffine(lit, turn, size, borderMode=cv2.BORDER_WRAP)


def _draw_plant(image: Image, site: _Site, random: np.random.Generator) -> None:
    green = site.level * np.array([0.4, 0.95, 0.55]) * random.lognormal(0, 0.2, 3)
    half_width = site.reach * random.uniform(0.01, 0.06)
    blade = 0.15 + np.sin(np.linspace(0.2, np.pi, 12))
    for _ in range(random.integers(4, 11)):
        lean = site.direction + random.normal(0, 0.45)
        midrib = wander(site.foot, site.reach * random.uniform(0.5, 1.3), lean, 0.13, random)
        draw_ribbon(image, midrib, half_width * blade, green * random.uniform(0.6, 1.3))


def _draw_rock(image: Image, site: _Site, random: np.random.Generator) -> None:
    angles = site.direction + np.linspace(0, 2 * np.pi, 11, endpoint=False)
    radii = 0.3 * site.reach * random.uniform(0.75, 1.15, (11, 1))
    outline = radii * np.c_[np.cos(angles), np.sin(angles)] * (1, random.uniform(0.6, 1))
    colour = site.level * np.array([0.9, 1, 1.05]) * random.lognormal(0, 0.06, 3)
    # Ever smaller and brighter copies, shifted upwards, make it look round and lit from above.
    for inwards in np.linspace(0, 0.8, 8):
        peak = site.foot - (0, 0.13 * site.reach * inwards)
        _fill(image, peak + (1 - inwards) * outline, colour * (0.65 + 0.65 * inwards**0.6))


def _draw_branch(image: Image, site: _Site, random: np.random.Generator) -> None:
    bark = site.level * np.array([0.5, 0.65, 0.8])
    taper = site.reach * random.uniform(0.03, 0.08) * np.linspace(1, 0.4, 12)
    limb = wander(site.foot, 2 * site.reach, site.direction + random.normal(0, 0.5), 0.12, random)
    for fork in limb[random.integers(3, 9, 2)]:
        twig = wander(fork, site.reach, site.direction + random.normal(0, 0.8), 0.15, random)
        draw_ribbon(image, twig, 0.5 * taper, bark)
    draw_ribbon(image, limb, taper, bark)


def _draw_pipe(image: Image, site: _Site, random: np.random.Generator) -> None:
    axis = wander(site.foot, 3 * site.reach, site.direction, 0.0, random)
    half_widths = np.full(12, site.reach * random.uniform(0.01, 0.06))
    draw_ribbon(image, axis, half_widths, np.full(3, site.level * random.uniform(0.5, 1.6)))


def wander(
    start: Floats, length: float, direction: float, curl: float, random: np.random.Generator
) -> Floats:
    """(12, 2) points along a curve that turns by about `curl` radians at each."""
    directions = direction + np.cumsum(random.normal(random.normal(0, curl / 2), curl, 12))
    steps = length / 12 * np.column_stack([np.cos(directions), np.sin(directions)])
    return start + np.cumsum(steps, axis=0) - steps[0]


def draw_ribbon(image: Image, middle: Floats, half_widths: Floats, colour: Floats) -> None:
    """A band along (n, 2) points, with one side in shade."""
    across = np.gradient(middle, axis=0)[:, ::-1] * (1, -1)
    across *= (half_widths / np.hypot(*across.T))[:, None]
    _fill(image, np.vstack([middle + across, (middle - across)[::-1]]), 0.75 * colour)
    _fill(image, np.vstack([middle + 0.7 * across, (middle - 0.2 * across)[::-1]]), colour)


def _fill(image: Image, outline: Floats, colour: Floats) -> None:
    corners = (outline * 2**_FRACTION_BITS).astype(np.int32)
    cv2.fillPoly(image, [corners], colour.tolist(), shift=_FRACTION_BITS)
