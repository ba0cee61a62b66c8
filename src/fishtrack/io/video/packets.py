"""A file's packets, and the places where FFmpeg passed over some without saying so."""

import re
from collections.abc import Iterator
from pathlib import Path

import av
from av.container import InputContainer

from fishtrack.io.video.interlacing import pair_fields

# What Matroska spends between two packets: usually, and at most unless bytes were skipped.
_USUAL_OVERHEAD_BYTES, _MOST_OVERHEAD_BYTES = 9, 64
# A SimpleBlock four bytes long, which is its header alone.
_EMPTY_BLOCK = re.compile(rb"\xa3\x84[\x81-\xfe]")


def demux(
    container: InputContainer, stream: av.VideoStream, *, with_others: bool = False
) -> Iterator[av.Packet]:
    """The packets up to the end of the file, or up to damage that FFmpeg cannot get past."""
    return pair_fields(_read_packets(container, *([] if with_others else [stream])), stream)


def _read_packets(container: InputContainer, *streams: av.VideoStream) -> Iterator[av.Packet]:
    try:
        for packet in container.demux(*streams):
            # PyAV ends with blank packets. A file's own empty packets have a stamp.
            if packet.size or packet.pts is not None or packet.dts is not None:
                yield packet
    except (av.FFmpegError, IndexError):  # PyAV's IndexError: damage that looks like a new stream
        return


def watch_for_damage(
    container: InputContainer, stream: av.VideoStream
) -> Iterator[tuple[av.Packet, bool]]:
    """Each packet of the stream, and whether the container lost data just before it."""
    is_matroska = "matroska" in container.format.name
    is_damaged, end = False, None
    for packet in demux(container, stream, with_others=True):
        if is_matroska and packet.pos is not None:
            is_damaged |= end is not None and _skips_block(container, end, packet.pos)
            # Packets laced into one block share its position.
            end = max(packet.pos, end or 0) + packet.size
        if packet.stream.index == stream.index:
            yield packet, is_damaged or packet.is_corrupt
            is_damaged = False


def _skips_block(container: InputContainer, start: int, end: int) -> bool:
    """Whether the bytes between two Matroska packets hold a damaged or an empty block."""
    if end - start <= _USUAL_OVERHEAD_BYTES:
        return False
    if end - start > _MOST_OVERHEAD_BYTES:
        return True
    with Path(container.name.removeprefix("file:")).open("rb", buffering=0) as file:
        file.seek(start)
        return _EMPTY_BLOCK.search(file.read(end - start)) is not None
