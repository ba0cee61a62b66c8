"""A whole video of tagged fish, as tracks."""

import logging
import math
from dataclasses import dataclass, replace

import numpy as np

from fishtrack.core.camera import Camera
from fishtrack.core.errors import InputError
from fishtrack.core.progress import Progress, show_nothing
from fishtrack.core.tracks import Tracks
from fishtrack.io.video import Video
from fishtrack.io.video.prefetch import prefetch
from fishtrack.tags.following import POSE_COLUMNS, TagTracker
from fishtrack.tags.reader import TagReader

log = logging.getLogger(__name__)

_TAGS_PER_BODY = 5


@dataclass(frozen=True)
class TagRig:
    """Lengths are in millimetres. Without a `camera`, the tracks are 2D.

    Attributes:
        diameter: of the whole tag.
        water: from the lens down to the surface.
    """

    camera: Camera | None = None
    diameter: float | None = None
    water: float | None = None
    fish_length: float | None = None

    def track(self, video: Video, progress: Progress = show_nothing) -> tuple[Tracks, int]:
        """The tracks, and how many sightings could not be read."""
        tracker = TagTracker(TagReader(self._fit_camera(video), self.diameter or 1))
        tracks = tracker.track(progress(prefetch(video.frames(), 8), video.name, video.frame_count))
        table = tracks.table if self.camera else tracks.table.drop(set(POSE_COLUMNS) - {"heading"})
        if not len(tracks):
            log.warning("%s: no tags were found.", video.name)
        elif tracker.unknown:
            message = "%s: %d sightings could not be read, and are left out."
            log.info(message, video.name, tracker.unknown)
        end = video.frame_count and video.first + video.frame_count
        length = self._measure_body(tracks, video.name) if len(tracks) else None
        return Tracks(
            table, video.fps, length, tracks.units, video.size, end, video.first
        ), tracker.unknown

    def _measure_body(self, tracks: Tracks, name: str) -> float:
        tag = float(np.median(tracks.table.select("width", "height").max_horizontal()))
        if self.fish_length and self.diameter:
            return self.fish_length / self.diameter * tag
        message = "%s: a fish is taken to be %d tags long; set it with --fish-length."
        log.warning(message, name, _TAGS_PER_BODY)
        return _TAGS_PER_BODY * tag

    def _fit_camera(self, video: Video) -> Camera:
        if not video.has_pixels or video.size is None:
            raise InputError(video.path, "has no pictures to read tags in")
        (width, height), camera = video.size, self.camera
        if camera is None:
            log.warning(
                "%s: the tracks are 2D, since pose needs a camera file; see fishtrack calibrate.",
                video.name,
            )
            return Camera(2 * width, 2 * width, width / 2, height / 2)
        if camera.size and camera.size != video.size:
            sizes = "is {}x{} pixels, and the camera file is for {}x{}".format(
                *video.size, *camera.size
            )
            if not math.isclose(width / height, camera.size[0] / camera.size[1], rel_tol=0.01):
                raise InputError(video.path, f"{sizes}; calibrate in the mode that you film in")
            log.warning("%s %s; it is scaled to fit.", video.name, sizes)
        return replace(camera.scale_to(video.size), water_mm=self.water)
