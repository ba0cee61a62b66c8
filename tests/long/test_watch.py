"""`watch`, against servers that the tests start on loopback."""

import json
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress

import av
import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scenes import BODY, film, swim_in_lanes
from servers import serve

from fishtrack.behaviour.live_speeds import LiveSpeeds
from fishtrack.io.video import open_video
from fishtrack.live.addresses import redact
from fishtrack.live.sources import LiveSource

FPS, PASSWORD = 15, "s3cr3t"


def stream(images, ended):
    """A camera's answer: H.264 in MPEG-TS, sent as it is filmed."""

    def answer(request):
        request.send_response(200)
        request.end_headers()
        with (
            suppress(OSError),
            av.open(request.wfile, "w", "mpegts", options={"flush_packets": "1"}) as container,
        ):
            video = container.add_stream(
                "libx264", FPS, {"tune": "zerolatency", "g": str(FPS)}, width=320, height=240
            )
            for image in () if ended.is_set() else images:
                container.mux(video.encode(av.VideoFrame.from_ndarray(image, "bgr24")))
                time.sleep(1 / FPS)
        ended.set()

    return answer


def test_it_outlives_its_server_and_a_startle_reaches_the_webhook(tmp_path):
    paths = swim_in_lanes(8 * FPS)
    paths[..., 0] = np.linspace(40, 150, len(paths))[:, None]
    paths[:, 1, 0] += 3 * BODY * np.clip((np.arange(len(paths)) - 6 * FPS) / 4, 0, 1)
    film(paths, tmp_path / "film", fps=FPS)
    images = [frame.picture.bgr for frame in open_video(tmp_path / "film").frames()]
    posts, first_over, second_over = [], threading.Event(), threading.Event()

    def take(request):
        posts.append(
            (request.path, json.loads(request.rfile.read(int(request.headers["Content-Length"]))))
        )
        request.send_response(204)
        request.end_headers()

    with serve() as port:
        pass  # only to find a free port
    with serve(do_POST=take) as hook:
        command = [sys.executable, "-c", "from fishtrack.cli.main import main; main()", "watch"]
        command += [
            f"http://keeper:{PASSWORD}@127.0.0.1:{port}/cam?key={PASSWORD}",
            "--out",
            tmp_path / "out",
        ]
        command += [
            "--webhook",
            f"http://127.0.0.1:{hook}/{PASSWORD}",
            "learn_s=2",
            "roll_s=4",
            "backlog_s=5",
        ]
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        ) as run:
            try:
                with serve(port, do_GET=stream(images[: 3 * FPS], first_over)):
                    assert first_over.wait(120)
                time.sleep(0.5)
                with serve(port, do_GET=stream(images[3 * FPS :], second_over)):
                    assert second_over.wait(60)
                deadline = time.monotonic() + 30
                while not posts and time.monotonic() < deadline:
                    time.sleep(0.05)
            finally:
                run.send_signal(signal.SIGINT)
            out, err = run.communicate(timeout=60)

    assert run.returncode == 0, err
    ((path, alert),) = posts
    alert = {k: v for k, v in alert.items() if k not in ("text", "content", "allowed_mentions")}
    assert (path, alert["kind"], json.loads(out)) == (f"/{PASSWORD}", "startle", alert)
    assert alert["raised_s"] - alert["time_s"] <= 2
    assert abs(alert["y"] - 120) < BODY
    status = json.loads((tmp_path / "out/status.json").read_text())
    assert (status["reconnections"], status["alerts"]) == (1, 1)
    tables = [pl.read_csv(path) for path in sorted(tmp_path.glob("out/tracks-*.csv"))]
    assert len(tables) >= 2
    assert [json.loads(path.read_text()) for path in tmp_path.glob("out/alerts-*.jsonl")] == [alert]
    assert PASSWORD not in out + err + "".join(
        path.read_text() for path in (tmp_path / "out").iterdir()
    )


def test_a_slow_reader_gets_fresh_frames_and_the_rest_are_counted(tmp_path):
    film(swim_in_lanes(20), tmp_path, fps=50)
    source, indices = LiveSource(str(tmp_path), 0.05, threading.Event()), []
    for frame in source:
        indices.append(frame.index)
        assert frame.time_s == pytest.approx(frame.index / 50)
        time.sleep(0.2)
    assert (len(indices) + source.dropped, indices[-1]) == (20, 19)
    assert source.dropped > 0


def test_a_file_is_played_to_its_end_and_its_fish_are_tracked(cli, tmp_path):
    film(swim_in_lanes(), tmp_path / "film", fps=20)
    outcome = cli("watch", tmp_path / "film", "--out", tmp_path / "out", "learn_s=1", "backlog_s=9")
    assert (outcome.code, outcome.out) == (0, "")
    assert "60 frames, 0 dropped" in outcome.err
    assert pl.read_csv(next(tmp_path.glob("out/tracks-*.csv")))["id"].n_unique() == 3


@pytest.mark.parametrize(
    "flags", [["--webhook", f"ftp://a:{PASSWORD}@b"], ["tracker=whole_video"], ["roll_s=0"]]
)
def test_a_slip_is_refused_before_watching(cli, tmp_path, flags):
    film(swim_in_lanes(2), tmp_path / "film")
    outcome = cli("watch", tmp_path / "film", "--out", tmp_path / "out", *flags)
    assert (outcome.code, outcome.err.count("\n"), PASSWORD in outcome.err) == (2, 1, False)


@given(
    st.text("@:/?#&=% ab", max_size=6),
    st.sampled_from(
        ["rtsp://u:{}@cam:554/live", "http://cam/v?pwd={}", "rtsp://cam/user=a&password={}"]
    ),
)
def test_no_password_survives_redaction(noise, address):
    assert PASSWORD not in redact(address.format(PASSWORD + noise + PASSWORD))


def test_live_speeds_are_in_body_lengths_per_second():
    speeds, ready = LiveSpeeds(0.2), []
    for index in range(70):
        box = np.array([[0, 0, 30, 40]]) + np.tile([0, 100 * index / 30], 2)
        ready.append(speeds.update(index / 30, np.array([7]), box)[2])
    np.testing.assert_allclose(np.vstack(ready), [[2, np.pi / 2]] * 9)
