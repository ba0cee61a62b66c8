"""Which frames a file holds and when each is shown, known from its packets without decoding.

Frame n is the n-th moment in the order of showing, whether or not its packet decodes. A stamp is
such a moment in the ticks of the stream's clock.
"""

import heapq
import statistics
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice, pairwise
from pathlib import Path

import av
import numpy as np
from av.container import InputContainer

from fishtrack.core.arrays import Ints
from fishtrack.core.frames import ASSUMED_FPS
from fishtrack.io.video.container import open_stream
from fishtrack.io.video.packets import demux, watch_for_damage

# In these a hole in the stamps is a lost or empty frame. In others it is a variable frame rate.
_CONSTANT_RATE_FORMATS = frozenset({"avi", "ogg"})
# These store only the order of decoding, which B-frames make differ from the order of showing.
_DECODING_ORDER_FORMATS = frozenset({"avi", "asf"})
# The furthest that a codec moves a frame from its place in the order of showing.
_REORDER_FRAMES = 16
# A longer hole is a jump of the clock, not lost frames.
_LONGEST_HOLE_S = 60
_PACKETS_TO_PROBE = 48


@dataclass(frozen=True)
class Clock:
    """How to read a stream's stamps.

    Attributes:
        tick_s: Seconds in one tick.
        step: Ticks from one frame to the next, usually.
        rate: Mean frames per second.
        rate_assumed: Whether the file states no rate.
        is_constant: Whether every hole in the stamps stands for frames.
        has_stamps: False for a bare stream, whose packets are counted instead.
        labels_pictures: Whether a decoded picture's stamp says when it is shown.
        seeks_exactly: Whether frames get the same stamps after a seek as in order.
    """

    tick_s: Fraction
    step: float
    rate: float
    rate_assumed: bool = False
    is_constant: bool = False
    has_stamps: bool = True
    labels_pictures: bool = False
    seeks_exactly: bool = False


def probe_clock(container: InputContainer, stream: av.VideoStream) -> Clock:
    """Judge the clock from the header and the first packets, which this uses up."""
    name = container.format.name
    packets = list(islice(demux(container, stream), _PACKETS_TO_PROBE))
    is_bare = av.format.Flags.no_timestamps in av.format.Flags(
        container.format.flags
    ) or name.endswith("_pipe")
    if is_bare or not stream.time_base or all(p.pts is None and p.dts is None for p in packets):
        stated = None if "jp" in stream.codec_context.name else stream.codec_context.framerate
        rate = Fraction(stated or ASSUMED_FPS)
        return Clock(1 / rate, 1, float(rate), not stated, has_stamps=False)

    labels = not (name in _DECODING_ORDER_FORMATS and stream.codec_context.has_b_frames)
    stamps = sorted({s for p in packets if (s := p.pts if labels else p.dts) is not None})
    steps = [later - earlier for earlier, later in pairwise(stamps)]
    tick_s = Fraction(stream.time_base)
    is_constant = name in _CONSTANT_RATE_FORMATS
    stated = stream.average_rate or stream.guessed_rate
    if steps and (is_constant or not stated):
        # An AVI header may count ticks as frames, and pad the ticks between two with empty chunks.
        stated = 1 / (statistics.median_low(steps) * tick_s)
    rate = Fraction(stated or ASSUMED_FPS)
    return Clock(
        tick_s=tick_s,
        step=float(1 / (rate * tick_s)),
        rate=float(rate),
        rate_assumed=not stated,
        is_constant=is_constant,
        labels_pictures=labels,
        # An MPEG program stream stamps only some packets, and FFmpeg guesses the others.
        seeks_exactly=labels and name != "mpeg",
    )


class Schedule:
    """One pass over a file: hands out its packets, and keeps the stamps that are still due."""

    def __init__(self, clock: Clock, damage: tuple[int, ...] = ()) -> None:
        self.clock = clock
        # Stamps near which the container lost packets, and those of empty packets.
        self.damage = list(damage)
        self.empty: set[int] = set()
        # Whether stamps had to be mended, so that they no longer serve for seeking.
        self.is_mended = False
        self._due: list[int] = []
        self._last_taken: int | None = None
        self._recent: deque[int] = deque(maxlen=_REORDER_FRAMES)
        self._offset = 0

    def read_packets(
        self, container: InputContainer, stream: av.VideoStream, first_key: int | None = None
    ) -> Iterator[av.Packet]:
        """Yield packets with a sound stamp as `pts`, from the key frame at `first_key` if given."""
        is_waiting = first_key is not None
        for packet, follows_damage in watch_for_damage(container, stream):
            stamp = packet.pts = self._mend_stamp(packet)
            if first_key is not None and is_waiting:
                if packet.is_keyframe and stamp > first_key:
                    return
                if stamp != first_key:
                    continue
                is_waiting = False
            if follows_damage:
                self.damage.append(stamp)
            if not packet.size:
                self.empty.add(stamp)
            if not packet.is_discard and (first_key is None or stamp >= first_key):
                heapq.heappush(self._due, stamp)
            yield packet

    @property
    def next_due(self) -> int | None:
        return self._due[0] if self._due else None

    def take(self) -> list[int]:
        """Remove the earliest due stamp; return it after those of any frames missing before it."""
        stamp, previous = heapq.heappop(self._due), self._last_taken
        self._last_taken = stamp
        if previous is None or not self._stands_for_frames(previous, stamp):
            return [stamp]
        count = round((stamp - previous) / self.clock.step)
        return [previous + (stamp - previous) * part // count for part in range(1, count + 1)]

    def _stands_for_frames(self, start: int, end: int) -> bool:
        clock = self.clock
        if end - start < 1.5 * clock.step or (end - start) * clock.tick_s > _LONGEST_HOLE_S:
            return False
        reach = _REORDER_FRAMES * clock.step
        return clock.is_constant or any(start - reach <= s <= end + reach for s in self.damage)

    def _mend_stamp(self, packet: av.Packet) -> int:
        clock, recent = self.clock, self._recent
        stated = packet.pts if clock.labels_pictures and packet.pts is not None else packet.dts
        following = max(recent) + max(1, round(clock.step)) if recent else 0
        if stated is None or not clock.has_stamps:
            stamp = following
        else:
            stamp = stated + self._offset
            if packet.is_keyframe and recent and stamp < max(recent):
                # The clock started again, as it does where recordings were joined end to end.
                self._offset += following - stamp
                stamp = following
            while stamp in recent:
                stamp += 1
        self.is_mended |= stamp != stated
        recent.append(stamp)
        return stamp


@dataclass(frozen=True)
class Timeline:
    """Every frame's stamp (frames,), ascending, and the indices (keys,) of frames to seek to."""

    stamps: Ints
    keys: Ints
    damage: tuple[int, ...]


def scan_timeline(path: Path, clock: Clock) -> Timeline:
    """Go through the whole file without decoding it."""
    schedule = Schedule(clock)
    with open_stream(path) as (container, stream):
        packets = schedule.read_packets(container, stream)
        key_stamps = [p.pts for p in packets if p.is_keyframe and p.size and not p.is_discard]
    taken: list[int] = []
    while schedule.next_due is not None:
        taken += schedule.take()
    stamps = np.array(taken, np.int64)
    keys = np.flatnonzero(np.isin(stamps, np.array([] if schedule.is_mended else key_stamps)))
    return Timeline(stamps, keys, tuple(schedule.damage))
