"""Measure the truth from the same vertices that are drawn."""

from dataclasses import replace

import numpy as np

from fishtrack.core.arrays import Floats
from fishtrack.core.tracks import Tracks
from fishtrack.synthetic.posing import Cast
from fishtrack.synthetic.settings import TankSettings

# Bodies posed at once: enough to hide NumPy's overhead, few enough to stay in the cache.
_BATCH = 256
# In body lengths: about the spacing of the vertices.
_EDGE_SLACK = 0.04


def measure_truth(cast: Cast, settings: TankSettings) -> Tracks:
    """A row for every fish of which any part is inside the frame, whatever hides it."""
    boxes = np.empty((*cast.depth.shape, 4))
    headings = np.empty(cast.depth.shape)
    stride = max(1, _BATCH // max(settings.fish, 1))
    for start in range(0, len(boxes), stride):
        batch = slice(start, start + stride)
        poses = cast.pose(batch)
        boxes[batch], headings[batch] = _bound(poses.vertices, settings), poses.headings
    seen = (boxes[..., 2:] - boxes[..., :2] >= 1).all(axis=-1)
    frames, fish = np.nonzero(seen)
    tracks = Tracks.from_boxes(
        frames,
        fish + 1,
        boxes[seen],
        fps=settings.fps,
        score=np.ones(len(frames)),
        heading=headings[seen],
    )
    return replace(
        tracks, body_length=settings.body_length, frame_size=settings.size, frame_count=len(boxes)
    )


def _bound(vertices: Floats, settings: TankSettings) -> Floats:
    """(..., 4) boxes round the part of each body that is in the frame; inside out for none."""
    width, height = settings.size
    slack = _EDGE_SLACK * settings.body_length
    x, y = vertices[..., 0].copy(), vertices[..., 1].copy()
    inside = (x > -slack) & (x < width + slack) & (y > -slack) & (y < height + slack)
    lows = [np.where(inside, values, np.inf).min(axis=(-2, -1)) for values in (x, y)]
    highs = [np.where(inside, values, -np.inf).max(axis=(-2, -1)) for values in (x, y)]
    return np.clip(np.stack(lows + highs, axis=-1), 0, (width, height, width, height))
