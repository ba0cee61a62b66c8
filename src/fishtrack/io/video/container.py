"""Opening a video file with FFmpeg, and what its header claims."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

import av
import av.logging
from av.container import InputContainer
from av.stream import Disposition

from fishtrack.core.errors import InputError
from fishtrack.core.limits import MOST_PIXELS, check_picture_size

# FFmpeg would play a text file as a scrolling terminal.
_TEXT_CODECS = frozenset({"ansi", "bintext", "idf", "xbin"})
_CLOCK_TIME = re.compile(r"(\d+):(\d+):(\d+(?:\.\d+)?)")
NOT_A_VIDEO = "is not a readable video; check that it plays, or copy it from the camera again"


@contextmanager
def open_stream(path: Path) -> Iterator[tuple[InputContainer, av.VideoStream]]:
    """Open a file and its main video stream. A playlist can reach other files, never a network."""
    silence_ffmpeg()
    try:
        container = av.open(
            # The prefix keeps a colon in the name from being taken for a protocol.
            f"file:{path.absolute()}",
            container_options={"protocol_whitelist": "file"},
            metadata_errors="replace",
        )
    except OSError as error:
        raise InputError(path, f"cannot be read ({error.strerror}); check the file") from error
    except av.FFmpegError as error:
        raise InputError(path, NOT_A_VIDEO) from error
    with container:
        try:
            yield container, _choose_stream(path, container)
        finally:
            silence_ffmpeg()


def silence_ffmpeg() -> None:
    """Turn off PyAV's log, which older torchvision turns on whenever it comes to be imported.

    Before PyAV 18.1.1, freeing a decoder hangs for good if one of its threads is logging damage.
    """
    av.logging.set_level(None)


def _choose_stream(path: Path, container: InputContainer) -> av.VideoStream:
    moving = [s for s in container.streams.video if not s.disposition & Disposition.attached_pic]
    if not moving and container.streams.audio:
        raise InputError(path, "holds sound but no picture; give a video file")
    usable = [s for s in moving if s.codec_context and s.codec_context.name not in _TEXT_CODECS]
    if not usable:
        raise InputError(path, NOT_A_VIDEO)
    # Some cameras add a small preview stream.
    stream = max(usable, key=lambda stream: stream.width * stream.height)
    check_picture_size(path, stream.width, stream.height)
    # A later frame may claim another size; the decoder then counts it as damaged.
    stream.codec_context.options["max_pixels"] = str(MOST_PIXELS)
    return stream


def find_stated_count(container: InputContainer, stream: av.VideoStream) -> int | None:
    """The number of frames that the header promises to show, if it counts them."""
    if stream.frames and "mp4" in container.format.name and len(entries := stream.index_entries):
        # A clip trimmed without re-encoding keeps frames that its edit list hides.
        is_trimmed = entries[0].is_discard or entries[len(entries) - 1].is_discard
        if is_trimmed or len(entries) != stream.frames:
            return sum(not entry.is_discard for entry in entries)
    return stream.frames or None


def find_creation_time(container: InputContainer) -> datetime | None:
    """When the camera's clock says that the file was made."""
    with suppress(ValueError):
        moment = datetime.fromisoformat(container.metadata.get("creation_time", ""))
        return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
    return None


def find_stated_end(container: InputContainer, stream: av.VideoStream) -> float | None:
    """Where the header says that the pictures end, in seconds on the file's own clock."""
    if stream.duration and stream.time_base:
        return float(((stream.start_time or 0) + stream.duration) * stream.time_base)
    if clock := _CLOCK_TIME.fullmatch(stream.metadata.get("DURATION", "")):
        hours, minutes, seconds = map(float, clock.groups())
        return 3600 * hours + 60 * minutes + seconds
    return container.duration / av.time_base if container.duration else None
