"""The server's guards, and the commands' start and end, without a browser."""

import json
import signal
import socket
import threading
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

from fishtrack.cli import browser
from fishtrack.editor.server import MOST_REQUEST_BYTES, serve
from fishtrack.io.stored.setup import load_setup
from fishtrack.pipeline.editing import open_setup_editor
from fishtrack.pipeline.options import TrackOptions

SAVE = {"revision": 0, "document": {"fish": 2}}


def request(address, name, body=None, path=None, **headers):
    """The status, the content and the headers. A header that is None is not sent."""
    parts = urlsplit(address)
    headers = {"Origin": f"http://{parts.netloc}"} | {
        key.replace("_", "-"): value for key, value in headers.items()
    }
    connection = HTTPConnection(parts.netloc, timeout=60)
    connection.request(
        "GET" if body is None else "POST",
        path or parts.path + name,
        json.dumps(body) if isinstance(body, dict) else body,
        {key: value for key, value in headers.items() if value},
    )
    with connection.getresponse() as response:
        return response.status, response.read(), response.headers


@pytest.fixture
def address(tank, tmp_path):
    editor = open_setup_editor(tank, tmp_path / "setup.json", TrackOptions())
    with serve(editor, threading.Event()) as address:
        yield address


def test_only_the_page_itself_is_answered(address, tmp_path):
    parts = urlsplit(address)
    assert parts.hostname == "127.0.0.1"
    other = f"tank.example:{parts.port}"
    for fault in (
        {"path": "/save"},
        {"path": f"{parts.path[:-2]}/save"},
        {"Origin": None},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Host": other, "Origin": f"http://{other}"},
    ):
        assert request(address, "save", b"", **fault)[0] == 403, fault
    for fault in {"path": "/frames/0"}, {"Host": other, "Origin": None}, {"Origin": "null"}:
        assert request(address, "frames/0", **fault)[0] == 403, fault
    assert not any(tmp_path.iterdir())
    assert request(address, "save", SAVE)[0] == 200
    assert load_setup(tmp_path / "setup.json").setup.fish == 2


def test_only_the_page_and_the_frames_are_served(address):
    status, page, headers = request(address, "", Origin=None)
    assert (status, b"<b>tank" in page, b"&lt;b&gt;tank" in page) == (200, False, True)
    assert "default-src 'none'" in headers["Content-Security-Policy"]
    for index in 7, 8, 2:
        _, picture, headers = request(address, f"frames/{index}")
        assert picture.startswith(b"\xff\xd8")
        assert float(headers["Frame-Time"]) == pytest.approx(index / 10)
    assert request(address, "frames/31")[1].endswith(b"has no frame 31.")
    for name in "../server.py", "setup.html", "frames/-1", "save":
        assert request(address, name)[0] == 404, name


def test_a_bad_request_changes_nothing(address, tmp_path):
    assert request(address, "save", SAVE)[0] == 200
    saved = (tmp_path / "setup.json").read_bytes()
    assert request(address, "save", b"", Content_Length=str(MOST_REQUEST_BYTES + 1))[0] == 413
    assert request(address, "save", b"", Content_Length="-1")[0] == 411
    assert request(address, "save", SAVE)[0] == 409  # from a tab that has not seen the last change
    for body in (
        b"{",
        b"[1]",
        b"[" * 9999,
        {"revision": 1},
        {"revision": 1, "document": {"zones": 1}},
    ):
        assert request(address, "save", body)[0] == 400, body
    backwards = {"revision": 1, "document": {"start_s": 2, "end_s": 1}}
    assert b"must come after the start" in request(address, "save", backwards)[1]
    assert (tmp_path / "setup.json").read_bytes() == saved


@pytest.mark.parametrize("ending", ["finish", "ctrl-c"])
def test_the_command_ends_cleanly_though_a_connection_is_idle(
    ending, cli, tank, tmp_path, monkeypatch
):
    idle = socket.socket()

    def use_page(address):
        idle.connect(("127.0.0.1", urlsplit(address).port))
        request(address, "save", SAVE)
        request(address, "finish", {}) if ending == "finish" else signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(browser, "_open_browser", use_page)
    with idle:
        outcome = cli("setup", tank, "--out", tmp_path / "setup.json")
    assert (outcome.code, outcome.out[:17]) == (0, "http://127.0.0.1:")
    assert "The set-up is saved" in outcome.out
    assert "Next: fishtrack analyze" in outcome.err


def test_a_slip_gets_one_sentence_and_loses_nothing(cli, tank, tmp_path):
    (other := tmp_path / "notes.json").write_text("{}")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        for words, cause in (
            (["setup", tank, "--out", other], "is not a fishtrack setup file"),
            (["setup", tank, "--out", tmp_path], "is a folder"),
            (["setup", tank, "--out", tmp_path / "new.json", "--port", port], "with --port"),
            (["label", tank, "--out", other], "cannot be written"),
            (["label", tank, "--out", tmp_path], "holds other files"),
        ):
            outcome = cli(*words, "--no-browser")
            assert (outcome.code, cause in outcome.err) == (2, True), outcome.err
    assert [path.read_text() for path in tmp_path.glob("[!.]*")] == ["{}"]
