"""Films that are quick to draw, of fish that differ by as much as a test wants."""

import cv2
import numpy as np
from scenes import FPS, put_boxes

from fishtrack.core.detections import Detections
from fishtrack.core.frames import Frame, Picture
from fishtrack.io.video import write_video

UNLIKE = [(30, 30, 150), (150, 60, 30), (30, 120, 30), (20, 20, 20)]
ALIKE = [(40, 40, 40)] * 4


def draw(points, colours, facing, random, ground=200):
    """Tadpoles with the head towards `facing`, which is 1 for right and -1 for left."""
    image = np.full((260, 320, 3), ground, np.uint8)
    for point, colour, way in zip(points, colours, facing, strict=False):
        if not np.isnan(point[0]):
            x, y = point.round().astype(int).tolist()
            cv2.ellipse(image, (x, y), (17, 2), 0, 0, 360, colour, cv2.FILLED)
            cv2.ellipse(image, (x + 8 * way, y), (9, 5), 0, 0, 360, colour, cv2.FILLED)
    noise = _NOISE[random.integers(100) :][: image.size].reshape(image.shape)
    return Picture(cv2.add(image, noise))


_NOISE = np.random.default_rng(0).integers(0, 8, 260 * 320 * 3 + 100, np.uint8)


def stream(paths, colours, facing=None, start=0):
    """`colours` may be a function of the frame."""
    for index, points in list(enumerate(paths))[start:]:
        random, seen = np.random.default_rng(index), points[~np.isnan(points[:, 0])]
        boxes = put_boxes(seen + random.normal(0, 0.5, seen.shape))
        paint = colours(index) if callable(colours) else colours
        picture = draw(points, paint, facing or [1] * len(points), random)
        yield Frame(index, index / FPS, picture), Detections(boxes, np.full(len(seen), 0.9))


def save_film(path, paths, colours):
    write_video(path, (frame.picture.bgr for frame, _ in stream(paths, colours)), FPS)
    return path


def patrol(frames, lanes=(0, 1, 2, 3)):
    """(frames, fish, 2) to and fro, each fish in its lane."""
    x = 160 + 120 * np.sin(np.arange(frames)[:, None] / 25 + np.array(lanes))
    return np.stack([x, np.broadcast_to(40.0 + 60 * np.array(lanes), x.shape)], axis=-1)


def hide_and_change_lanes(frames=240, first=100, end=140):
    """All are out of sight for a while, and come back in each other's lanes."""
    paths = patrol(frames)
    paths[first:end], paths[end:] = np.nan, paths[end:, [2, 0, 3, 1]]
    return paths
