"""Alerts posted as JSON, in a thread, so that a slow receiver holds nothing up."""

import base64
import json
import logging
import threading
import time
from collections.abc import Mapping
from contextlib import closing, suppress
from email.utils import parsedate_to_datetime
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from queue import Full, Queue
from typing import Any
from urllib.parse import unquote, urlsplit

from fishtrack.core.errors import FishtrackError
from fishtrack.core.version import __version__
from fishtrack.live.addresses import redact
from fishtrack.live.chat import add_chat_fields

log = logging.getLogger(__name__)

_TIMEOUT_S, _RETRIES_AFTER_S, _MOST_WAITING = 5.0, (0, 1, 5), 1000
_CLOSING_S, _LONGEST_QUIET_S = 8.0, 3600.0
_WORTH_RETRYING = (408, 429)  # and every error of the server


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
        self._given_up = threading.Event()
        self._sent = self._settled = 0
        self._quiet_until, self._last_cause = 0.0, "no answer yet"
        self._thread = threading.Thread(target=self._deliver, name="webhook", daemon=True)
        self._thread.start()

    def send(self, alert: Mapping[str, Any]) -> None:
        try:
            self._waiting.put_nowait(json.dumps(add_chat_fields(alert, self._parts.path)).encode())
            self._sent += 1
        except Full:
            log.warning("%s is too slow, so an alert is only in the files.", self._title)

    def close(self) -> None:
        """Gives the waiting alerts a few seconds to leave, and reports those that do not."""
        with suppress(Full):
            self._waiting.put_nowait(None)
        self._thread.join(_CLOSING_S)
        self._given_up.set()
        if left := self._sent - self._settled:
            message = "%s had not taken %d alert(s) by the end (%s), which are only in the files."
            log.warning(message, self._title, left, self._last_cause)

    def _deliver(self) -> None:
        for body in iter(self._waiting.get, None):
            for delay_s in _RETRIES_AFTER_S:
                if self._given_up.wait(max(delay_s, self._quiet_until - time.monotonic())):
                    return
                status = self._post(body)
                if status and status < 500 and status not in _WORTH_RETRYING:
                    break
            if not (status and 200 <= status < 300):
                message = "%s did not take an alert (%s), which is only in the files."
                log.warning(message, self._title, self._last_cause)
            self._settled += 1

    def _post(self, body: bytes) -> int | None:
        """Returns the status, or None if there was no answer."""
        parts = self._parts
        headers = {"Content-Type": "application/json", "User-Agent": f"fishtrack/{__version__}"}
        if parts.username is not None:
            secret = unquote(f"{parts.username}:{parts.password or ''}").encode()
            headers["Authorization"] = f"Basic {base64.b64encode(secret).decode()}"
        kind = HTTPSConnection if parts.scheme == "https" else HTTPConnection
        target = parts._replace(scheme="", netloc="", fragment="").geturl() or "/"
        try:
            with closing(kind(self._host, self._port, timeout=_TIMEOUT_S)) as connection:
                connection.request("POST", target, body, headers)
                answer = connection.getresponse()
        except (OSError, HTTPException, ValueError) as error:
            self._last_cause = type(error).__name__
            return None
        self._last_cause = "no answer yet" if answer.status < 300 else f"status {answer.status}"
        self._quiet_until = time.monotonic() + read_retry_after(answer.getheader("Retry-After", ""))
        return answer.status


def read_retry_after(header: str) -> float:
    """The seconds to wait, from a number of them or a date; 0 from anything else."""
    try:
        wait_s = float(header)
    except ValueError:
        try:
            wait_s = parsedate_to_datetime(header).timestamp() - time.time()
        except (ValueError, OverflowError):
            return 0.0
    return min(wait_s, _LONGEST_QUIET_S) if wait_s > 0 else 0.0
