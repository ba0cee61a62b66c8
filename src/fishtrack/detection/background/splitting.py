"""One box for each of the fish in a blob."""

import math

import numpy as np

from fishtrack.core.arrays import Floats
from fishtrack.core.compiled import compiled
from fishtrack.detection.background.blobs import Blob, FishShape

_STARTS = 6
_ROUNDS = 8
_MOST_PIXELS_PER_FISH = 80
_OWNERSHIP = 0.3  # below a half, so that pixels where fish cross belong to both


def split_blob(blob: Blob, count: int, shape: FishShape) -> Floats:
    """(count, 4) boxes, from a mixture of Gaussians that each have the shape of one fish.

    Fixing the shape is what parts fish that lie side by side or across each other, where k-means
    would cut both in half. Several starts are fitted, and the likeliest wins.
    """
    pixels = blob.pixels - blob.pixels.mean(axis=0)
    few = np.ascontiguousarray(pixels[:: max(1, len(pixels) // (_MOST_PIXELS_PER_FISH * count))])
    poses = _fit_best_poses(few, _make_starts(few, count), shape.along, shape.across)
    shares = np.empty((count, len(pixels)))
    _share_pixels(pixels, poses, shape.along, shape.across, shares)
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


@compiled
def _fit_best_poses(pixels: Floats, starts: Floats, along: float, across: float) -> Floats:
    """(count, 3) centres and angles of the long axes. The `starts` are used up."""
    poses, best, best_likelihood = np.empty((len(starts), starts.shape[1], 3)), 0, -np.inf
    for start in range(len(starts)):
        likelihood = 0.0
        for _ in range(_ROUNDS):
            for fish in range(starts.shape[1]):
                _fit_pose(pixels, starts[start, fish], poses[start, fish])
            likelihood = _share_pixels(pixels, poses[start], along, across, starts[start])
        if likelihood > best_likelihood:
            best, best_likelihood = start, likelihood
    return poses[best]


@compiled
def _fit_pose(pixels: Floats, weights: Floats, pose: Floats) -> None:
    total = mx = my = xx = xy = yy = 0.0
    for at in range(len(pixels)):
        x, y, weight = pixels[at, 0], pixels[at, 1], weights[at]
        total, mx, my = total + weight, mx + weight * x, my + weight * y
        xx, xy, yy = xx + weight * x * x, xy + weight * x * y, yy + weight * y * y
    mx, my = mx / total, my / total
    pose[0], pose[1] = mx, my
    pose[2] = math.atan2(2 * (xy / total - mx * my), (xx - yy) / total - mx * mx + my * my) / 2


@compiled
def _share_pixels(
    pixels: Floats, poses: Floats, along: float, across: float, shares: Floats
) -> float:
    """Fill in (count, n) each fish's share of each pixel, and return the log-likelihood."""
    for fish in range(len(poses)):
        cos, sin = math.cos(poses[fish, 2]), math.sin(poses[fish, 2])
        for at in range(len(pixels)):
            dx, dy = pixels[at, 0] - poses[fish, 0], pixels[at, 1] - poses[fish, 1]
            u, v = (dx * cos + dy * sin) / along, (dy * cos - dx * sin) / across
            shares[fish, at] = math.exp(-min(u * u + v * v, 200.0) / 2)
    likelihood = 0.0
    for at in range(len(pixels)):
        total = 0.0
        for fish in range(len(poses)):
            total += shares[fish, at]
        for fish in range(len(poses)):
            shares[fish, at] /= total
        likelihood += math.log(total)
    return likelihood
