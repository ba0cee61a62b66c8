"""The jobs of `fishtrack calibrate` and `fishtrack tags track`."""

import logging
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from time import perf_counter

import numpy as np

from fishtrack.core.arrays import Image
from fishtrack.core.camera import Camera
from fishtrack.core.errors import FishtrackError, InputError
from fishtrack.core.frames import Picture
from fishtrack.core.tracks import Tracks
from fishtrack.io.camera import load_camera, save_camera
from fishtrack.io.images import load_image
from fishtrack.io.listing import IMAGE_SUFFIXES, list_images
from fishtrack.io.prefetch import prefetch
from fishtrack.io.tracks import save_tracks
from fishtrack.io.video import Video, open_video
from fishtrack.pipeline.progress import Progress, show_nothing
from fishtrack.pipeline.runs import TRACKS_SUFFIXES, claim_folder, save_run
from fishtrack.pipeline.track import TrackedRecording
from fishtrack.pipeline.track_files import save_beside_tracks, update_overlay
from fishtrack.tags import Calibration, TagReader, TagTracker, calibrate_camera, find_corners
from fishtrack.tags.following import POSE_COLUMNS

log = logging.getLogger(__name__)

_VIEWS_OF_A_VIDEO = 40
_TAGS_PER_BODY = 5


def calibrate(sources: Sequence[Path], board: str, square_mm: float, out: Path) -> Calibration:
    """From photos, folders of them, or videos. `board` is such as `9x6`."""
    counts = re.fullmatch(r"\s*(\d{1,3})\s*[xX*,]\s*(\d{1,3})\s*", board)
    if not counts or min(int(counts[1]), int(counts[2])) < 3 or not 0 < square_mm < math.inf:
        raise FishtrackError(
            "Give the inner corners as in --board 9x6, and a square's side in millimetres."
        )
    corners, views, size = (int(counts[1]), int(counts[2])), {}, None
    for name, grey in _list_views(sources):
        if (found := find_corners(grey, corners)) is None:
            log.info("%s: the whole board is not seen.", name)
        elif grey.shape[::-1] != (size := size or grey.shape[::-1]):
            log.warning(
                "%s: is not %dx%d pixels like the first view, and is left out.", name, *size
            )
        else:
            views[name] = found
    result = calibrate_camera(views, corners, square_mm, size or (0, 0))
    save_camera(result.camera, out, rms=result.rms, views=result.errors, dropped=result.dropped)
    return result


def _list_views(sources: Sequence[Path]) -> Iterator[tuple[str, Image]]:
    for source in sources:
        if source.is_dir() or source.suffix.lower() in IMAGE_SUFFIXES:
            for path in list_images(source) if source.is_dir() else [source]:
                try:
                    yield str(path), Picture(load_image(path)).grey
                except InputError as error:
                    log.warning("%s It is left out.", error)
        else:
            for frame in open_video(source).sample(_VIEWS_OF_A_VIDEO):
                yield f"{source}, frame {frame.index}", frame.require_picture().grey


@dataclass(frozen=True)
class TagOptions:
    """The flags of `fishtrack tags track`. Lengths are in millimetres."""

    camera: Path | None = None
    diameter: float | None = None
    water: float | None = None
    fish_length: float | None = None

    def __post_init__(self) -> None:
        for name in ("diameter", "water", "fish_length"):
            if (value := getattr(self, name)) is not None and not 0 < value < math.inf:
                raise FishtrackError(f"--{name.replace('_', '-')} must be above 0, not {value:g}.")
        if (self.camera or self.fish_length) and not self.diameter:
            raise FishtrackError("Give the tags' --diameter in millimetres too.")


class TagJob:
    def __init__(
        self,
        options: TagOptions,
        fps: float | None = None,
        overlay: bool = False,
        progress: Progress = show_nothing,
    ) -> None:
        self._options, self._fps, self._overlay, self._progress = options, fps, overlay, progress
        self._camera = load_camera(options.camera) if options.camera else None

    def track_to_folder(self, source: Path, out: Path, name: str | None = None) -> TrackedRecording:
        started, video = perf_counter(), open_video(source, fps=self._fps)
        tracker = TagTracker(TagReader(self._fit_camera(video), self._options.diameter or 1))
        with claim_folder(out, name or video.name, source) as folder:
            tracks = self._track(video, tracker)
            for suffix in TRACKS_SUFFIXES:
                save_tracks(tracks, folder / f"tracks{suffix}")
            save_beside_tracks(video, tracks, None, folder)
            timings = {"total_s": round(perf_counter() - started, 3)}
            save_run(
                folder,
                source,
                detector="tags",
                unknown=tracker.unknown,
                options=asdict(self._options),
                timings=timings,
            )
            update_overlay(video, folder, is_wanted=self._overlay)
        return TrackedRecording(folder, tracks.table["id"].n_unique(), video.frame_count or 0)

    def _track(self, video: Video, tracker: TagTracker) -> Tracks:
        options = self._options
        tracks = tracker.track(
            self._progress(prefetch(video.frames(), 8), video.name, video.frame_count)
        )
        table = tracks.table if self._camera else tracks.table.drop(set(POSE_COLUMNS) - {"heading"})
        body_length = None
        if len(tracks):
            ratio = (
                options.fish_length / options.diameter
                if options.fish_length and options.diameter
                else _TAGS_PER_BODY
            )
            body_length = ratio * float(np.median(table.select("width", "height").max_horizontal()))
            if not options.fish_length:
                log.warning(
                    "%s: a fish is taken to be %d tags long; set it with --fish-length.",
                    video.name,
                    ratio,
                )
            if tracker.unknown:
                log.info(
                    "%s: %d sightings could not be read, and are left out.",
                    video.name,
                    tracker.unknown,
                )
        else:
            log.warning("%s: no tags were found.", video.name)
        return replace(
            tracks,
            table=table,
            fps=video.fps,
            body_length=body_length,
            frame_size=video.size,
            frame_count=video.frame_count,
        )

    def _fit_camera(self, video: Video) -> Camera:
        if not video.has_pixels or video.size is None:
            raise InputError(video.path, "has no pictures to read tags in")
        (width, height), camera = video.size, self._camera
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
        return replace(camera.scale_to(video.size), water_mm=self._options.water)
