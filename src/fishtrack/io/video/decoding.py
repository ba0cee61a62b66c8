"""Decoding that gives every frame of the schedule a picture, whatever the packets hold."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import av
from av.container import InputContainer

from fishtrack.io.video.container import open_stream
from fishtrack.io.video.timing import Clock, Schedule


class Decoded(NamedTuple):
    """A frame's stamp and pixels. `is_lost` says that a neighbour's pixels stand in for its own."""

    stamp: int
    pixels: av.VideoFrame
    is_lost: bool = False


def decode_in_order(path: Path, clock: Clock) -> Iterator[Decoded]:
    """Every frame of the file."""
    schedule = Schedule(clock)
    with open_stream(path) as (container, stream):
        # Threads report a failure some packets late, which only labelled pictures make up for.
        _choose_threads(stream, across_frames=clock.labels_pictures)
        frames = _follow(schedule, stream, schedule.read_packets(container, stream))
        yield from _recover_tail(path, schedule, frames)


def decode_from_key(
    path: Path, clock: Clock, key: int, damage: tuple[int, ...], *, threaded: bool = True
) -> Iterator[Decoded]:
    """The frames from the key frame stamped `key`; none if it cannot be reached and decoded."""
    # Some formats seek only roughly, so the second try starts well before the key frame.
    for lead in (0, round(10 / clock.tick_s)):
        schedule = Schedule(clock, damage)
        with open_stream(path) as (container, stream):
            _choose_threads(stream, across_frames=threaded)
            _seek(container, stream, key - lead)
            frames = _follow(schedule, stream, schedule.read_packets(container, stream, key))
            if threaded:
                frames = _recover_tail(path, schedule, frames)
            first = next(frames, None)
            if first and first.stamp == key and not first.is_lost:
                yield first
                yield from frames
                return


def decode_keys_near(path: Path, clock: Clock, stamps: Iterable[int]) -> Iterator[Decoded]:
    """A key frame at or near each of the ascending stamps, none twice, decoding nothing else."""
    latest = None
    with open_stream(path) as (container, stream):
        for stamp in stamps:
            if not _seek(container, stream, stamp):
                continue
            packets = Schedule(clock).read_packets(container, stream)
            key = next((packet for packet in packets if packet.is_keyframe and packet.size), None)
            if key is None or key.pts is None or (latest is not None and key.pts <= latest):
                continue
            latest = key.pts
            for pixels in (_decode(stream, key) or _decode(stream, None) or [])[:1]:
                yield Decoded(latest, pixels)


def _recover_tail(path: Path, schedule: Schedule, frames: Iterator[Decoded]) -> Iterator[Decoded]:
    """The frames, then those that a threaded decoder drops if one of the last packets is bad."""
    key, last = None, 0
    for frame in frames:
        if frame.pixels.key_frame and frame.pixels.pts == frame.stamp:
            key = frame.stamp
        last = frame.stamp
        yield frame
    if key is not None and schedule.next_due is not None and schedule.clock.labels_pictures:
        again = decode_from_key(path, schedule.clock, key, tuple(schedule.damage), threaded=False)
        yield from (frame for frame in again if frame.stamp > last)


def _choose_threads(stream: av.VideoStream, across_frames: bool) -> None:
    # With threads across frames, Theora's decoder gives a few different pixels from run to run.
    is_repeatable = stream.codec_context.name not in ("theora", "vp3")
    stream.thread_type = "AUTO" if across_frames and is_repeatable else "SLICE"


def _seek(container: InputContainer, stream: av.VideoStream, stamp: int) -> bool:
    try:
        container.seek(stamp, stream=stream)
    except av.FFmpegError:
        return False
    return True


def _decode(stream: av.VideoStream, packet: av.Packet | None) -> list[av.VideoFrame] | None:
    """The pictures that come out after this packet, or at the end for None. None on failure."""
    with suppress(av.FFmpegError):
        return stream.decode(packet)
    return None


def _follow(
    schedule: Schedule, stream: av.VideoStream, packets: Iterator[av.Packet]
) -> Iterator[Decoded]:
    """Pair the schedule's stamps with pictures. A stamp with none repeats the picture before it."""
    labels_pictures = schedule.clock.labels_pictures
    failed: set[int] = set()
    previous: av.VideoFrame | None = None

    def is_passed_over(due: int, pixels: av.VideoFrame) -> bool:
        if labels_pictures and pixels.pts is not None:
            return due < pixels.pts
        # Whatever is decoded before a key frame is also shown before it.
        precedes_key = pixels.key_frame and pixels.pts is not None and due < pixels.pts
        return precedes_key or due in failed or due in schedule.empty

    def repeat(stamps: list[int], pixels: av.VideoFrame) -> Iterator[Decoded]:
        for stamp in stamps:
            yield Decoded(stamp, pixels, is_lost=stamp not in schedule.empty)

    for pixels in _decode_all(stream, packets, failed):
        stand_in = previous or pixels
        while (due := schedule.next_due) is not None and is_passed_over(due, pixels):
            yield from repeat(schedule.take(), stand_in)
        # A picture from before the schedule: it leads an open group, or came out too late.
        if due is None or (labels_pictures and pixels.pts is not None and pixels.pts < due):
            continue
        *missing, stamp = schedule.take()
        yield from repeat(missing, stand_in)
        yield Decoded(stamp, pixels)
        previous = pixels
    while previous and schedule.next_due in schedule.empty:
        yield from repeat(schedule.take(), previous)


def _decode_all(
    stream: av.VideoStream, packets: Iterator[av.Packet], failed: set[int]
) -> Iterator[av.VideoFrame]:
    """The pictures that decode. The stamps of packets that do not are added to `failed`."""
    for packet in packets:
        # To a decoder, an empty packet would mean the end of the file.
        pictures = _decode(stream, packet) if packet.size else []
        if pictures is None and packet.pts is not None:
            failed.add(packet.pts)
        yield from pictures or []
    yield from _decode(stream, None) or []
