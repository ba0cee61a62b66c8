"""Everything that defines a simulated tank."""

import math
import zlib
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from fishtrack.core.errors import FishtrackError

View = Literal["top", "side"]
ArenaShape = Literal["rectangle", "round", "open"]
BodyShape = Literal["larva", "slender", "stout", "deep", "mixed"]
Ground = Literal["plain", "sand", "gravel", "rock"]
Water = Literal["clear", "green", "blue", "brown"]

_CHOICES = {"view": View, "arena": ArenaShape, "shape": BodyShape, "ground": Ground, "water": Water}
_POSITIVE = ("seconds", "fps", "body_length", "speed")
_RANGES = {
    **dict.fromkeys(("fish", "seed", "rest_rate", "dart_rate", "noise", "blur"), (0, math.inf)),
    **dict.fromkeys(("shoaling", "contrast", "murk", "clutter", "light_change"), (0, 1)),
    **dict.fromkeys(("markings", "weed", "ripples", "shadow_hardness"), (0, 1)),
    "particles": (0, math.inf),
    "depth_scale": (1, math.inf),
    "tilt": (0, 90),
}
_SMALLEST_SIDE = 16


@dataclass(frozen=True, kw_only=True)
class TankSettings:
    """A scene and its camera. The default is a plain lab tank, seen from above.

    Attributes that move the fish:
        fish: How many.
        seconds: Length of the clip, which has at least one frame.
        fps: Frames per second.
        size: Width and height in pixels.
        view: Where the camera is.
        body_length: Nose to tail tip in pixels, for an average fish at middle distance.
        seed: Decides the paths, the fish and the scenery.
        arena: The walls. In an "open" scene fish leave the picture and come back.
        speed: Typical swimming speed in body lengths per second.
        shoaling: From 0, fish that ignore each other, to 1, a tight school.
        rest_rate: Rests per fish and second. A rest lasts 1 to 4 seconds.
        dart_rate: Darts per fish and second.
        depth_scale: How many times larger a fish looks at the front than at the back.

    Attributes that change the bodies, and so the boxes, but not the paths:
        shape: The build of the species; "mixed" makes each fish a species of its own.
        tilt: Degrees by which the bodies are seen turned towards the other view.

    Attributes that change only the pixels:
        light_fish: Light fish on dark ground, instead of the reverse.
        contrast: From 0, fish as bright as the ground, to 1, black or white ones.
        colour: A colour camera, instead of a grey one.
        ground: What lies behind the fish.
        water: The tint of the water.
        murk: From 0 to 1, how far the ground and distant fish fade into the water.
        clutter: From 0 to 1, how many plants, rocks, branches and pipes there are.
        markings: From 0 to 1, how many labels, grids, sticks, edges and holes there are.
        weed: From 0 to 1, how many plants sway, some of them in front of the fish.
        ripples: From 0 to 1, how strongly light from the surface plays over the scene.
        particles: Number of drifting specks and rising bubbles.
        reflections: Mirror images of fish that come near a wall.
        shadows: Soft shadows of the fish on the ground.
        shadow_hardness: From 0 to 1, how far those shadows are dark and sharp instead.
        light_change: The fraction by which the brightness slowly swings up and down.
        blur: Standard deviation of the lens blur in pixels.
        noise: Standard deviation of the sensor noise in grey levels.
        clock: A running clock burnt into the top left corner.
    """

    fish: int = 8
    seconds: float = 10.0
    fps: float = 30.0
    size: tuple[int, int] = (640, 480)
    view: View = "top"
    body_length: float = 48.0
    seed: int = 0
    arena: ArenaShape = "rectangle"
    speed: float = 2.0
    shoaling: float = 0.4
    rest_rate: float = 0.03
    dart_rate: float = 0.03
    depth_scale: float = 1.4

    shape: BodyShape = "slender"
    tilt: float = 0.0

    light_fish: bool = False
    contrast: float = 0.65
    colour: bool = True
    ground: Ground = "plain"
    water: Water = "clear"
    murk: float = 0.0
    clutter: float = 0.0
    markings: float = 0.0
    weed: float = 0.0
    ripples: float = 0.0
    particles: int = 0
    reflections: bool = False
    shadows: bool = False
    shadow_hardness: float = 0.0
    light_change: float = 0.0
    blur: float = 0.6
    noise: float = 2.0
    clock: bool = False

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            allowed = get_args(choices)
            self._require(name, getattr(self, name) in allowed, f"one of {', '.join(allowed)}")
        for name in _POSITIVE:
            self._require(name, 0 < getattr(self, name) < math.inf, "above 0")
        for name, (low, high) in _RANGES.items():
            wanted = f"at least {low}" if high == math.inf else f"from {low} to {high}"
            self._require(name, low <= getattr(self, name) <= high, wanted)
        self._require("size", min(self.size) >= _SMALLEST_SIDE, f"{_SMALLEST_SIDE} px or more")

    @property
    def frame_count(self) -> int:
        return max(1, round(self.seconds * self.fps))

    def _require(self, name: str, holds: bool, wanted: str) -> None:
        if not holds:
            raise FishtrackError(f"The tank's {name} must be {wanted}, not {getattr(self, name)}.")


def make_generator(seed: int, purpose: str, index: int = 0) -> np.random.Generator:
    """A random stream for one purpose, so that one part's draws never shift another's."""
    return np.random.default_rng([seed, zlib.crc32(purpose.encode()), index])
