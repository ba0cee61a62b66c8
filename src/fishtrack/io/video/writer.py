"""MP4 files that play in a browser."""

from collections.abc import Iterable
from fractions import Fraction
from itertools import chain, count
from pathlib import Path

import av
import cv2
import numpy as np
from av.video.reformatter import ColorRange, Colorspace, VideoReformatter

from fishtrack.core.arrays import Image
from fishtrack.io.files.atomic import write_atomically

# Divisible by the usual frame rates, so that their frames fall on whole ticks.
_TICKS_PER_SECOND = 360_000
# FFmpeg's code for the matrix that it converts with. Untagged, players guess from the size.
_BT601 = 6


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
    if not fps > 0:
        raise ValueError(f"fps must be above 0, not {fps}")
    times = (index / fps for index in count()) if times_s is None else times_s
    timed = zip(images, times, strict=times_s is not None)
    first = next(timed, None)
    if first is None:
        raise ValueError("a video needs at least one image")
    shape = first[0].shape[:2]

    with (
        write_atomically(Path(path)) as scratch,
        av.open(f"file:{scratch}", "w", "mp4", options={"movflags": "+faststart"}) as container,
    ):
        stream = container.add_stream("libx264", rate=Fraction(fps).limit_denominator(1001))
        _configure(stream, shape, crf, is_evenly_timed=times_s is None)
        if is_for_seeking:
            stream.codec_context.gop_size = max(round(fps), 10)
            stream.codec_context.options["preset"] = "superfast"
        reformatter = VideoReformatter()
        tick = -1
        for image, time_s in chain([first], timed):
            if image.shape[:2] != shape or image.dtype != np.uint8:
                raise ValueError(f"images must be 8-bit {shape}, not {image.dtype} {image.shape}")
            frame = _to_yuv(image, reformatter)
            tick = max(tick + 1, round((time_s - first[1]) * _TICKS_PER_SECOND))
            frame.pts, frame.time_base = tick, Fraction(1, _TICKS_PER_SECOND)
            container.mux(stream.encode(frame))
        container.mux(stream.encode(None))


def _configure(
    stream: av.VideoStream, shape: tuple[int, ...], crf: int, is_evenly_timed: bool
) -> None:
    codec = stream.codec_context
    codec.height, codec.width = (side + side % 2 for side in shape)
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
    return reformatter.reformat(
        frame,
        format="yuv420p",
        dst_colorspace=Colorspace.ITU601,
        dst_color_range=ColorRange.MPEG,
        threads=1,
    )
