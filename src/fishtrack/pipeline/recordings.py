"""Tracks made ready for analysis: with a name, times, a frame rate and a body length."""

import logging
import math
import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from fishtrack.core.tracks import Tracks
from fishtrack.io.tracks import load_tracks

log = logging.getLogger(__name__)

_ASSUMED_FPS = 30.0
_BODY_LENGTHS_ACROSS_AREA = 20


def load_recording(path: Path, fps: float | None, body_length: float | None) -> Tracks:
    """Read a tracks file or a results folder. The result has `fps`, `time_s` and `body_length`.

    What neither the arguments nor the file tell is assumed, with a warning.
    """
    tracks = load_tracks(path, fps=fps, body_length=body_length)
    fps = tracks.fps
    if fps is None:
        fps = _ASSUMED_FPS
        log.warning(
            "%s has no frame rate, so %g frames/s is assumed; set it with --fps.", path, fps
        )
    body_length = tracks.body_length or _measure_boxes(tracks)
    if body_length is None:
        body_length = _guess_body_length(tracks)
        message = "%s has no body length, so %g %s is assumed; set it with --body-length."
        log.warning(message, path, body_length, tracks.units)
    return replace(tracks, fps=fps, body_length=body_length)


def name_recording(path: Path) -> str:
    """A file's stem or a folder's name; for a file such as `tracks.csv`, its folder's name."""
    path = Path(os.path.abspath(path))  # noqa: PTH100  # `resolve` would rename a link
    if path.is_dir():
        return path.name
    is_generic = path.stem.lower() in ("tracks", "trajectories") or path.name.lower() == "gt.txt"
    if not is_generic:
        return path.stem
    # MOTChallenge keeps every sequence's truth in a folder named gt.
    folder = path.parent.parent if path.parent.name == "gt" else path.parent
    return folder.name or path.stem


def _measure_boxes(tracks: Tracks) -> float | None:
    diagonals = np.hypot(*tracks.table.select("width", "height").to_numpy().T)
    diagonals = diagonals[diagonals > 0]
    return float(np.median(diagonals)) if len(diagonals) else None


def _guess_body_length(tracks: Tracks) -> float:
    diagonal = math.hypot(*np.ptp(tracks.points, axis=0)) if len(tracks) else 0
    return float(f"{diagonal / _BODY_LENGTHS_ACROSS_AREA:.3g}") or 1.0
