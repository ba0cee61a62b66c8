"""What stays still behind the fish: the ground, the walls, the water and the lamps."""

from dataclasses import dataclass

import cv2
import numpy as np

from fishtrack.core.arrays import Floats, Image
from fishtrack.synthetic.arena import Basin
from fishtrack.synthetic.clutter import scatter_clutter, scatter_pebbles
from fishtrack.synthetic.markings import scatter_markings
from fishtrack.synthetic.settings import TankSettings, make_generator
from fishtrack.synthetic.textures import make_fractal, make_patches

# BGR gains.
_WATER_TINTS = {
    "clear": (1.0, 1.0, 1.0),
    "green": (1.05, 1.2, 0.5),
    "blue": (1.5, 1.05, 0.3),
    "brown": (0.7, 1.0, 1.12),
}
_SAND_TINT = (0.86, 1.0, 1.08)


@dataclass(frozen=True)
class Scenery:
    """The empty tank as (height, width, 3) BGR, and how its light and water colour a fish.

    `level` is the ground's typical grey level before `lamps`, the (height, width) gain of the
    lighting. `tint` is the water's (3,) BGR gain.
    """

    background: Image
    level: float
    lamps: Floats
    tint: Floats


def build_scenery(settings: TankSettings) -> Scenery:
    random = make_generator(settings.seed, "scenery")
    is_lab = settings.ground == "plain" and settings.water == "clear"
    if settings.light_fish:
        level = random.uniform(30, 70)
    else:
        level = random.uniform(165, 210) if is_lab else random.uniform(100, 190)
    tint = np.array(_WATER_TINTS[settings.water]) ** random.uniform(0.5, 1.2)
    tint *= random.lognormal(0, 0.015 if settings.water == "clear" else 0.08, 3)
    lamps = _place_lamps(settings, 0.035 if is_lab else random.uniform(0.08, 0.28), random)

    image = _lay_ground(settings, level, random)
    if settings.view == "side" and settings.ground in ("sand", "gravel"):
        _raise_horizon(image, level, random)
    scatter_clutter(image, settings, level, make_generator(settings.seed, "clutter"))
    scatter_markings(image, settings, level)
    if settings.arena != "open":
        _draw_walls(image, Basin.from_settings(settings), random)
    image = cv2.GaussianBlur(image, (0, 0), 0.6 + 1.5 * settings.murk**2)
    haze = 0.8 * settings.murk
    veil = np.column_stack([np.diag((1 - haze) * tint), haze * level * tint])
    image = _modulate(cv2.transform(image, veil), lamps)
    return Scenery(image, level, lamps, tint)


def _place_lamps(settings: TankSettings, unevenness: float, random: np.random.Generator) -> Floats:
    """Light that falls off from a bright spot, which from the side is near the surface."""
    cells = 32
    x, y = np.meshgrid(*[np.linspace(-1, 1, cells)] * 2)
    spot_x, spot_y = random.uniform(-0.5, 0.5, 2) - (0, 0.6 * (settings.view == "side"))
    field = 0.9 - 1.1 * ((x - spot_x) ** 2 + (y - spot_y) ** 2)
    field += 0.3 * make_patches((cells, cells), cells / 3, random)
    gain = np.exp(unevenness * field).astype(np.float32)
    return np.asarray(cv2.resize(gain, settings.size), np.float32)


def _lay_ground(settings: TankSettings, level: float, random: np.random.Generator) -> Image:
    width, height = settings.size
    colour = level * np.power(_SAND_TINT, 0 if settings.ground == "plain" else random.random())
    image = np.tile(colour.astype(np.uint8), (height, width, 1))
    if settings.ground == "plain":
        _scatter_dust(image, level, random)
        bands = make_patches((width, 1), 40, random) + make_patches((1, height), 40, random)
        return _modulate(image, 1 + 0.007 * (bands + make_patches(settings.size, 25, random)))
    if settings.ground == "sand":
        grains = make_fractal(settings.size, 128, random.uniform(0.7, 1.1), random)
        return _modulate(image, 1 + random.uniform(0.06, 0.16) * grains)
    if settings.ground == "gravel":
        image = scatter_pebbles(settings.size, colour, random)
        return _modulate(image, 1 + 0.1 * make_fractal(settings.size, 64, 0.9, random))
    relief = make_fractal(settings.size, random.uniform(50, 200), random.uniform(0.5, 0.7), random)
    slope = np.asarray(cv2.Sobel(relief, -1, 0, 1), np.float32)
    cracks = np.maximum(1 - 7 * np.abs(relief), 0)
    algae = make_patches(settings.size, 70, random)
    image[..., 0] = np.clip(colour[0] * (0.92 + 0.12 * algae), 0, 255)
    return _modulate(image, 1 + 0.17 / float(slope.std()) * slope + 0.13 * relief - 0.35 * cracks)


def _scatter_dust(image: Image, level: float, random: np.random.Generator) -> None:
    height, width = image.shape[:2]
    for x, y, shade in random.random((width * height // 8000, 3)):
        centre = int(x * width), int(y * height)
        cv2.circle(image, centre, int(shade > 0.5), [level * (0.75 + 0.25 * shade)] * 3, -1)


def _raise_horizon(image: Image, level: float, random: np.random.Generator) -> None:
    """Leave the ground as a bed at the bottom, fading into open water above."""
    height, width = image.shape[:2]
    edge = height * (random.uniform(0.5, 0.85) + 0.02 * make_patches((width, 1), 120, random))
    rows = np.arange(height, dtype=np.float32)[:, None]
    bed = np.clip((rows - edge) / (height * random.uniform(0.01, 0.15)), 0, 1)
    image[:] = cv2.blendLinear(image, np.full_like(image, level), bed, 1 - bed)


def _draw_walls(image: Image, walls: Basin, random: np.random.Generator) -> None:
    """A differently lit rim, and the bright and dark lines of the glass's edges."""
    gain = np.full(image.shape[:2], random.uniform(0.82, 1.04), np.float32)
    edges = [(7, random.uniform(0.7, 0.95)), (5, random.uniform(1.0, 1.15)), (1, 0.85), (0, 1.0)]
    for outwards, shade in edges:
        half_size = walls.half_size + outwards
        if walls.is_round:
            cv2.circle(gain, walls.centre.astype(int).tolist(), int(half_size[0]), shade, -1)
        else:
            low, high = np.array([walls.centre - half_size, walls.centre + half_size], int).tolist()
            cv2.rectangle(gain, low, high, shade, -1)
    image[:] = _modulate(image, gain)


def _modulate(image: Image, gain: Floats) -> Image:
    """Multiply an image by a (height, width) field, saturating."""
    gains = cv2.cvtColor(gain.astype(np.float32, copy=False), cv2.COLOR_GRAY2BGR)
    return cv2.multiply(image, gains, dtype=cv2.CV_8U)
