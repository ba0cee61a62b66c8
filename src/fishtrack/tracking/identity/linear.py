"""Looks by discriminant analysis of the portraits' pixels, which takes a fraction of a second."""

import cv2
import numpy as np

from fishtrack.core.arrays import Bools, Floats, Image, Ints

_SIZE = (24, 12)
_MOST_TO_FIT = 4000
_DIRECTIONS = 16
_RIDGE = 0.05


def embed_linearly(portraits: Image, stretches: Ints, may_learn: Bools) -> Floats:
    """(m, 16) along the directions in which stretches differ most, against how much each varies."""
    features = np.stack([_describe(portrait) for portrait in portraits])
    chosen = np.flatnonzero(may_learn)
    chosen = chosen[:: 1 + len(chosen) // _MOST_TO_FIT]
    samples = features[chosen].astype(float) - features[chosen].mean(axis=0)
    # Portraits are in order of time, so sorting them by stretch gives runs to sum.
    order = np.argsort(stretches[chosen], kind="stable")
    _, starts, counts = np.unique(stretches[chosen][order], return_index=True, return_counts=True)
    means = np.repeat(np.add.reduceat(samples[order], starts) / counts[:, None], counts, axis=0)
    residuals = samples[order] - means
    spreads, axes = np.linalg.eigh(residuals.T @ residuals / len(samples))
    whitening = axes / np.sqrt(spreads.clip(0) + _RIDGE * spreads.mean() + 1e-6)
    white_means = means[starts] * np.sqrt(counts)[:, None] @ whitening
    _, directions = np.linalg.eigh(white_means.T @ white_means)
    return features @ (whitening @ directions[:, -_DIRECTIONS:]).astype(np.float32)


def _describe(portrait: Image) -> Floats:
    """Brightness and coarser colour, as logs against the ground, so that light has little say."""
    small = np.log(cv2.resize(portrait, _SIZE, interpolation=cv2.INTER_AREA) + np.float32(8))
    small -= cv2.mean(small[:: _SIZE[1] - 1])[:3]
    blue, green, red = cv2.split(
        cv2.resize(small, None, fx=1 / 3, fy=1 / 3, interpolation=cv2.INTER_AREA)
    )
    return np.concatenate([small.sum(axis=2) / 3, blue - green, red - green], axis=None)
