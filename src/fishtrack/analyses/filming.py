"""The closed loop: agents are filmed as fish, and the film is tracked."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl

from fishtrack.agents import Simulation
from fishtrack.core.tracks import Tracks
from fishtrack.io.video import write_video
from fishtrack.synthetic import TankSettings, film_paths

FILM_FILE, MOST_TO_FILM = "simulation.mp4", 200
_FILM_SIDE_PX, _FILM_BODY_PX = 640, (16, 48)


@dataclass(frozen=True)
class Film:
    """How a simulation's coordinates lie in its video: pixels = (point - corner) * zoom."""

    path: Path
    corner: np.ndarray
    zoom: float


def film_simulation(simulation: Simulation, path: Path) -> Film:
    """The agents as fish in a plain tank, seen from above."""
    tracks, world = simulation.tracks, simulation.environment
    low, high = world.to_points(np.array([0, complex(*world.ground.shape[::-1])]))
    zoom = _FILM_SIDE_PX / float((high - low).max())
    body = float(np.clip((tracks.body_length or 1) * zoom, *_FILM_BODY_PX))
    corner, (width, height) = (
        low - body / zoom,
        (((high - low) * zoom + 2 * body) // 2 * 2).astype(int).tolist(),
    )
    pixels = ((tracks.points - corner) * zoom).reshape(tracks.frame_count or 1, -1, 2)
    settings = TankSettings(
        size=(width, height), fps=tracks.fps or 1, body_length=body, depth_scale=1
    )
    write_video(path, film_paths(pixels, settings).images(), settings.fps)
    return Film(path, corner, zoom)


def track_film(film: Film, filmed: Tracks, track_video: Callable[..., Tracks]) -> Tracks:
    """What `track_video` finds in the film, in the simulation's coordinates."""
    table = track_video(film.path, fish=int(filmed.ids.max()), fps=filmed.fps).table
    x, y = (
        pl.col(name) / film.zoom + corner
        for name, corner in zip("xy", film.corner.tolist(), strict=True)
    )
    return replace(filmed, table=table.select("frame", "id", "interpolated", x, y))
