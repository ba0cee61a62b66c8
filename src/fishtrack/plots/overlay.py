"""The recording with its tracks drawn on it, for checking identities by eye."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path

import cv2
import numpy as np

from fishtrack.core.arrays import Floats, Image
from fishtrack.core.errors import InputError
from fishtrack.core.frames import Frame
from fishtrack.core.tracks import Tracks
from fishtrack.io.video import Video, write_video
from fishtrack.io.video.prefetch import prefetch
from fishtrack.plots.colours import get_bgr_colour
from fishtrack.plots.drawing import SHIFT, draw_label, draw_path, to_fixed_point

_TRAIL_S = 0.75
_PAPER = 64
# Lines and text grow with the picture's longer side, from their plain size at this one.
_PLAIN_SIDE_PX = 1000
# The shorter part of the sides that an interpolated box keeps at each corner.
_CORNER_SHARE = 0.2
_LARGEST_GUESSED_SIDE_PX = 4096


def save_overlay(
    video: Video, tracks: Tracks, path: str | Path, on_frame: Callable[[], None] | None = None
) -> None:
    """Write an H.264 MP4 with each fish's box or point, id and recent path, at the true times.

    An interpolated row shows as the corners of its box, or as a ring in place of a dot. A
    sequence without pixels is drawn on plain grey. `on_frame` is called after each frame.
    """
    if not video.has_pixels and not video.frame_count:
        raise InputError(video.path, "has no frames to draw on; set seqLength in seqinfo.ini")
    painter = _Painter(tracks, video.size or tracks.frame_size or _guess_size(tracks), video.fps)

    # Not `itertools.tee`, which would keep dozens of decoded frames alive.
    times_s: deque[float] = deque()

    def paint(frames: Iterator[Frame]) -> Iterator[Image]:
        for frame in frames:
            times_s.append(frame.time_s)
            yield painter.paint(frame)
            if on_frame is not None:
                on_frame()

    def take_times() -> Iterator[float]:
        while times_s:
            yield times_s.popleft()

    with closing(prefetch(video.frames(), depth=4)) as frames:
        write_video(path, paint(frames), video.fps, times_s=take_times())


def _guess_size(tracks: Tracks) -> tuple[int, int]:
    far_corners = np.nan_to_num(np.fmax(tracks.points, tracks.boxes[:, 2:]))
    reach = np.minimum(far_corners.max(axis=0, initial=240) + 16, _LARGEST_GUESSED_SIDE_PX)
    return int(reach[0]), int(reach[1])


class _Painter:
    """Holds the tracks as arrays, and draws the rows of one frame at a time."""

    def __init__(self, tracks: Tracks, size: tuple[int, int], fps: float) -> None:
        points = tracks.points
        known = np.isfinite(points).all(axis=1)
        self._frames, self._ids = tracks.frames[known], tracks.ids[known]
        self._points, self._boxes = to_fixed_point(points[known]), tracks.boxes[known]
        self._interpolated = tracks.table["interpolated"].to_numpy()[known]
        self._size = size
        self._trail_frames = max(1, round(_TRAIL_S * fps))
        zoom = max(size) / _PLAIN_SIDE_PX
        self._thickness = max(1, round(1.6 * zoom))
        self._radius = max(3, round(5 * zoom))
        self._text_scale = max(0.35, 0.5 * zoom)

    def paint(self, frame: Frame) -> Image:
        if frame.picture is None:
            canvas = np.full((self._size[1], self._size[0], 3), _PAPER, np.uint8)
        else:
            canvas = frame.picture.bgr.copy()
        limits = [frame.index - self._trail_frames, frame.index, frame.index + 1]
        oldest, first, end = np.searchsorted(self._frames, limits).tolist()
        tags = []
        for row in range(first, end):
            fish_id = int(self._ids[row])
            trail = oldest + np.flatnonzero(self._ids[oldest:end] == fish_id)
            draw_path(canvas, fish_id, self._frames[trail], self._points[trail], self._thickness)
            colour = get_bgr_colour(fish_id)
            has_box = np.isfinite(self._boxes[row]).all()
            draw = self._draw_box if has_box else self._draw_point
            tags.append((str(fish_id), colour, draw(canvas, row, colour)))
        # Ids go on last, so that no line crosses one.
        for text, colour, corner in tags:
            draw_label(canvas, text, colour, corner, self._text_scale)
        return canvas

    def _draw_box(self, canvas: Image, row: int, colour: tuple[int, int, int]) -> tuple[int, int]:
        """Returns the place for the id."""
        corners = self._boxes[row][[[0, 1], [2, 1], [2, 3], [0, 3]]]
        is_whole = not self._interpolated[row]
        lines = to_fixed_point(corners[None] if is_whole else _cut_to_brackets(corners))
        cv2.polylines(canvas, list(lines), is_whole, colour, self._thickness, cv2.LINE_AA, SHIFT)
        left, top = (to_fixed_point(corners[0]) >> SHIFT).tolist()
        return left, top

    def _draw_point(self, canvas: Image, row: int, colour: tuple[int, int, int]) -> tuple[int, int]:
        """Returns the place for the id."""
        x, y = self._points[row].tolist()
        thickness = 1 if self._interpolated[row] else cv2.FILLED
        cv2.circle(canvas, (x, y), self._radius << SHIFT, colour, thickness, cv2.LINE_AA, SHIFT)
        return (x >> SHIFT) + 2 * self._radius, (y >> SHIFT) - 2 * self._radius


def _cut_to_brackets(corners: Floats) -> Floats:
    """Turn a box's (4, 2) corners into (4, 3, 2) short lines round each corner."""
    before, after = (
        corners + _CORNER_SHARE * (np.roll(corners, turn, axis=0) - corners) for turn in (1, -1)
    )
    return np.stack([before, corners, after], axis=1)
