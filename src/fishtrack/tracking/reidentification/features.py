"""What the gallery reads from a crop, and how clear a view of one whole fish the crop is."""

import numpy as np

from fishtrack.core.arrays import Floats
from fishtrack.tracking.reidentification.alignment import BREADTH, GROUND_LEVEL, HEADING, LENGTH
from fishtrack.tracking.reidentification.crops import Crops

_SIZE_WEIGHT = 4.0  # against one pixel, since the gallery shrinks all features alike
_ODD_RATIO = 4.0
_BATCH = 2000


def compute_features(crops: Crops) -> Floats:
    """(m, features) float32: markings, colour and size, with the ground's brightness as 1."""
    starts = range(0, max(len(crops), 1), _BATCH)
    return np.concatenate([_describe(crops[first : first + _BATCH]) for first in starts])


def _describe(crops: Crops) -> Floats:
    blue, green, red = np.moveaxis(crops.pixels, 3, 0) / np.float32(GROUND_LEVEL)
    grey = (blue + green + red) / 3
    half = grey.shape[1] // 2
    left, right = grey[:, :half], grey[:, : half - 1 : -1]
    lopsided = _pool(left - right, 1, 2) / 2
    # From above a fish's left stays its left. From the side its back stays up, so that a crop that
    # was turned to face left is upside down. Both readings are offered, and the gallery chooses.
    upright = np.where(np.cos(crops.measures[:, HEADING]) < 0, 1, -1)[:, None, None]
    darkest = np.sort(grey, axis=1)[:, : half // 2]
    colour = [_pool(each[:, :half] + each[:, : half - 1 : -1], 2, 2) for each in (blue, green, red)]
    parts = [
        (left + right) / 2,
        lopsided,
        lopsided * upright.astype(np.float32),
        darkest,
        colour[0] - colour[1],
        colour[2] - colour[1],
        _SIZE_WEIGHT * np.log(crops.measures[:, [LENGTH, BREADTH]]).astype(np.float32),
    ]
    return np.hstack([part.reshape(len(crops), int(np.prod(part.shape[1:]))) for part in parts])


def _pool(images: Floats, down: int, across: int) -> Floats:
    cells = (images[:, y::down, x::across] for y in range(down) for x in range(across))
    return np.add.reduce(list(cells)) / (down * across)


def measure_clarity(crops: Crops) -> Floats:
    """(m,) 1 for a crop like most, and near 0 for two fish in one, half a fish, or no fish.

    It is the Mahalanobis distance of the coarse crop, under a fit that outliers have little say in.
    """
    coarse = _pool(crops.pixels[..., 1] / np.float32(GROUND_LEVEL), 2, 3).reshape(len(crops), -1)
    coarse = np.c_[coarse, np.log(crops.measures[:, [LENGTH, BREADTH]])]
    clarity = np.ones(len(crops))
    for _ in range(3):
        centred = coarse - clarity @ coarse / clarity.sum()
        spread = centred.T * clarity @ centred / clarity.sum()
        spread += (0.05 * spread.trace() / len(spread) + 1e-6) * np.eye(len(spread))
        oddness = (centred @ np.linalg.inv(spread) * centred).sum(axis=1) + 1e-9
        clarity = np.minimum(_ODD_RATIO * np.median(oddness) / oddness, 1) ** 2
    return clarity
