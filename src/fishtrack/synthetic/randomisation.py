"""Tanks that differ in every way, so that a network can rely only on the fish."""

import math
from typing import Any

import numpy as np

from fishtrack.synthetic.settings import TankSettings, make_generator

# Pixels. Among pebbles and murk a smaller fish would be a label on nothing that can be seen.
_SHORTEST_IN_LAB, _SHORTEST_IN_HABITAT = 15, 28
_MOST_FISH = 40
# The most that the squares of all body lengths may add up to, in frame areas.
_CROWDING_IN_LAB, _CROWDING_IN_HABITAT = 0.5, 2.0


def draw_random_settings(seed: int, **fixed: Any) -> TankSettings:
    """A random scene for training. `fixed` sets any of `TankSettings`; the rest is drawn."""
    draw = _Draws(make_generator(seed, "settings"), fixed)
    width, height = fixed.get("size", TankSettings.size)
    from_top = draw.choose("view", top=1, side=1) == "top"
    in_lab = draw.random.random() < (0.65 if from_top else 0.2)

    area = (_CROWDING_IN_LAB if in_lab else _CROWDING_IN_HABITAT) * width * height
    longest = max(width, height) / 3
    if "fish" in fixed:
        longest = min(longest, math.sqrt(area / max(fixed["fish"], 1)))
    shortest = _SHORTEST_IN_LAB if in_lab else _SHORTEST_IN_HABITAT
    length = draw.spread("body_length", shortest, max(longest, shortest))
    room = min(max(area / length**2, 1), _MOST_FISH)
    draw.keep("fish", int((room + 1) ** draw.random.random() ** 0.7))

    draw.spread("speed", 0.5, 4)
    draw.between("shoaling", 0, 1)
    draw.between("rest_rate", 0, 0.15)
    draw.between("dart_rate", 0, 0.15)
    draw.between("contrast", 0.3, 0.9)
    draw.switch("light_fish", 0.2 if in_lab else 0.4)
    draw.switch("shadows", 0.35 if from_top else 0.05)
    draw.switch("reflections", 0.5)
    draw.switch("clock", 0.1)
    draw.between("light_change", 0, 0.25, chance=0.4)
    draw.spread("blur", 0.4, min(max(length / 30, 0.7), 2.2))
    draw.spread("noise", 0.7, 7)
    (_draw_lab if in_lab else _draw_habitat)(draw, from_top)
    _draw_nuisances(draw, in_lab)
    return TankSettings(seed=seed, **draw.values)


class _Draws:
    """Collects settings. A fixed one is drawn too and then ignored, so the others do not shift."""

    def __init__(self, random: np.random.Generator, fixed: dict[str, Any]) -> None:
        self.random = random
        self.values = dict(fixed)

    def keep(self, name: str, value: Any) -> Any:
        return self.values.setdefault(name, value)

    def switch(self, name: str, chance: float) -> None:
        self.keep(name, self.random.random() < chance)

    def between(self, name: str, low: float, high: float, chance: float = 1.0) -> None:
        """Evenly between the limits with this chance, and otherwise 0."""
        self.keep(name, self.random.uniform(low, high) * (self.random.random() < chance))

    def spread(self, name: str, low: float, high: float) -> float:
        """Evenly on a logarithmic scale."""
        return self.keep(name, low * (high / low) ** self.random.random())

    def choose(self, name: str, **weights: float) -> str:
        chances = np.array(list(weights.values())) / sum(weights.values())
        return self.keep(name, str(self.random.choice(list(weights), p=chances)))


def _draw_nuisances(draw: _Draws, in_lab: bool) -> None:
    draw.between("markings", 0.1, 1, chance=0.75 if in_lab else 0.3)
    draw.between("weed", 0.1, 1, chance=0.15 if in_lab else 0.5)
    draw.between("ripples", 0.1, 1, chance=0.15 if in_lab else 0.4)
    draw.between("shadow_hardness", 0.3, 1, chance=0.5)


def _draw_lab(draw: _Draws, from_top: bool) -> None:
    draw.choose("arena", rectangle=4, round=4, open=2)
    draw.choose("shape", larva=3 if from_top else 0.5, slender=5, stout=2, deep=1)
    draw.switch("colour", 0.45)
    draw.spread("depth_scale", 1.1, 1.8)
    draw.between("tilt", 0, 15)
    draw.between("clutter", 0.03, 0.2, chance=0.25)
    draw.keep("particles", max(int(draw.random.integers(-30, 30)), 0))


def _draw_habitat(draw: _Draws, from_top: bool) -> None:
    draw.choose("arena", rectangle=1.5, round=0.5, open=8)
    draw.choose("shape", slender=2, stout=4, deep=1.5, mixed=3)
    draw.choose("ground", plain=2, sand=3, gravel=2, rock=3)
    draw.choose("water", clear=2, green=3, blue=3, brown=1)
    draw.switch("colour", 0.85)
    draw.spread("depth_scale", 1.3, 2.5 if from_top else 4)
    draw.between("tilt", 0, 40, chance=0.6)
    draw.between("murk", 0, 0.9, chance=0.75)
    draw.between("clutter", 0.1, 1, chance=0.75)
    draw.keep("particles", max(int(draw.random.integers(-80, 150)), 0))
