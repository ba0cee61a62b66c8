"""The tank without its fish, and how a fish differs from it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from fishtrack.core.arrays import Image
from fishtrack.detection.background.lighting import Lighting

_FAINTEST_FISH = 8  # grey levels; compression leaves marks up to about this
_NOISE_MULTIPLE = 5


@dataclass(frozen=True, eq=False)
class Scene:
    """An empty tank. Contrasts are in grey levels under the light of `background`.

    Attributes:
        background: (height, width) picture without fish.
        light_fish: whether fish are lighter than the ground.
        noise_floor: the contrast that the ground reaches by itself.
        threshold: the least contrast that counts as fish.
        fish_contrast: the contrast of the body of a usual fish.
        mask: (height, width), 0 where fish do not count.
    """

    background: Image
    light_fish: bool
    noise_floor: float
    threshold: float
    fish_contrast: float
    mask: Image | None

    @cached_property
    def _lighting(self) -> Lighting:
        return Lighting(self.background)

    def compute_contrast(self, grey: Image) -> Image:
        """(height, width) difference from the background, in the direction of a fish."""
        relit = _relight(grey, self._lighting)
        return _subtract(relit, self.background, self.light_fish, self.mask)


def learn_scene(
    samples: list[Image],
    mask: Image | None,
    threshold_share: float,
    find_surroundings: Callable[[Image], Image] | None = None,
) -> Scene:
    """Learn from grey frames spread over a recording.

    The threshold is `threshold_share` of a fish's contrast, and never within the noise.
    `find_surroundings` gives the ground's usual level round each pixel of a picture.
    """
    typical = sorted(samples, key=lambda sample: cv2.mean(sample)[0])[len(samples) // 2]
    lighting = Lighting(typical)
    relit = [_relight(sample, lighting) for sample in samples]
    ranked = sort_pixelwise(list(relit))
    median = ranked[len(ranked) // 2]
    spread = cv2.mean(cv2.subtract(ranked[3 * len(ranked) // 4], ranked[len(ranked) // 4]), mask)
    noise_floor = max(_FAINTEST_FISH, _NOISE_MULTIPLE * spread[0] / 1.35)

    surroundings = (find_surroundings or _blur_away_fish)(median)
    rim = min(1, (len(ranked) - 1) // 8)  # one freak frame must not decide
    darkest, lightest = ranked[rim], ranked[-1 - rim]
    light_fish = _are_fish_light(darkest, lightest, surroundings, noise_floor, mask)

    # A fish that rests for most of the time is in the median. The other extreme shows the ground
    # under it, and is told from a passing glint by being more like the surroundings.
    vacated = darkest if light_fish else lightest
    rested = (cv2.absdiff(vacated, median) > noise_floor) & (
        cv2.absdiff(vacated, surroundings) < cv2.absdiff(median, surroundings)
    )
    background = np.where(rested, vacated, median)

    contrasts = [
        _find_body_contrast(_subtract(sample, background, light_fish, mask), noise_floor)
        for sample in relit
    ]
    # Each frame with something in it has one vote, or a hand in a few would outweigh the fish.
    votes = [each for each in contrasts if each >= max(contrasts) / 4 and each > noise_floor]
    contrast = float(np.median(votes or noise_floor))
    threshold = max(noise_floor, threshold_share * contrast)
    return Scene(background, light_fish, noise_floor, threshold, contrast, mask)


def _relight(grey: Image, lighting: Lighting) -> Image:
    return cv2.divide(grey, lighting.measure_gain(grey), dtype=cv2.CV_8U)


def _subtract(grey: Image, background: Image, light_fish: bool, mask: Image | None) -> Image:
    contrast = cv2.subtract(grey, background) if light_fish else cv2.subtract(background, grey)
    return contrast if mask is None else cv2.bitwise_and(contrast, mask)


def sort_pixelwise(layers: list[Image]) -> list[Image]:
    """Sort each pixel's values by compare-and-swap of whole pictures, which vectorises."""
    for turn in range(len(layers)):
        for at in range(turn % 2, len(layers) - 1, 2):
            low, high = layers[at : at + 2]
            layers[at : at + 2] = cv2.min(low, high), cv2.max(low, high)
    return layers


def _blur_away_fish(grey: Image) -> Image:
    """The median over a sixth of the picture's side, which a fish does not fill."""
    scale = min(1.0, 128 / max(grey.shape))
    size = tuple(max(1, round(side * scale)) for side in grey.shape[::-1])
    small = cv2.medianBlur(cv2.resize(grey, size, interpolation=cv2.INTER_AREA), 21)
    return cv2.resize(small, grey.shape[::-1], interpolation=cv2.INTER_LINEAR)


def _are_fish_light(
    darkest: Image, lightest: Image, surroundings: Image, noise_floor: float, mask: Image | None
) -> bool:
    """Where the picture changes, the state that is unlike the surroundings is the fish."""
    _, changed = cv2.threshold(cv2.subtract(lightest, darkest), noise_floor, 255, cv2.THRESH_BINARY)
    if mask is not None:
        changed = cv2.bitwise_and(changed, mask)
    above, below = cv2.subtract(lightest, surroundings), cv2.subtract(surroundings, darkest)
    return cv2.mean(above, changed)[0] > cv2.mean(below, changed)[0]


def _find_body_contrast(contrast: Image, noise_floor: float) -> float:
    """The median contrast above the noise, weighted so that faint wide shadows count little."""
    counts, levels = np.ravel(cv2.calcHist([contrast], [0], None, [256], [0, 256])), np.arange(256)
    weight = np.cumsum(counts * (levels > noise_floor) * levels**2.0)
    return max(noise_floor, float(np.searchsorted(weight, weight[-1] / 2)))
