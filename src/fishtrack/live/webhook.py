"""Alerts posted as JSON, in a thread, so that a slow receiver holds nothing up."""

import base64
import json
import logging
import threading
import time
from collections.abc import Mapping
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from queue import Full, Queue
from typing import Any
from urllib.parse import unquote, urlsplit

from fishtrack.core.errors import FishtrackError
from fishtrack.live.addresses import redact

log = logging.getLogger(__name__)

_TIMEOUT_S, _RETRIES_AFTER_S, _MOST_WAITING = 5.0, (0, 1, 5), 1000


class Webhook:
    """Talks to the one address that it was given: it follows no redirect and uses no proxy."""

    def __init__(self, address: str) -> None:
        try:
            self._parts, self._title = urlsplit(address), redact(address)
            self._host, self._port = self._parts.hostname or "", self._parts.port
        except ValueError:
            self._host = ""
        if not self._host or self._parts.scheme not in ("http", "https"):
            raise FishtrackError("The webhook must be an http:// or https:// address.")
        self._waiting: Queue[bytes | None] = Queue(_MOST_WAITING)
        self._thread = threading.Thread(target=self._deliver, name="webhook", daemon=True)
        self._thread.start()

    def send(self, alert: Mapping[str, Any]) -> None:
        try:
            self._waiting.put_nowait(json.dumps(alert).encode())
        except Full:
            log.warning("%s is too slow, so an alert is only in the files.", self._title)

    def close(self) -> None:
        """Gives the waiting alerts a few seconds to leave."""
        if not self._waiting.full():
            self._waiting.put(None)
        self._thread.join(_TIMEOUT_S)

    def _deliver(self) -> None:
        for body in iter(self._waiting.get, None):
            for delay_s in _RETRIES_AFTER_S:
                time.sleep(delay_s)
                if not (cause := self._post(body)):
                    break
            else:
                log.warning(
                    "%s did not take an alert (%s), which is only in the files.", self._title, cause
                )

    def _post(self, body: bytes) -> str | None:
        """Returns what went wrong."""
        parts, headers = self._parts, {"Content-Type": "application/json"}
        if parts.username is not None:
            secret = unquote(f"{parts.username}:{parts.password or ''}").encode()
            headers["Authorization"] = f"Basic {base64.b64encode(secret).decode()}"
        kind = HTTPSConnection if parts.scheme == "https" else HTTPConnection
        try:
            connection = kind(self._host, self._port, timeout=_TIMEOUT_S)
            try:
                connection.request(
                    "POST",
                    parts._replace(scheme="", netloc="", fragment="").geturl() or "/",
                    body,
                    headers,
                )
                status = connection.getresponse().status
            finally:
                connection.close()
        except (OSError, HTTPException, ValueError) as error:
            return type(error).__name__
        return None if 200 <= status < 300 else f"status {status}"
