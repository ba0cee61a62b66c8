"""A video file, read through PyAV."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import chain
from pathlib import Path

import av
import numpy as np

from fishtrack.core.errors import InputError
from fishtrack.core.frames import Frame
from fishtrack.core.limits import check_picture_size
from fishtrack.io.video.base import Video, spread_evenly
from fishtrack.io.video.container import (
    NOT_A_VIDEO,
    find_creation_time,
    find_stated_count,
    find_stated_end,
    open_stream,
)
from fishtrack.io.video.decoding import Decoded, decode_from_key, decode_in_order, decode_keys_near
from fishtrack.io.video.depth import FRAMES_FOR_SCALE, find_white_level
from fishtrack.io.video.picture import DecodedPicture, Presentation, convert_pixels
from fishtrack.io.video.timing import Timeline, probe_clock, scan_timeline

# Above these a file is sampled by seeking alone, since listing its frames would read all of it.
_LONGEST_SCAN_BYTES = 256 * 2**20
_LONGEST_SCAN_FRAMES = 20_000
# A frame count worked out from the duration is wrong by this much with nothing missing.
_DURATION_SLACK_FRAMES = 3


class VideoFile(Video):
    """Any file that FFmpeg decodes. With `fps`, frames are evenly timed at that rate.

    Non-square pixels are made square, unless `stretches` is false.

    Attributes:
        created: the time in the file's header, if any.
        stated_fps: the file's own rate, whatever `fps` is given.
    """

    def __init__(self, path: Path, fps: float | None = None, *, stretches: bool = True) -> None:
        with open_stream(path) as (container, stream):
            self.created, pixel_aspect = find_creation_time(container), stream.sample_aspect_ratio
            count = find_stated_count(container, stream)
            self._end_s = find_stated_end(container, stream)
            self._clock = clock = probe_clock(container, stream)
            if count and container.format.name == "avi":
                count = round(count / clock.step)
        first = next(decode_in_order(path, clock), None)
        if first is None:
            raise InputError(path, NOT_A_VIDEO)
        self.file, self.stated_fps = path, clock.rate
        self._given_fps = fps
        self._first_stamp = first.stamp
        self._presentation = Presentation.of(first.pixels, pixel_aspect)
        check_picture_size(path, *self._presentation.size)
        shown_width = self._presentation.shown_width
        if not stretches:
            self._presentation = replace(self._presentation, shown_width=None)

        self._estimated_count = None
        if count is None and self._end_s and clock.has_stamps:
            duration_s = self._end_s - first.stamp * clock.tick_s
            self._estimated_count = count = max(1, round(duration_s * clock.rate))
        super().__init__(
            path=path,
            fps=fps or clock.rate,
            fps_assumed=clock.rate_assumed and not fps,
            size=self._presentation.size,
            frame_count=count,
            can_seek=clock.seeks_exactly,
        )
        if shown_width:
            change = f"from {first.pixels.width} to {shown_width} wide"
            outcome = (
                f"so it is stretched {change}, as a player does; coordinates are of that picture"
                if stretches
                else f"but to fit its boxes it is not stretched {change}; lengths are distorted"
            )
            self._warn_once("aspect", f"its pixels are not square, {outcome}")
        if first.pixels.format.components[0].bits == 16:
            self._presentation = replace(self._presentation, white_level=self._find_white_level())

    def frames(self, start: int = 0) -> Iterator[Frame]:
        last, lost_count = None, 0
        for index, decoded in self._decode(start):
            last = index, decoded.stamp
            lost_count += decoded.is_lost
            yield self._to_frame(index, decoded)
        if lost_count:
            self._warn_once(
                "lost", f"{lost_count} missing or damaged frame(s) repeat the picture before them"
            )
        if last is not None and not self._reaches_estimated_end(last[1]):
            self._warn_if_short(last[0] + 1)

    def sample(self, count: int) -> Iterator[Frame]:
        """As `Video.sample`. In a long file each `index` is worked out from the time."""
        return (self._to_frame(index, decoded) for index, decoded in self._sample(count))

    def count_frames(self) -> int:
        """The exact number, from a pass over the packets that decodes nothing."""
        return len(self._timeline.stamps)

    @cached_property
    def _timeline(self) -> Timeline:
        return scan_timeline(self.file, self._clock)

    def _decode(self, start: int) -> Iterator[tuple[int, Decoded]]:
        """The numbered frames from `start`, by way of the last key frame before it."""
        numbered: Iterator[tuple[int, Decoded]] = enumerate(decode_in_order(self.file, self._clock))
        if start > 0 and self._clock.seeks_exactly:
            timeline = self._timeline
            if start >= len(timeline.stamps):
                return
            # If the nearest key frame is damaged, the one before it still saves most of the work.
            for key in timeline.keys[(timeline.keys > 0) & (timeline.keys <= start)][:-3:-1]:
                stamp = int(timeline.stamps[key])
                rest = decode_from_key(self.file, self._clock, stamp, timeline.damage)
                if first := next(rest, None):
                    numbered = enumerate(chain([first], rest), int(key))
                    break
        yield from (pair for pair in numbered if pair[0] >= start)

    def _sample(self, count: int) -> Iterator[tuple[int, Decoded]]:
        if count < 1:
            return
        is_long = (
            self.file.stat().st_size > _LONGEST_SCAN_BYTES
            or (self.frame_count or 0) > _LONGEST_SCAN_FRAMES
        )
        found = self._seek_by_time(count) if is_long else self._seek_listed_keys(count)
        # Half the frames asked for, at a small share of the cost, is the better bargain.
        if 2 * len(found) > count:
            yield from found
            return
        wanted = set(spread_evenly(count, len(self._timeline.stamps)))
        for index, decoded in self._decode(0):
            if index in wanted:
                yield index, decoded

    def _seek_by_time(self, count: int) -> list[tuple[int, Decoded]]:
        """Key frames spread over the claimed length, numbered as if the rate were constant."""
        if not self._clock.has_stamps:
            return []
        first, step = self._first_stamp, self._clock.step
        stamps = [first + round(i * step) for i in spread_evenly(count, self.frame_count or 0)]
        keys = decode_keys_near(self.file, self._clock, stamps)
        return [(round((key.stamp - first) / step), key) for key in keys if key.stamp >= first]

    def _seek_listed_keys(self, count: int) -> list[tuple[int, Decoded]]:
        """The key frame nearest the middle of each of `count` equal parts, if all have one."""
        stamps, keys = self._timeline.stamps, self._timeline.keys
        if len(keys) < count or not self._clock.seeks_exactly:
            return []
        middles = np.array(spread_evenly(count, len(stamps)))
        nearest = keys[np.abs(keys[None] - middles[:, None]).argmin(axis=1)]
        if np.abs(nearest - middles).max() > len(stamps) / count:
            return []
        found = decode_keys_near(self.file, self._clock, stamps[np.unique(nearest)].tolist())
        return [(int(np.searchsorted(stamps, key.stamp)), key) for key in found]

    def _find_white_level(self) -> float:
        size = self._presentation.stored_size
        frames: Iterator[av.VideoFrame] = (d.pixels for _, d in self._sample(FRAMES_FOR_SCALE))
        return find_white_level(convert_pixels(frame, "bgr48le", size) for frame in frames)

    def _to_frame(self, index: int, decoded: Decoded) -> Frame:
        if self._given_fps:
            time_s = index / self._given_fps
        else:
            time_s = float((decoded.stamp - self._first_stamp) * self._clock.tick_s)
        return Frame(index, time_s, DecodedPicture(decoded.pixels, self._presentation))

    def _reaches_estimated_end(self, stamp: int) -> bool:
        """Where the count is only an estimate, a variable rate can miss it with nothing lost."""
        if self._end_s is None or self.frame_count != self._estimated_count:
            return False
        slack = _DURATION_SLACK_FRAMES * self._clock.step
        return (stamp + slack) * self._clock.tick_s >= self._end_s
