"""Servers that a test starts on loopback."""

import re
import socket
import struct
import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import count
from socketserver import StreamRequestHandler

import av
from clips import FPS, HEIGHT, WIDTH, draw


@contextmanager
def serve(port=0, base=BaseHTTPRequestHandler, **methods):
    handler = type("Handler", (base,), methods | {"log_message": lambda *_: None})
    with ThreadingHTTPServer(("127.0.0.1", port), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server.server_port
        finally:
            server.shutdown()


class RtspCamera(StreamRequestHandler):
    """A camera with a name in Latin-1. `refusals` maps words in requests to statuses."""

    refusals, requests = {}, []
    _DESCRIPTION = (
        "v=0\r\no=- 0 0 IN IP4 127.0.0.1\r\ns=Küvette\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\n"
        "m=video 0 RTP/AVP 96\r\na=rtpmap:96 H264/90000\r\na=control:video\r\n"
    ).encode("latin-1")

    def handle(self):
        with suppress(OSError):
            while request := b"".join(iter(self._read_line, b"")).decode("latin-1"):
                self.requests.append(request)
                self._answer(request)

    def _read_line(self):
        line = self.rfile.readline()
        return line if line.strip() else b""

    def _answer(self, request):
        status = next((code for word, code in self.refusals.items() if word in request), 200)
        if status is None:
            return
        body = self._DESCRIPTION if request.startswith("DESCRIBE") and status == 200 else b""
        repeated = re.findall(r"(?:CSeq|Transport): .*\n", request)
        head = f"RTSP/1.0 {status} Answer\r\n{''.join(repeated)}Session: 1\r\n"
        self.wfile.write(f"{head}Content-Length: {len(body)}\r\n\r\n".encode() + body)
        if request.startswith("SETUP"):
            self._port = re.search(r"client_port=(\d+)", request)
        if request.startswith("PLAY"):
            self._play()

    def _play(self):
        codec = av.CodecContext.create("libx264", "w")
        codec.width, codec.height, codec.pix_fmt, codec.framerate = WIDTH, HEIGHT, "yuv420p", FPS
        codec.options, numbers = {"tune": "zerolatency", "g": "5", "crf": "35"}, count()
        with socket.socket(type=socket.SOCK_DGRAM) as udp:
            for n in range(40):
                frame = av.VideoFrame.from_ndarray(draw(n), "gray").reformat(format="yuv420p")
                coded = b"".join(map(bytes, codec.encode(frame)))
                for unit in re.split(b"\0?\0\0\1", coded)[1:]:
                    rtp = (
                        struct.pack(">BBHII", 0x80, 96, next(numbers), n * 90_000 // FPS, 1) + unit
                    )
                    if self._port:
                        udp.sendto(rtp, ("127.0.0.1", int(self._port[1])))
                    else:
                        self.wfile.write(struct.pack(">cBH", b"$", 0, len(rtp)) + rtp)
                time.sleep(0.002)
