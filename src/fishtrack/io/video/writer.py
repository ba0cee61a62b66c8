"""MP4 files that play in a browser."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import chain, count
from pathlib import Path

import av
import cv2
import numpy as np
from av.video.reformatter import ColorRange, Colorspace, VideoReformatter

from fishtrack.core.arrays import Image
from fishtrack.core.frames import Frame, Picture
from fishtrack.io.files.atomic import write_atomically
from fishtrack.io.video.picture import DecodedPicture

# Divisible by the usual frame rates, so that their frames fall on whole ticks.
_TICKS_PER_SECOND = 360_000
# FFmpeg's code for the matrix that it converts with. Untagged, players guess from the size.
_BT601 = 6
# The quickest preset, with the two cheap tools that halve its files. More threads only cost more.
_QUICK_ENCODING = {"preset": "ultrafast", "x264-params": "cabac=1:deblock=0,0:threads=1"}


def write_video(
    path: str | Path,
    images: Iterable[Image],
    fps: float,
    *,
    times_s: Iterable[float] | None = None,
    crf: int = 20,
    is_for_seeking: bool = False,
) -> None:
    """Stream 8-bit (height, width) grey or (height, width, 3) BGR images into an H.264 MP4.

    Browsers need even sizes, so an odd width or height grows by a copy of the last column or row.
    `times_s` gives each image its own time in seconds; each is taken just after its image.
    Raising `crf` (0 to 51) makes the file smaller and the picture worse. `is_for_seeking` is for
    previews: it puts a key frame in every second, and prefers quick encoding to a small file.
    """
    times = (index / fps for index in count()) if times_s is None else times_s
    timed = zip(_convert_images(images), times, strict=times_s is not None)
    _encode(path, timed, fps, crf, times_s is None, is_for_seeking)


def write_small_copy(
    path: Path, frames: Iterable[Frame], fps: float, size: tuple[int, int], crf: int
) -> None:
    """Like `write_video` for seeking, of frames at their own times, scaled to an even `size`."""
    reformatter = VideoReformatter()

    def shrink(picture: Picture) -> av.VideoFrame:
        if isinstance(picture, DecodedPicture) and (stored := picture.as_stored):
            small = _reformat(stored, reformatter, size)
            # The decoder's own frame is shared, and a copy has none of its tags.
            return av.VideoFrame.from_ndarray(small.to_ndarray(), "yuv420p")
        return _to_yuv(cv2.resize(picture.bgr, size), reformatter)

    timed = ((shrink(frame.require_picture()), frame.time_s) for frame in frames)
    _encode(path, timed, fps, crf, is_evenly_timed=False, is_for_seeking=True)


def _convert_images(images: Iterable[Image]) -> Iterator[av.VideoFrame]:
    reformatter, shape = VideoReformatter(), None
    for image in images:
        shape = shape or image.shape[:2]
        if image.shape[:2] != shape or image.dtype != np.uint8:
            raise ValueError(f"images must be 8-bit {shape}, not {image.dtype} {image.shape}")
        yield _to_yuv(image, reformatter)


def _encode(
    path: str | Path,
    timed: Iterator[tuple[av.VideoFrame, float]],
    fps: float,
    crf: int,
    is_evenly_timed: bool,
    is_for_seeking: bool,
) -> None:
    if not fps > 0:
        raise ValueError(f"fps must be above 0, not {fps}")
    first = next(timed, None)
    if first is None:
        raise ValueError("a video needs at least one image")

    with (
        write_atomically(Path(path)) as scratch,
        av.open(f"file:{scratch}", "w", "mp4", options={"movflags": "+faststart"}) as container,
    ):
        stream = container.add_stream("libx264", rate=Fraction(fps).limit_denominator(1001))
        _configure(stream, first[0], crf, is_evenly_timed)
        if is_for_seeking:
            stream.codec_context.gop_size = max(round(fps), 10)
            stream.codec_context.options |= _QUICK_ENCODING
        tick = -1
        for frame, time_s in chain([first], timed):
            tick = max(tick + 1, round((time_s - first[1]) * _TICKS_PER_SECOND))
            frame.pts, frame.time_base = tick, Fraction(1, _TICKS_PER_SECOND)
            container.mux(stream.encode(frame))
        container.mux(stream.encode(None))


def _configure(
    stream: av.VideoStream, first: av.VideoFrame, crf: int, is_evenly_timed: bool
) -> None:
    codec = stream.codec_context
    codec.height, codec.width = first.height, first.width
    codec.pix_fmt = "yuv420p"
    codec.colorspace, codec.color_range = _BT601, ColorRange.MPEG
    codec.time_base = stream.time_base = Fraction(1, _TICKS_PER_SECOND)
    codec.thread_type = "FRAME"
    codec.options = {"crf": str(crf), "preset": "veryfast"}
    if not is_evenly_timed:
        # With B-frames and uneven times, the stated duration can end before the last frames.
        codec.max_b_frames = 0


def _to_yuv(image: Image, reformatter: VideoReformatter) -> av.VideoFrame:
    height, width = image.shape[:2]
    if height % 2 or width % 2:
        image = cv2.copyMakeBorder(image, 0, height % 2, 0, width % 2, cv2.BORDER_REPLICATE)
    if image.ndim == 2:
        image = cv2.cvtColor(image, cv2.COLOR_GRAY2BGR)
    frame = av.VideoFrame.from_numpy_buffer(np.ascontiguousarray(image), "bgr24")
    return _reformat(frame, reformatter, (frame.width, frame.height))


def _reformat(
    frame: av.VideoFrame, reformatter: VideoReformatter, size: tuple[int, int]
) -> av.VideoFrame:
    return reformatter.reformat(
        frame,
        *size,
        format="yuv420p",
        src_color_range=frame.color_range,
        dst_colorspace=Colorspace.ITU601,
        dst_color_range=ColorRange.MPEG,
        threads=1,
    )
