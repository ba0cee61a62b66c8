"""Circular tags on a fish's back: its identity and its 3D pose, from one camera."""

from fishtrack.tags.calibration import Calibration, calibrate_camera, find_corners
from fishtrack.tags.family import CODES, draw_tag
from fishtrack.tags.following import TagTracker
from fishtrack.tags.reader import Sighting, TagReader

__all__ = [
    "CODES",
    "Calibration",
    "Sighting",
    "TagReader",
    "TagTracker",
    "calibrate_camera",
    "draw_tag",
    "find_corners",
]
