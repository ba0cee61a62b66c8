"""Long streams of speeds and directions with known changes, to test behaviour modes on."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from fishtrack.core.arrays import Floats


@dataclass(frozen=True)
class Gait:
    """A way of swimming.

    Attributes:
        speed: the median, in body lengths per second.
        heading: in degrees; None wanders in all directions.
        variation: the deviation of the speed's logarithm, which drifts over about a second.
    """

    speed: float
    heading: float | None = None
    variation: float = 0.3

    def draw(self, seconds: float, fish: int, fps: float, random: np.random.Generator) -> Floats:
        """(frames, fish, 2) speeds, and directions in radians from -pi to pi."""
        shape, kept = (round(seconds * fps), fish), np.exp(-1 / fps)
        shocks = random.normal(size=(2, *shape)) * np.sqrt(1 - kept**2)
        pace, sway = lfilter(
            [1], [1, -kept], shocks, axis=1, zi=kept * random.normal(size=(2, 1, fish))
        )[0]
        if self.heading is None:
            angles = random.uniform(0, 7, fish) + np.cumsum(sway / fps, axis=0)
        else:
            angles = np.radians(self.heading) + 0.25 * sway
        speeds = self.speed * np.exp(self.variation * pace)
        return np.stack([speeds, (angles + np.pi) % (2 * np.pi) - np.pi], axis=-1)
