"""One box for each of the fish in a blob."""

import numpy as np

from fishtrack.core.arrays import Floats
from fishtrack.detection.background.blobs import Blob, FishShape

_STARTS = 6
_ROUNDS = 8
_MOST_PIXELS_PER_FISH = 80
_OWNERSHIP = 0.3  # below a half, so that pixels where fish cross belong to both


def split_blob(blob: Blob, count: int, shape: FishShape) -> Floats:
    """(count, 4) boxes, from a mixture of Gaussians that each have the shape of one fish.

    Fixing the shape is what parts fish that lie side by side or across each other, where k-means
    would cut both in half. All starts are fitted at once, and the likeliest wins.
    """
    pixels = blob.pixels - blob.pixels.mean(axis=0)
    few = pixels[:: max(1, len(pixels) // (_MOST_PIXELS_PER_FISH * count))]
    ownership = _make_starts(few, count)
    for _ in range(_ROUNDS):
        centres, angles = _fit_poses(few, ownership)
        density = _compute_density(few, centres, angles, shape)
        ownership = density / density.sum(axis=1, keepdims=True)
    best = np.log(density.sum(axis=1)).sum(axis=1).argmax()
    density = _compute_density(pixels, centres[best], angles[best], shape)
    shares = density / density.sum(axis=0)
    bodies = [blob.pixels[share >= min(_OWNERSHIP, share.max())] for share in shares]
    return np.array([[*body.min(axis=0) - 0.5, *body.max(axis=0) + 0.5] for body in bodies])


def _make_starts(pixels: Floats, count: int) -> Floats:
    """(starts, count, n) ownership: equal slices in several directions, and equal sectors."""
    turns = np.arange(_STARTS - 2) * np.pi / (_STARTS - 2)
    slices = np.cos(turns)[:, None] * pixels[:, 0] + np.sin(turns)[:, None] * pixels[:, 1]
    direction = np.arctan2(pixels[:, 1], pixels[:, 0])
    sectors = (direction + np.array([[0], [np.pi / 4]])) % np.pi
    ranks = np.vstack([slices, sectors]).argsort(axis=1).argsort(axis=1)
    parts = ranks * count // len(pixels)
    return (parts[:, None] == np.arange(count)[:, None]) + 1e-6


def _fit_poses(pixels: Floats, ownership: Floats) -> tuple[Floats, Floats]:
    """(..., count, 2) centres and (..., count) angles of the long axes."""
    x, y = pixels.T
    powers = np.stack([x, y, x * x, x * y, y * y], axis=1)
    means = ownership @ powers / ownership.sum(axis=-1, keepdims=True)
    mx, my, xx, xy, yy = np.moveaxis(means, -1, 0)
    return means[..., :2], np.arctan2(2 * (xy - mx * my), xx - mx * mx - yy + my * my) / 2


def _compute_density(pixels: Floats, centres: Floats, angles: Floats, shape: FishShape) -> Floats:
    """(..., count, n) unnormalised density of each fish at each pixel."""
    dx, dy = pixels[:, 0] - centres[..., :1], pixels[:, 1] - centres[..., 1:]
    cos, sin = np.cos(angles)[..., None], np.sin(angles)[..., None]
    along, across = (dx * cos + dy * sin) / shape.along, (dy * cos - dx * sin) / shape.across
    return np.exp(-np.minimum(along * along + across * across, 200) / 2)
