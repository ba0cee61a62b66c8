"""Serves one editor to a browser on this computer, and to nobody else."""

import json
import logging
import os
import re
import secrets
import socket
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from socketserver import ThreadingTCPServer
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from fishtrack.core.errors import FishtrackError
from fishtrack.editor.editor import Editor, StalePageError, expect_damage

log = logging.getLogger(__name__)

MOST_REQUEST_BYTES = 16 * 2**20  # a plate of 1536 round wells with a zone in each takes 3 MB
_LOOPBACK = "127.0.0.1"
_PAGES = Path(__file__).with_name("pages")
_TYPES = {".js": "text/javascript", ".css": "text/css"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


@contextmanager
def serve(editor: Editor, finished: threading.Event, port: int = 0) -> Iterator[str]:
    """Yield the page's address, which holds its token. The page's Finish sets `finished`.

    Port 0 is any free one. On leaving, the requests that are under way are answered.
    """
    try:
        server = _PageServer(editor, finished, port)
    except OSError as error:
        cause = f"The port {port} cannot be used ({error.strerror})"
        raise FishtrackError(f"{cause}; choose another with --port.") from error
    with server:
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield f"http://{server.hosts[0]}/{server.token}/"
        finally:
            server.shutdown()
            server.stop_reading()


class _PageServer(ThreadingTCPServer):
    """Not an `HTTPServer`, which asks the network for this computer's name."""

    allow_reuse_address = os.name != "nt"  # there it would let another program share the port
    request_queue_size = 32

    def __init__(self, editor: Editor, finished: threading.Event, port: int) -> None:
        super().__init__((_LOOPBACK, port), _Handler)
        self.editor, self.finished, self.token = editor, finished, secrets.token_urlsafe(24)
        self.hosts = [f"{name}:{self.server_address[1]}" for name in (_LOOPBACK, "localhost")]
        templates = Environment(
            loader=FileSystemLoader(_PAGES), autoescape=True, undefined=StrictUndefined
        )
        page = templates.get_template(editor.page).render(editor=editor)
        self.files = {"": (page.encode(errors="replace"), "text/html")} | {
            path.name: (path.read_bytes(), _TYPES[path.suffix])
            for path in _PAGES.iterdir()
            if path.suffix in _TYPES
        }
        self._connections: set[socket.socket] = set()

    def process_request(self, request: Any, client_address: Any) -> None:
        self._connections.add(request)
        super().process_request(request, client_address)

    def close_request(self, request: Any) -> None:
        self._connections.discard(request)
        super().close_request(request)

    def stop_reading(self) -> None:
        """A browser opens connections in case it needs them, and closing would wait for those."""
        for connection in self._connections.copy():
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RD)

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), ConnectionError):  # a tab may close at any time
            super().handle_error(request, client_address)


class _RefusedError(Exception):
    def __init__(self, status: HTTPStatus, sentence: str) -> None:
        super().__init__(sentence)
        self.status = status


class _Handler(BaseHTTPRequestHandler):
    server: _PageServer
    timeout = 30

    def do_GET(self) -> None:
        with self._explain_refusals():
            name = self._admit()
            if name in self.server.files:
                self._send(*self.server.files[name])
            elif found := re.fullmatch(r"frames/([0-9]{1,10})", name):
                picture, time_s = self.server.editor.frames.encode(int(found[1]))
                self._send(picture, "image/jpeg", headers={"Frame-Time": repr(time_s)})
            else:
                raise _RefusedError(HTTPStatus.NOT_FOUND, "There is no such page.")

    def do_POST(self) -> None:
        with self._explain_refusals():
            name, values = self._admit(), self._read_values()
            if name not in (actions := self.server.editor.actions):
                raise _RefusedError(HTTPStatus.NOT_FOUND, "There is no such action.")
            self._send(json.dumps(actions[name](values)).encode(), "application/json")
            if name == "finish":
                self.server.finished.set()

    def log_message(self, format: str, *arguments: Any) -> None:
        """Requests are not logged: each holds the token."""

    def _admit(self) -> str:
        """What the request asks for, if it comes from our own page."""
        host, origin = self.headers["Host"], self.headers["Origin"]
        token, slash, name = self.path.partition("?")[0].removeprefix("/").partition("/")
        is_own = origin == f"http://{host}" or (origin is None and self.command == "GET")
        has_token = slash and secrets.compare_digest(token.encode(), self.server.token.encode())
        if not (host in self.server.hosts and is_own and has_token):
            sentence = "Open the whole address that fishtrack printed."
            raise _RefusedError(HTTPStatus.FORBIDDEN, sentence)
        return name

    def _read_values(self) -> dict[str, Any]:
        if not re.fullmatch("[0-9]{1,18}", length := self.headers.get("Content-Length", "")):
            raise _RefusedError(HTTPStatus.LENGTH_REQUIRED, "The request states no length.")
        if int(length) > MOST_REQUEST_BYTES:
            raise _RefusedError(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, "That is too much to save.")
        with expect_damage():
            return {**json.loads(self.rfile.read(int(length)))}

    @contextmanager
    def _explain_refusals(self) -> Iterator[None]:
        try:
            yield
            return
        except (ConnectionError, TimeoutError):
            return
        except _RefusedError as error:
            status, sentence = error.status, str(error)
        except StalePageError as error:
            status, sentence = HTTPStatus.CONFLICT, str(error)
        except FishtrackError as error:
            status, sentence = HTTPStatus.BAD_REQUEST, str(error)
        except Exception as error:
            log.error("The page's request failed: %r", error)
            status, sentence = HTTPStatus.INTERNAL_SERVER_ERROR, f"That failed: {error!r}."
        self._send(sentence.encode(errors="replace"), "text/plain", status)

    def _send(
        self,
        content: bytes,
        kind: str,
        status: HTTPStatus = HTTPStatus.OK,
        headers: Mapping[str, str] | None = None,
    ) -> None:
        self.send_response(status)
        self.send_header("Content-Type", kind + "; charset=utf-8" * kind.startswith("text/"))
        self.send_header("Content-Length", str(len(content)))
        for name, value in {**_HEADERS, **(headers or {})}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(content)
