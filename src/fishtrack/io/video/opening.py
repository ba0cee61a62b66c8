"""Telling the kinds of recording apart."""

import logging
import math
import stat
from pathlib import Path

from fishtrack.core.errors import FishtrackError, InputError
from fishtrack.io.files.listing import IMAGE_SUFFIXES
from fishtrack.io.video.base import Video
from fishtrack.io.video.films import list_films, open_film
from fishtrack.io.video.folder import FrameFolder, find_frame_files
from fishtrack.io.video.joined import JoinedVideo
from fishtrack.io.video.playlist import is_playlist
from fishtrack.io.video.sequence import is_sequence, open_sequence
from fishtrack.io.video.tiff_stack import is_stack

log = logging.getLogger(__name__)


def open_video(path: str | Path, *, fps: float | None = None) -> Video:
    """Open a video, a TIFF stack, a playlist of them, a folder of frames or a MOTChallenge folder.

    `fps` replaces the recording's own timing: frame n is then at n / fps seconds.

    Returns:
        The recording. Its `frames()` are decoded as they are asked for.

    Raises:
        FishtrackError: for anything that is not a readable recording.
    """
    if fps is not None and not 0 < fps < math.inf:
        raise FishtrackError(f"The frame rate must be a number above 0, not {fps:g}.")
    video = _open(Path(path), fps)
    if video.fps_assumed:
        message = "%s: states no frame rate, so %g frames/s is assumed; set it with --fps."
        log.warning(message, path, video.fps)
    return video


def _open(path: Path, fps: float | None) -> Video:
    try:
        status = path.stat()
    except FileNotFoundError as error:
        raise InputError(path, "does not exist; check the path") from error
    except OSError as error:
        raise InputError(path, f"cannot be read ({error.strerror}); check the path") from error
    if stat.S_ISDIR(status.st_mode):
        return _open_folder(path, fps)
    if not stat.S_ISREG(status.st_mode):
        raise InputError(path, "is a pipe or a device; save the recording to a file first")
    if not status.st_size:
        raise InputError(path, "is empty; copy it from the camera again")
    if path.suffix.lower() in IMAGE_SUFFIXES and not is_stack(path):
        raise InputError(path, "is a picture, not a video; give a folder with one file per frame")
    return JoinedVideo(path, fps) if is_playlist(path) else open_film(path, fps)


def _open_folder(folder: Path, fps: float | None) -> Video:
    if is_sequence(folder):
        return open_sequence(folder, fps)
    frames, videos = find_frame_files(folder), list_films(folder)
    # Beside videos, a picture or so for each is a thumbnail or a mask.
    if len(frames) > len(videos):
        if videos:
            log.warning(
                "%s: its frames are read, and not films such as %s.", folder, videos[0].name
            )
        return FrameFolder(folder, frames, fps)
    if videos:
        raise InputError(folder, f"holds videos, not frames; name them, as in {videos[0]}")
    raise InputError(folder, "holds no frames; give a video, or a folder of numbered pictures")
