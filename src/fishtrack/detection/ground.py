"""A scene without its fish, in colour, and how restless each of its pixels is."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from fishtrack.core.arrays import Image
from fishtrack.detection.background.lighting import Lighting
from fishtrack.detection.background.scene import sort_pixelwise

FEWEST_PICTURES = 5


@dataclass(frozen=True, eq=False)
class Ground:
    """(height, width, 3) BGR `picture`, and its (height, width) `restlessness`.

    That is how far a pixel usually strays, in grey levels and from 1: weed, ripples and crowds of
    fish raise it.
    """

    picture: Image
    restlessness: Image

    @cached_property
    def _lighting(self) -> Lighting:
        return Lighting(cv2.cvtColor(self.picture, cv2.COLOR_BGR2GRAY))

    def relight(self, bgr: Image) -> Image:
        """The ground's picture under the light of `bgr`, which has the same size."""
        gain = self._lighting.measure_gain(cv2.cvtColor(bgr, cv2.COLOR_BGR2GRAY))
        return cv2.multiply(self.picture, cv2.merge([gain] * 3), dtype=cv2.CV_8U)

    def stack_under(self, bgr: Image) -> Image:
        """(height, width, 7) for a network: `bgr`, the restlessness, and the relit ground."""
        return cv2.merge([bgr, self.restlessness, self.relight(bgr)])


def learn_ground(pictures: Sequence[Image]) -> Ground:
    """The median of (height, width, 3) BGR pictures of one view, each brought to one light."""
    typical = sorted(pictures, key=lambda picture: sum(cv2.mean(picture)))[len(pictures) // 2]
    lighting = Lighting(cv2.cvtColor(typical, cv2.COLOR_BGR2GRAY))
    gains = (lighting.measure_gain(cv2.cvtColor(each, cv2.COLOR_BGR2GRAY)) for each in pictures)
    relit = [
        cv2.divide(picture, cv2.merge([gain] * 3), dtype=cv2.CV_8U)
        for picture, gain in zip(pictures, gains, strict=True)
    ]
    median = sort_pixelwise(list(relit))[len(relit) // 2]
    strays = [cv2.cvtColor(cv2.absdiff(each, median), cv2.COLOR_BGR2GRAY) for each in relit]
    usual = cv2.blur(sort_pixelwise(strays)[2 * len(strays) // 3], (3, 3))
    return Ground(median, np.maximum(usual, 1))


def stack_without_ground(bgr: Image) -> Image:
    """(height, width, 7) as from `Ground.stack_under`, where no ground is known."""
    return cv2.merge([bgr, np.zeros_like(bgr[..., 0]), bgr])
