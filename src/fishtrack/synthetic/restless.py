"""What moves without going anywhere: swaying weed and rippling light."""

import cv2
import numpy as np

from fishtrack.core.arrays import Image
from fishtrack.synthetic.clutter import draw_ribbon, wander
from fishtrack.synthetic.scenery import Scenery
from fishtrack.synthetic.settings import TankSettings, make_generator
from fishtrack.synthetic.textures import make_patches

_MOST_BLADES = 24
_FRONT_SHARE = 0.3
_ALONG = np.linspace(0, 1, 12)


class Weed:
    """Blades that are rooted at one end, and bend with a wave that runs to their tips."""

    def __init__(self, settings: TankSettings, scenery: Scenery) -> None:
        random = make_generator(settings.seed, "weed")
        self._blades = []
        direction = -np.pi / 2 if random.random() < 0.6 else random.uniform(0, 2 * np.pi)
        colour = scenery.level * np.array([0.45, 0.8, 0.65]) * random.lognormal(0, 0.25, 3)
        for _ in range(round(settings.weed**2 * _MOST_BLADES + 0.49 * (settings.weed > 0))):
            length = min(settings.size) * random.uniform(0.1, 0.7)
            root, lean = random.random(2) * settings.size, direction + random.normal(0, 0.35)
            midrib = wander(root, length, lean, 0.08, random)
            swing = length * random.uniform(0.02, 0.12) * np.array([-np.sin(lean), np.cos(lean)])
            half_widths = length * random.uniform(0.004, 0.03) * (0.2 + np.sin(0.3 + 2.8 * _ALONG))
            shade = colour * np.sqrt(scenery.tint) * random.uniform(0.5, 1.3)
            beat = random.uniform(1.5, 7), random.uniform(0, 2 * np.pi)
            in_front = random.random() < _FRONT_SHARE
            self._blades.append((in_front, midrib, swing, beat, half_widths, shade))

    def draw(self, image: Image, time_s: float, *, in_front: bool) -> None:
        for is_in_front, midrib, swing, (pace, phase), half_widths, shade in self._blades:
            if is_in_front == in_front:
                bend = _ALONG * np.sin(pace * time_s + phase - 3 * _ALONG)
                draw_ribbon(image, midrib + np.outer(bend, swing), half_widths, shade)


class Ripples:
    """Bright, wandering lines, where two turning waves cancel."""

    def __init__(self, settings: TankSettings) -> None:
        self._strength = 0.5 * settings.ripples
        if self._strength:
            random = make_generator(settings.seed, "ripples")
            grain = random.uniform(12, 60)
            width, height = settings.size
            flattened = width, round(height * random.uniform(1, 3))
            self._waves = [
                cv2.resize(make_patches(flattened, grain, random), settings.size) for _ in range(4)
            ]
            self._lit = (0.6 + make_patches(settings.size, 300, random)).clip(0, 1)

    def light(self, image: Image, time_s: float) -> Image:
        if not self._strength:
            return image
        shares = np.sin(time_s * np.array([3, 3, 4.7, 4.7]) + np.pi / 2 * np.arange(4))
        surface = sum(float(share) * wave for share, wave in zip(shares, self._waves, strict=True))
        gain = 1 + self._strength * self._lit * (np.exp(-3 * np.abs(surface)) - 0.3)
        return cv2.multiply(image, cv2.merge([gain] * 3), dtype=cv2.CV_8U)
