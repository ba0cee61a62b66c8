"""What the fish of one kind have in common. Lengths are body lengths."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from fishtrack.core.arrays import Floats
from fishtrack.synthetic.settings import BodyShape, TankSettings, make_generator

Pattern = Literal["stripes", "bars", "spots", "scales"]

# Places along the body at which outlines are given; the tail fin starts at the last.
OUTLINE_PLACES = (0.0, 0.015, 0.05, 0.12, 0.22, 0.34, 0.48, 0.62, 0.74, 0.8)
TAIL_ROOT = OUTLINE_PLACES[-1]

_SPINDLE = (0.05, 0.24, 0.46, 0.72, 0.92, 1.0, 0.92, 0.67, 0.43, 0.38)
_DISC = (0.04, 0.12, 0.27, 0.56, 0.86, 1.0, 0.97, 0.7, 0.28, 0.2)
_TEARDROP = (0.12, 0.45, 0.71, 0.92, 1.0, 0.97, 0.8, 0.55, 0.33, 0.25)
_TADPOLE = (0.2, 0.6, 0.95, 1.0, 0.74, 0.52, 0.33, 0.26, 0.21, 0.19)


@dataclass(frozen=True)
class _Build:
    """Outlines at `OUTLINE_PLACES` as shares of the maximum, and the ranges of other measures."""

    side_outline: tuple[float, ...]
    top_outline: tuple[float, ...]
    half_height: tuple[float, float]
    half_width: tuple[float, float]
    fin_height: tuple[float, float]
    tail_half_height: tuple[float, float]
    patterns: tuple[Pattern, ...]


_BUILDS = {
    "larva": _Build(
        _TADPOLE, _TADPOLE, (0.06, 0.08), (0.065, 0.085), (0.0, 0.01), (0.03, 0.05), ("spots",)
    ),
    "slender": _Build(
        _SPINDLE, _TEARDROP, (0.08, 0.11), (0.065, 0.08), (0.04, 0.08), (0.08, 0.12),
        ("stripes", "stripes", "spots"),
    ),
    "stout": _Build(
        _SPINDLE, _TEARDROP, (0.11, 0.16), (0.07, 0.1), (0.06, 0.11), (0.11, 0.16),
        ("scales", "scales", "spots", "bars"),
    ),
    "deep": _Build(
        _DISC, _TEARDROP, (0.17, 0.27), (0.05, 0.08), (0.05, 0.12), (0.1, 0.17),
        ("bars", "bars", "stripes", "spots", "scales"),
    ),
}  # fmt: skip


@dataclass(frozen=True)
class Species:
    """`half_heights` and `half_widths` are taken at `OUTLINE_PLACES`; tints are (3,) BGR gains."""

    is_larva: bool
    half_heights: Floats
    half_widths: Floats
    fin_height: float
    dorsal_span: tuple[float, float]
    tail_half_height: float
    tail_fork: float
    pattern: Pattern
    pattern_strength: float
    tint: Floats
    fin_tint: Floats


def draw_species(settings: TankSettings, fish: int) -> Species:
    """The species of one fish: the same for all, unless the tank is mixed."""
    random = make_generator(settings.seed, "species", fish if settings.shape == "mixed" else 0)
    shape: BodyShape = settings.shape
    if shape == "mixed":
        shape = random.choice(["slender", "stout", "deep"])
    build = _BUILDS[shape]
    # Lab species are drab, where those of ponds and reefs come in any colour.
    vividness = {"larva": 0.03, "slender": 0.1, "stout": 0.25, "deep": 0.5}[shape]
    tint = np.array([0.85, 1.0, 1.05]) * random.lognormal(0, vividness, 3)
    dorsal_start = random.uniform(0.2, 0.3) if shape == "deep" else random.uniform(0.3, 0.46)
    return Species(
        is_larva=shape == "larva",
        half_heights=random.uniform(*build.half_height) * np.array(build.side_outline),
        half_widths=random.uniform(*build.half_width) * np.array(build.top_outline),
        fin_height=random.uniform(*build.fin_height),
        dorsal_span=(dorsal_start, 0.72 if shape == "deep" else dorsal_start + 0.2),
        tail_half_height=random.uniform(*build.tail_half_height),
        tail_fork=0.0 if shape == "larva" else random.uniform(0.0, 0.11),
        pattern=build.patterns[random.integers(len(build.patterns))],
        pattern_strength=random.uniform(0.3, 1.0),
        tint=tint / tint.mean(),
        fin_tint=tint / tint.mean() * random.lognormal(0, vividness, 3),
    )
