"""Random fields, from which skins and scenery get their irregularity."""

import math

import cv2
import numpy as np

from fishtrack.core.arrays import Floats


def make_patches(size: tuple[int, int], grain: float, random: np.random.Generator) -> Floats:
    """A smooth (height, width) field of about unit spread, with patches `grain` pixels wide."""
    width, height = size
    cells = (math.ceil(height / grain) + 1, math.ceil(width / grain) + 1)
    coarse = random.standard_normal(cells, dtype=np.float32)
    return np.asarray(cv2.resize(coarse, size, interpolation=cv2.INTER_CUBIC), np.float32)


def make_fractal(
    size: tuple[int, int], grain: float, roughness: float, random: np.random.Generator
) -> Floats:
    """Like `make_patches`, with detail down to 2 pixels, each halving `roughness` as strong."""
    octaves = max(1, round(math.log2(grain)))
    weights = roughness ** np.arange(octaves)
    weights /= np.linalg.norm(weights)
    field = np.zeros((1, 1), np.float32)
    for octave, weight in enumerate(weights):
        cells = [math.ceil(side / 2 ** (octaves - octave)) + 1 for side in size]
        field = np.asarray(cv2.resize(field, cells, interpolation=cv2.INTER_CUBIC), np.float32)
        field += float(weight) * random.standard_normal(field.shape, dtype=np.float32)
    return np.asarray(cv2.resize(field, size), np.float32)
