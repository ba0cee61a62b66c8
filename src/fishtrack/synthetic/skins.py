"""The colours and markings by which each fish can be told from the others."""

import numpy as np

from fishtrack.core.arrays import Floats
from fishtrack.synthetic.bodies import TRUNK_SHARE
from fishtrack.synthetic.settings import TankSettings, make_generator
from fishtrack.synthetic.species import OUTLINE_PLACES, TAIL_ROOT, Species
from fishtrack.synthetic.textures import make_patches

_GILL = 0.19
# Short of white, to leave room for pale markings and highlights.
_BRIGHTEST = 215


def paint_skin(settings: TankSettings, kind: Species, fish: int, ground_level: float) -> Floats:
    """A (rows, columns, 4) skin, nose on the left and back at the top: BGR to 255, opacity to 1.

    `ground_level` is the grey level that the fish must stand out from.
    """
    random = make_generator(settings.seed, "skin", fish)
    columns = int(np.clip(1.3 * settings.body_length, 48, 160))
    along = np.linspace(0, 1, columns, dtype=np.float32)[None]
    down = np.linspace(0, 1 / TRUNK_SHARE, columns // 2, dtype=np.float32)[:, None]
    on_fin = np.maximum(_ramp(along, TAIL_ROOT - 0.02, TAIL_ROOT + 0.06), _ramp(down, 1.03, 1.07))

    shade = _shade_trunk(kind, along, down, random)
    shade += on_fin * (random.uniform(0.9, 1.2) - shade)
    rays = np.sin(np.where(down > 1, 170 * along, 55 * down))
    shade *= 1 + 0.1 * on_fin * rays

    extreme = _BRIGHTEST if settings.light_fish else 0
    level = ground_level + settings.contrast * (extreme - ground_level)
    # Markings keep the same depth on a bright fish as on a dark one, rather than clipping.
    swing = min(level, 75.0)
    grey = level + swing * (shade - 1 + random.uniform(-0.22, 0.22))
    tint = kind.tint + on_fin[..., None] * (kind.fin_tint - kind.tint)
    colour = grey[..., None] * tint * random.lognormal(0, 0.04, 3)

    opacity = 1 - on_fin * random.uniform(0.25, 0.45)
    if kind.is_larva:
        opacity *= 1 - 0.25 * _ramp(along, 0.3, 0.6)
    pupil, iris = _outline_eye(kind, along, down, random)
    colour += iris[..., None] * (min(1.5 * level + 20, 230) - colour)
    colour += pupil[..., None] * (0.15 * level - colour)
    return np.dstack([np.clip(colour, 0, 255), opacity]).astype(np.float32)


def _shade_trunk(kind: Species, along: Floats, down: Floats, random: np.random.Generator) -> Floats:
    """Brightness about 1: a dark back over a pale belly, the species' pattern, own blotches."""
    size = (along.size, down.size)
    shade = 0.85 + random.uniform(0.4, 0.7) * _ramp(down, 0.2, 0.85)
    marked = _draw_pattern(kind, along, down, random) * _ramp(along, _GILL - 0.04, _GILL + 0.04)
    shade = shade * (1 - 0.6 * kind.pattern_strength * random.uniform(0.7, 1.2) * (marked - 0.3))
    shade *= 1 + 0.13 * make_patches(size, size[0] / 7, random)
    gill_edge = _GILL - 0.2 * (down - 0.55) ** 2
    shade *= 1 - 0.25 * _ramp(np.abs(along - gill_edge), 0.012, 0) * (down > 0.25)
    if kind.is_larva:
        swim_bladder = _ramp(np.abs(along - random.uniform(0.24, 0.3)), 0.07, 0.03)
        shade *= 1.3 - 0.8 * swim_bladder
    return shade


def _draw_pattern(
    kind: Species, along: Floats, down: Floats, random: np.random.Generator
) -> Floats:
    """How dark the pattern makes each place, from 0 to 1."""
    size = (along.size, down.size)
    phase = random.uniform(0, 2 * np.pi) + 0.6 * make_patches(size, size[0] / 5, random)
    if kind.pattern == "stripes":
        return _ramp(np.sin(random.uniform(22, 34) * down + phase), -0.4, 0.4)
    if kind.pattern == "bars":
        return _ramp(np.sin(random.uniform(24, 38) * along + phase), -0.1, 0.5)
    if kind.pattern == "spots":
        return _ramp(make_patches(size, size[0] / random.uniform(14, 26), random), 0.3, 0.9)
    lattice = np.abs(np.sin(85 * along + phase) + np.sin(45 * down))
    return 0.6 * _ramp(lattice, 0.9, 0.0)


def _outline_eye(
    kind: Species, along: Floats, down: Floats, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """Masks of the pupil and the iris, round on the body though not on the flat skin."""
    place, radius = (0.065, 0.052) if kind.is_larva else (0.07, 0.026)
    radius *= random.uniform(0.85, 1.15)
    half_height = np.interp(place, OUTLINE_PLACES, kind.half_heights)
    distance = np.hypot(along - place, (down - 0.43) * np.pi * half_height) / radius
    if kind.is_larva:
        return _ramp(distance, 1.1, 0.9), np.zeros_like(distance)
    return _ramp(distance, 0.75, 0.55), _ramp(distance, 1.1, 0.9)


def _ramp(values: Floats, zero_at: float, one_at: float) -> Floats:
    """A soft threshold, rising or falling."""
    return np.minimum(np.maximum((values - zero_at) / (one_at - zero_at), 0), 1)
