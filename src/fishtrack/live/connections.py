"""One connection to a stream or a camera, from its first picture until it is lost."""

import errno
import time
from collections.abc import Iterator

import av
import cv2

from fishtrack.core.errors import FishtrackError
from fishtrack.core.frames import Picture
from fishtrack.core.limits import check_picture_size
from fishtrack.io.video.container import silence_ffmpeg
from fishtrack.io.video.picture import DecodedPicture, Presentation
from fishtrack.live.addresses import redact

# The pictures, each with its time on any clock of that connection, if it has one.
Connection = Iterator[tuple[float | None, Picture]]

_TIMEOUT_S = 5.0
_NOT_REACHED = (errno.ECONNREFUSED, errno.EHOSTUNREACH, errno.ENETUNREACH)


def read_stream(address: str) -> Connection:
    """RTSP is tried over TCP, which loses no packets, and over UDP if that gives no picture.

    Raises:
        FishtrackError: where trying again cannot help.
        OSError, av.FFmpegError: where it may.
    """
    has_worked, may_fall_back = False, address.lower().startswith("rtsp://")
    try:
        for timed in _read_over("tcp", address):
            has_worked = True
            yield timed
    except (OSError, av.FFmpegError) as error:
        if has_worked or not may_fall_back or error.errno in _NOT_REACHED:
            raise
    if may_fall_back and not has_worked:
        yield from _read_over("udp", address)


def _read_over(transport: str, address: str) -> Connection:
    title, waiting_since = redact(address), time.monotonic()
    failure: Exception | None = None
    try:
        for timed in _decode_stream(address, transport):
            yield timed
            waiting_since = time.monotonic()
    except av.HTTPUnauthorizedError:
        # Cameras lock an account after a few wrong passwords.
        cause = "refuses the user name or password (401); give them as in rtsp://user:password@host"
        raise FishtrackError(f"{title} {cause}.") from None
    except av.ProtocolNotFoundError:
        cause = "has a scheme that cannot be read; use one such as rtsp:// or http://"
        raise FishtrackError(f"{title} {cause}.") from None
    except (OSError, av.FFmpegError) as error:
        failure = error
    # FFmpeg has many words for this, such as "immediate exit" and "invalid data".
    if time.monotonic() - waiting_since >= _TIMEOUT_S:
        raise OSError(errno.ETIMEDOUT, f"timed out after {_TIMEOUT_S:g} s")
    if failure:
        raise failure


def _decode_stream(address: str, transport: str) -> Connection:
    silence_ffmpeg()
    scheme, _, rest = address.partition("://")
    with av.open(
        f"{scheme.lower()}://{rest}",
        container_options={"rtsp_transport": transport, "analyzeduration": "300000"},
        timeout=_TIMEOUT_S,
        metadata_errors="replace",
    ) as container:
        if not container.streams.video:
            raise OSError(0, "it has no video")
        stream = container.streams.video[0]
        # Motion JPEG over HTTP has no clock, and FFmpeg makes one up.
        has_clock = "jpeg" not in container.format.name
        for packet in container.demux(stream):
            try:
                decoded = stream.decode(packet)
            except av.InvalidDataError:  # joined between key frames, or a packet was lost
                continue
            for frame in decoded:
                aspect = stream.sample_aspect_ratio or stream.codec_context.sample_aspect_ratio
                presentation = Presentation.of(frame, aspect)
                check_picture_size(redact(address), *presentation.size)
                picture = Picture(DecodedPicture(frame, presentation).bgr)
                yield frame.time if has_clock else None, picture


def open_camera(device: str) -> Connection:
    """The camera is opened at once, in the calling thread. Any thread may then read it."""
    return _read_camera(cv2.VideoCapture(int(device) if device.isdecimal() else device))


def _read_camera(camera: cv2.VideoCapture) -> Connection:
    try:
        while (taken := camera.read())[0]:
            yield None, Picture(taken[1])
    finally:
        camera.release()
    raise OSError(0, "no such camera, or it is in use or not permitted")
