"""A simulated recording: its frames, its truth, and the folder that holds both."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from fishtrack.core.arrays import Image
from fishtrack.core.errors import FishtrackError
from fishtrack.core.tracks import Tracks
from fishtrack.io.files.atomic import write_atomically
from fishtrack.io.tracks.mot import save_mot
from fishtrack.io.video import write_video
from fishtrack.synthetic.bodies import build_bodies
from fishtrack.synthetic.posing import Cast
from fishtrack.synthetic.rendering import Renderer
from fishtrack.synthetic.settings import TankSettings
from fishtrack.synthetic.swimming import swim
from fishtrack.synthetic.trajectories import Trajectories, follow_paths
from fishtrack.synthetic.truth import measure_truth


class Tank:
    """A film with exact truth, made by `simulate_tank` or `film_paths`. Frames are not stored."""

    def __init__(self, motion: Trajectories, settings: TankSettings) -> None:
        self.settings = settings
        self._cast = Cast(build_bodies(settings), motion, settings)

    @cached_property
    def truth(self) -> Tracks:
        """Tight boxes of whole bodies, cut only by the frame's edge, with ids from 1.

        `heading` is where the head points, in degrees: 0 is right, 90 is down.
        """
        return measure_truth(self._cast, self.settings)

    def render(self, index: int) -> Image:
        """Frame `index`, counted from 0, as (height, width, 3) BGR; the same at every call."""
        if not 0 <= index < self.settings.frame_count:
            raise IndexError(f"no frame {index} in a film of {self.settings.frame_count}")
        return self._renderer.render(index)

    def images(self) -> Iterator[Image]:
        """Every frame in order."""
        return map(self.render, range(self.settings.frame_count))

    def save(self, folder: str | PathLike[str]) -> None:
        """Write a MOTChallenge sequence folder: `video.mp4`, `gt/gt.txt` and `seqinfo.ini`."""
        folder = Path(folder)
        write_video(folder / "video.mp4", self.images(), self.settings.fps)
        save_mot(self.truth, folder / "gt" / "gt.txt")
        with write_atomically(folder / "seqinfo.ini") as scratch:
            scratch.write_text(self._describe(folder.resolve().name), encoding="utf-8")

    @cached_property
    def _renderer(self) -> Renderer:
        return Renderer(self._cast, self.settings)

    def _describe(self, name: str) -> str:
        settings = self.settings
        entries = {
            "name": name,
            "frameRate": f"{settings.fps:.10g}",
            "seqLength": settings.frame_count,
            "imWidth": settings.size[0],
            "imHeight": settings.size[1],
        }
        # A count promises that this many fish are always in view.
        if settings.fish and len(self.truth) == settings.fish * settings.frame_count:
            entries["fishCount"] = settings.fish
        return "[Sequence]\n" + "".join(f"{key}={value}\n" for key, value in entries.items())


def simulate_tank(settings: TankSettings | None = None) -> Tank:
    """Let fish swim freely, and film them.

    Returns:
        The tank, with its exact `truth`. Frames are drawn only when they are asked for.

    Examples:
        >>> tank = simulate_tank(TankSettings(fish=2, seconds=0.5, fps=10))
        >>> tank.truth.to_array().shape
        (5, 2, 2)
    """
    settings = settings or TankSettings()
    return Tank(swim(settings), settings)


def film_paths(paths: ArrayLike, settings: TankSettings | None = None) -> Tank:
    """Film fish whose middles follow (frames, fish, 2) `paths` in pixels; NaN means absent.

    The shape of `paths` overrides the settings' `fish` and `seconds`. Where fish overlap, the later
    one is in front.

    Raises:
        FishtrackError: if `paths` has another shape.
    """
    points = np.array(paths, dtype=float)
    if points.ndim != 3 or points.shape[2] != 2 or not len(points):
        raise FishtrackError(f"Paths must have the shape (frames, fish, 2), not {points.shape}.")
    points[~np.isfinite(points).all(axis=-1)] = np.nan
    settings = settings or TankSettings()
    settings = replace(settings, fish=points.shape[1], seconds=len(points) / settings.fps)
    return Tank(follow_paths(points, settings), settings)
