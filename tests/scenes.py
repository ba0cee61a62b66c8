"""Small scenes whose answer is known."""

import numpy as np
import polars as pl

from fishtrack.core.boxes import to_corners
from fishtrack.core.detections import Detections
from fishtrack.core.frames import Frame
from fishtrack.core.tracks import Tracks
from fishtrack.metrics import evaluate_tracks
from fishtrack.pipeline.config import build, load_config
from fishtrack.synthetic import TankSettings, film_paths

FPS = 30
BODY = 40


def make_tracker(*overrides):
    return build(load_config("track", overrides).tracker)


def swim_in_lanes(frames=60, fish=3):
    """(frames, fish, 2) paths to the right, in lanes 60 px apart."""
    x = np.linspace(50, 270, frames)[:, None] + np.zeros(fish)
    return np.stack([x, np.broadcast_to(60 + 60 * np.arange(fish), x.shape)], axis=-1)


def film(paths, folder, **settings):
    """Save the paths as a 320x240 film in a sequence folder, and return the truth."""
    tank = film_paths(paths, TankSettings(size=(320, 240), body_length=BODY, **settings))
    tank.save(folder)
    return tank.truth


def put_boxes(centres, size=(36, 16)):
    centres = np.reshape(centres, (-1, 2))
    return to_corners(np.c_[centres, np.broadcast_to(size, centres.shape)].astype(float))


def stream_boxes(paths, score=0.9):
    """Frames without pixels, with a box at each point that is not NaN."""
    for index, points in enumerate(paths):
        boxes = put_boxes(points[~np.isnan(points[:, 0])])
        yield Frame(index, index / FPS), Detections(boxes, np.full(len(boxes), score))


def make_truth(paths):
    frames, ids = np.nonzero(~np.isnan(paths[..., 0]))
    return Tracks.from_boxes(frames, ids + 1, put_boxes(paths[frames, ids]))


def score_points(truth, tracks):
    return evaluate_tracks(truth, tracks, max_distance=BODY / 2).as_dict()


def make_points(paths, **columns):
    """Tracks with both scales, from (frames, fish, 2 or 3) paths with NaN gaps."""
    frames, fish = np.nonzero(~np.isnan(paths[..., 0]))
    table = dict(zip("xyz", paths[frames, fish].T, strict=False)) | {
        "frame": frames,
        "id": fish + 1,
    }
    table |= {
        name: np.broadcast_to(values, paths.shape[:2])[frames, fish]
        for name, values in columns.items()
    }
    return Tracks(pl.DataFrame(table), fps=FPS, body_length=BODY)
