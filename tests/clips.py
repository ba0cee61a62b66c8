"""Small recordings whose frames say which they are: frame n has a bright bar in column n."""

from fractions import Fraction

import av
import numpy as np

WIDTH, HEIGHT, FPS = 128, 48, 25
B_FRAMES = {"x264-params": "bframes=3:b-adapt=0:keyint=12:min-keyint=12:scenecut=0"}


def draw(number, size=(WIDTH, HEIGHT)):
    image = np.random.default_rng(0).integers(30, 70, size[::-1], np.uint8)
    image[:, 2 * number : 2 * number + 2] = 230
    return image


def get_number(frame):
    return int(frame.picture.grey.mean(axis=0).argmax()) // 2


def get_numbers(frames):
    return [get_number(frame) for frame in frames]


def encode(
    path,
    images=40,
    codec="libx264",
    pixel_format="yuv420p",
    *,
    options=None,
    muxer_options=None,
    times_ms=None,
    prepare=None,
    edit=None,
):
    """`images` may be a count. `prepare(stream)` runs first; `edit(n, packet)` swaps a packet."""
    images = [draw(n) for n in range(images)] if isinstance(images, int) else images
    tick = Fraction(1, 1000 if times_ms else FPS)
    with av.open(f"file:{path}", "w", options=muxer_options) as container:
        stream = container.add_stream(codec, rate=FPS, options=options)
        stream.height, stream.width = images[0].shape[:2]
        stream.pix_fmt = pixel_format
        stream.codec_context.time_base = tick
        if prepare:
            prepare(stream)
        packets = []
        for n, image in enumerate(images):
            grey_format = "gray16le" if image.dtype == np.uint16 else "gray"
            frame = av.VideoFrame.from_ndarray(image, "bgr24" if image.ndim == 3 else grey_format)
            is_full = "j" in pixel_format or stream.codec_context.color_range == 2
            if pixel_format.startswith("yuv"):
                frame = frame.reformat(format=pixel_format, dst_color_range=2 if is_full else 1)
            frame.pts, frame.time_base = times_ms[n] if times_ms else n, tick
            packets += stream.encode(frame)
        for n, packet in enumerate(packets + stream.encode(None)):
            container.mux(edit(n, packet) if edit else packet)
    return path


def with_payload(packet, payload):
    changed = av.Packet(payload)
    changed.stream, changed.time_base = packet.stream, packet.time_base
    changed.pts, changed.dts, changed.is_keyframe = packet.pts, packet.dts, packet.is_keyframe
    return changed


def locate_packets(path):
    """Each packet's byte position and size."""
    with av.open(str(path)) as container:
        return [(packet.pos, packet.size) for packet in container.demux(video=0) if packet.size]
