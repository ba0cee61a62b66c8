"""H.264 with each field coded apart, as AVCHD camcorders write it and no encoder at hand does."""

import re
from fractions import Fraction

import av
import numpy as np
from clips import FPS, HEIGHT, WIDTH


def _golomb(*values):
    return "".join(f"{value + 1:b}".zfill(2 * (value + 1).bit_length() - 1) for value in values)


def _pack(bits):
    bits += "0" * (-len(bits) % 8)
    return int(bits, 2).to_bytes(len(bits) // 8, "big")


def _unit(header, payload):
    return b"\0\0\0\1" + bytes([header]) + re.sub(b"\0\0(?=[\0-\3])", b"\0\0\3", payload)


_COLUMNS, _ROWS = WIDTH // 16, -(-HEIGHT // 32)
_TIMING = f"1 0000 1{1:032b}{2 * FPS:032b}1 0000".replace(" ", "")
_SEQUENCE = f"{77:08b}{0:08b}{30:08b}{_golomb(0, 0, 2, 2)}0{_golomb(_COLUMNS - 1, _ROWS - 1)}0010"
_PICTURE = f"{_golomb(0, 0)}00{_golomb(0, 0, 0)}000{_golomb(0, 0, 0)}000"
_HEADERS = _unit(0x67, _pack(_SEQUENCE + _TIMING + "1")) + _unit(0x68, _pack(_PICTURE + "1"))


def _code_field(rows, number, is_bottom):
    """One slice of uncompressed macroblocks. `number` counts from the last key frame."""
    is_key = not (number or is_bottom)
    header = f"{_golomb(0, 7, 0)}{number:04b}1{is_bottom:b}" + ("100" if is_key else "0") + "1"
    blocks = rows.reshape(_ROWS, 16, _COLUMNS, 16).swapaxes(1, 2).reshape(-1, 256)
    payload = b"".join(
        _pack(header * (not at) + _golomb(25)) + block.tobytes() + b"\x80" * 128
        for at, block in enumerate(blocks)
    )
    delimiter = _unit(0x09, b"\xf0")
    return delimiter + _HEADERS * is_key + _unit(0x65 if is_key else 0x61, payload + b"\x80")


def encode_fields(path, images, *, stamps_both):
    """Some cameras stamp each field, and others only the first of a frame."""
    with av.open(str(path), "w", "mpegts") as container:
        stream = container.add_stream("h264", FPS, width=WIDTH, height=32 * _ROWS)
        for n, image in enumerate(images):
            image = np.pad(image, ((0, 32 * _ROWS - HEIGHT), (0, 0)), "edge")
            fields = [_code_field(image[side::2], n % 8, side) for side in (0, 1)]
            for side, payload in enumerate(fields if stamps_both else [b"".join(fields)]):
                packet = av.Packet(payload)
                packet.stream, packet.time_base = stream, Fraction(1, 2 * FPS)
                packet.pts = packet.dts = 2 * n + side
                container.mux(packet)
    return path
