"""What happens between the scene and the file: lens, changing light, sensor and clock."""

import cv2
import numpy as np

from fishtrack.core.arrays import Image
from fishtrack.synthetic.settings import TankSettings, make_generator

# Seconds for one swing of the light.
_LIGHT_PERIOD = (8.0, 16.0)
# Noise is kept as bytes about `_NOISE_ZERO`, this many steps to a standard deviation.
_NOISE_ZERO, _NOISE_STEPS = 128, 24
# How many different windows onto the stock of noise there are.
_NOISE_WINDOWS = 1 << 16


class Sensor:
    def __init__(self, settings: TankSettings) -> None:
        self._settings = settings
        random = make_generator(settings.seed, "camera")
        self._light_period = random.uniform(*_LIGHT_PERIOD) * random.choice([-1, 1])
        # Fresh noise would cost more than all the fish, so each frame takes a window of this stock.
        width, height = settings.size
        noise = random.standard_normal(width * height + _NOISE_WINDOWS, dtype=np.float32)
        self._noise = np.clip(_NOISE_ZERO + 0.5 + _NOISE_STEPS * noise, 0, 255).astype(np.uint8)

    def expose(self, scene: Image, index: int) -> Image:
        """Turn the (height, width, 3) BGR scene into frame `index` as it is recorded."""
        settings = self._settings
        time_s = index / settings.fps
        image = scene if settings.colour else cv2.cvtColor(scene, cv2.COLOR_BGR2GRAY)
        if settings.blur:
            image = cv2.GaussianBlur(image, (0, 0), settings.blur)
        light = 1 + settings.light_change * np.sin(2 * np.pi * time_s / self._light_period)
        noise = self._pick_noise(index)
        if settings.colour:
            noise = cv2.cvtColor(noise, cv2.COLOR_GRAY2BGR)
        weight = settings.noise / _NOISE_STEPS
        image = cv2.addWeighted(image, light, noise, weight, -weight * _NOISE_ZERO)
        if not settings.colour:
            image = cv2.cvtColor(image, cv2.COLOR_GRAY2BGR)
        if settings.clock:
            _burn_clock(image, time_s)
        return image

    def _pick_noise(self, index: int) -> Image:
        width, height = self._settings.size
        start = make_generator(self._settings.seed, "noise", index).integers(_NOISE_WINDOWS)
        return self._noise[start : start + width * height].reshape(height, width)


def _burn_clock(image: Image, time_s: float) -> None:
    minutes, seconds = divmod(time_s, 60)
    text = f"{12 + minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:05.2f}"
    image[:20, :104] = 0
    cv2.putText(image, text, (4, 15), cv2.FONT_HERSHEY_SIMPLEX, 0.45, (255,) * 3, 1, cv2.LINE_AA)
