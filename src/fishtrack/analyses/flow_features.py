"""The behaviour features of the tracking paper: masked optical flow over ten frames."""

from collections import deque

import numpy as np

from fishtrack.core.arrays import Floats, Image
from fishtrack.core.errors import InputError
from fishtrack.core.tracks import Tracks
from fishtrack.io.video import Video
from fishtrack.tracking.swim_direction import measure_flow

_LAG_FRAMES = 10


def measure_flow_features(video: Video, tracks: Tracks) -> Floats:
    """(rows, 2) speed in body lengths per second and direction (equations 9 and 10), or NaN."""
    if not (video.has_pixels and tracks.has_boxes and tracks.body_length):
        raise InputError(video.path, "gives flow only if it has pictures and the tracks have boxes")
    rows_of, boxes = dict(tracks.iter_frames()), tracks.boxes
    velocities = np.full((len(tracks), 2), np.nan)
    past: deque[tuple[float, Image]] = deque(maxlen=_LAG_FRAMES)
    for frame in video.frames():
        grey = frame.require_picture().grey.copy()
        if len(past) == _LAG_FRAMES and (rows := rows_of.get(frame.index)):
            then_s, then = past[0]
            velocities[rows] = measure_flow(then, grey, boxes[rows]) / (frame.time_s - then_s)
        past.append((frame.time_s, grey))
    across, down = velocities.T / tracks.body_length
    return np.c_[np.hypot(across, down), np.arctan2(down, across)]
