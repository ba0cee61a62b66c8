"""Chat services and cameras, as mocks on loopback."""

import json
import threading
import time
from email.utils import formatdate
from types import SimpleNamespace

import pytest
from clips import HEIGHT, WIDTH, draw
from hypothesis import given
from hypothesis import strategies as st
from servers import RtspCamera, serve

from fishtrack.core.errors import FishtrackError
from fishtrack.live import connections, webhook
from fishtrack.live.sources import LiveSource

ALERT = {"message": "A fish was startled.", "source": "<!channel>.mp4", "time": "09:30", "id": 3}
WORDS = ["Sun,", "20", "Dec", "2026", "0", "9" * 20, "03:00:00", "GMT", "-9999", ":", ""]


def post(monkeypatch, answers, path="/hook", closing_s=5):
    """Send one alert to a server that gives these statuses and headers in turn."""
    monkeypatch.setattr(webhook, "_RETRIES_AFTER_S", (0, 0, 0))
    monkeypatch.setattr(webhook, "_CLOSING_S", closing_s)
    posts = []

    def take(request):
        body = json.loads(request.rfile.read(int(request.headers["Content-Length"])))
        status, headers = answers[len(posts)]
        posts.append(SimpleNamespace(body=body, headers=request.headers, at=time.monotonic()))
        request.send_response(status)
        for header in headers.items():
            request.send_header(*header)
        request.end_headers()

    with serve(do_POST=take) as port:
        hook = webhook.Webhook(f"http://127.0.0.1:{port}{path}")
        hook.send(ALERT)
        hook.close()
    return posts


def test_an_alert_has_what_slack_and_discord_need(monkeypatch, caplog):
    (sent,) = post(monkeypatch, [(204, {})])
    assert sent.body == ALERT | {
        "text": "A fish was startled. (&lt;!channel&gt;.mp4, 09:30)",
        "content": "A fish was startled. (<!channel>.mp4, 09:30)",
        "allowed_mentions": {"parse": []},
    }
    assert sent.headers["User-Agent"].startswith("fishtrack/")
    assert not caplog.messages


def test_a_teams_workflow_gets_a_card(monkeypatch):
    (sent,) = post(monkeypatch, [(202, {})], "/workflows/1/triggers/manual/paths/invoke?sig=a")
    assert "startled" in sent.body["attachments"][0]["content"]["body"][0]["text"]


def test_a_busy_service_is_left_alone_for_as_long_as_it_asks(monkeypatch, caplog):
    first, second = post(monkeypatch, [(429, {"Retry-After": "0.3"}), (200, {})])
    assert second.at - first.at >= 0.3
    assert not caplog.messages
    in_a_minute = formatdate(time.time() + 60, usegmt=True)
    assert webhook.read_retry_after(in_a_minute) == pytest.approx(60, abs=10)


@given(st.lists(st.sampled_from(WORDS)).map(" ".join) | st.floats().map(str))
def test_any_retry_after_gives_a_bounded_wait(header):
    assert 0 <= webhook.read_retry_after(header) <= 3600


@pytest.mark.parametrize(
    "answers", [[(400, {})], [(503, {})] * 3, [(429, {"Retry-After": "600"})]], ids=str
)
def test_a_last_alert_that_fails_is_reported(monkeypatch, caplog, answers):
    assert len(post(monkeypatch, answers, closing_s=1)) == len(answers)
    (message,) = caplog.messages
    assert f"status {answers[0][0]}" in message


def take_a_frame(source):
    stop = threading.Event()
    timer = threading.Timer(20, stop.set)
    timer.start()
    try:
        return next(iter(LiveSource(source, 9, stop)))
    finally:
        stop.set()
        timer.cancel()


@pytest.mark.parametrize("refusals", [{}, {"/TCP": 461}, {"/TCP": 500}], ids=str)
def test_rtsp_takes_tcp_or_else_udp_whatever_the_cameras_name(refusals):
    requests = []
    with serve(base=RtspCamera, refusals=refusals, requests=requests) as port:
        assert take_a_frame(f"rtsp://127.0.0.1:{port}/live").picture.size == (WIDTH, HEIGHT)
    assert ["client_port" in each for each in requests if "SETUP" in each] == (
        [False, True] if refusals else [False]
    )


@pytest.mark.parametrize(("scheme", "cause"), [("rtsp", "password (401)"), ("rstp", "scheme")])
def test_what_cannot_mend_itself_stops_the_run(scheme, cause):
    with (
        serve(base=RtspCamera, refusals={"DESCRIBE": 401}) as port,
        pytest.raises(FishtrackError) as refusal,
    ):
        take_a_frame(f"{scheme}://keeper:s3cr3t@127.0.0.1:{port}/live")
    assert cause in str(refusal.value)
    assert "s3cr3t" not in str(refusal.value)


@pytest.mark.parametrize("scheme", ["rtsp", "http"])
def test_a_silent_camera_is_said_to_time_out(monkeypatch, scheme):
    monkeypatch.setattr(connections, "_TIMEOUT_S", 0.2)
    with (
        serve(base=RtspCamera, refusals={"": None}) as port,
        pytest.raises(OSError, match="timed out"),
    ):
        next(connections.read_stream(f"{scheme}://127.0.0.1:{port}/live"))


def test_a_camera_is_opened_on_the_main_thread(monkeypatch):
    def open_as_on_a_mac(_):
        is_allowed = threading.current_thread() is threading.main_thread()
        return SimpleNamespace(read=lambda: (is_allowed, draw(0)), release=lambda: None)

    monkeypatch.setattr("cv2.VideoCapture", open_as_on_a_mac)
    assert take_a_frame("0").picture.size == (WIDTH, HEIGHT)
