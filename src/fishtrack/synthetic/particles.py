"""Specks and bubbles: small things that move and are not fish."""

import cv2
import numpy as np

from fishtrack.core.arrays import Image
from fishtrack.synthetic.settings import TankSettings, make_generator

_BUBBLE_SHARE = 0.2


class Particles:
    """Each drifts in a straight line, and comes back in at the opposite edge."""

    def __init__(self, settings: TankSettings, ground_level: float) -> None:
        random = make_generator(settings.seed, "particles")
        count = settings.particles
        self._size = settings.size
        self._starts = random.random((count, 2)) * settings.size
        self._is_bubble = random.random(count) < _BUBBLE_SHARE
        self._velocities = random.normal(0, 8, 2) + random.normal(0, 5, (count, 2))
        if settings.view == "side":
            self._velocities[self._is_bubble, 1] -= 0.25 * settings.size[1]
        self._radii = np.where(self._is_bubble, 2, 0) + random.exponential(0.9, count)
        self._levels = ground_level + random.uniform(-40, 80, count)
        self._levels[self._is_bubble] = ground_level + 55

    def draw(self, image: Image, time_s: float) -> None:
        places = ((self._starts + time_s * self._velocities) % self._size).astype(int).tolist()
        for place, radius, level, is_bubble in zip(
            places, self._radii, self._levels, self._is_bubble, strict=True
        ):
            cv2.circle(image, place, int(radius), [level] * 3, 1 if is_bubble else -1, cv2.LINE_AA)
