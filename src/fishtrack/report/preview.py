"""A small copy of a recording that any browser plays. The page draws the tracks over it."""

from collections.abc import Iterable
from pathlib import Path

from fishtrack.core.frames import Frame
from fishtrack.io.video import Video
from fishtrack.io.video.writer import write_small_copy

_LONGEST_SIDE_PX = 720
# Encoding is the largest cost of a report, so a picture of large fish is made smaller still.
_SMALLEST_SIDE_PX, _FISH_PX = 540, 27


def choose_preview_size(size: tuple[int, int], body_length: float | None) -> tuple[int, int]:
    """Even width and height, for frames of this size whose fish are `body_length` pixels long."""
    longest = max(size)
    wanted = longest * _FISH_PX / body_length if body_length else _LONGEST_SIDE_PX
    shrink = max(1.0, longest / min(max(wanted, _SMALLEST_SIDE_PX), _LONGEST_SIDE_PX))
    width, height = (max(2, 2 * round(side / shrink / 2)) for side in size)
    return width, height


def save_preview(
    video: Video,
    path: Path,
    frames: Iterable[Frame] | None = None,
    body_length: float | None = None,
) -> None:
    """`frames` are the video's, if they are being decoded anyway."""
    assert video.size is not None
    size = choose_preview_size(video.size, body_length)
    write_small_copy(path, frames or video.frames(), video.fps, size, crf=26)
