"""Interlaced video, in which odd and even rows are two fields that were filmed in turn."""

from collections.abc import Iterable, Iterator
from typing import Any

import av
import numpy as np
from av.video.plane import VideoPlane
from av.video.reformatter import VideoReformatter
from numpy.typing import NDArray

# From these FFmpeg hands out each H.264 field alone, lasting half a frame.
_FORMATS_WITH_LOOSE_FIELDS = ("mpegts", "mpeg", "h264")


def pair_fields(packets: Iterable[av.Packet], stream: av.VideoStream) -> Iterator[av.Packet]:
    """One packet for each frame of the stream, though AVCHD camcorders code its fields apart."""
    codec = stream.codec_context
    may_be_loose = (
        codec.name == "h264" and stream.container.format.name in _FORMATS_WITH_LOOSE_FIELDS
    )
    if not (may_be_loose and codec.framerate and stream.time_base):
        yield from packets
        return
    frame_ticks = float(1 / (codec.framerate * stream.time_base))
    first = None
    for packet in packets:
        if packet.stream.index != stream.index:
            yield packet
            continue
        is_field = 0.45 < (packet.duration or 0) / frame_ticks < 0.55
        # A key frame always begins a pair, which mends the count after a seek or a lost field.
        if first is not None and is_field and (first.is_keyframe or not packet.is_keyframe):
            yield _join(first, packet)
            first = None
            continue
        if first is not None:
            yield first
        first = packet if is_field else None
        if not is_field:
            yield packet
    if first is not None:
        yield first


def _join(first: av.Packet, second: av.Packet) -> av.Packet:
    both = av.Packet(first.size + second.size)
    both.update(bytes(first) + bytes(second))
    both.stream, both.time_base = first.stream, first.time_base
    both.pts, both.dts, both.is_keyframe = first.pts, first.dts, first.is_keyframe
    both.is_corrupt = first.is_corrupt or second.is_corrupt
    return both


def deinterlace(frame: av.VideoFrame) -> av.VideoFrame:
    """The moment of the top field. The other is kept where it fits between the rows round it.

    No other frame is looked at, so a frame is the same after a seek as in order.
    """
    kind = frame.format
    if kind.has_palette or kind.is_big_endian or frame.planes[0].line_size < 0:
        frame = VideoReformatter().reformat(frame, format="gbrp")
    whole = av.VideoFrame(frame.width, frame.height, frame.format.name)
    whole.colorspace, whole.color_range = frame.colorspace, frame.color_range
    number = np.uint8 if frame.format.components[0].bits <= 8 else np.uint16
    for plane, new_plane in zip(frame.planes, whole.planes, strict=True):
        rows, new_rows = _view_rows(plane, number), _view_rows(new_plane, number)
        width = min(rows.shape[1], new_rows.shape[1])
        top, bottom = rows[::2, :width], rows[1::2, :width]
        above, below = top[: len(bottom)], np.r_[top[1:], top[-1:]][: len(bottom)]
        new_rows[::2, :width] = top
        lowest, highest = np.minimum(above, below), np.maximum(above, below)
        new_rows[1::2, :width] = np.minimum(np.maximum(bottom, lowest), highest)
    return whole


def _view_rows(plane: VideoPlane, number: type) -> NDArray[Any]:
    return np.frombuffer(memoryview(plane), number).reshape(plane.height, -1)
