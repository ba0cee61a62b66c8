import os
import shutil
import signal
import threading
from dataclasses import dataclass

import polars as pl
import pytest
from distributed import LocalCluster
from scenes import film, swim_in_lanes

from fishtrack.pipeline.batch import run_in_processes
from fishtrack.pipeline.options import Options
from fishtrack.pipeline.track import TrackJob

SETTINGS = "tracker=paper", "block_s=0.5"


@pytest.fixture(scope="module")
def videos(tmp_path_factory):
    """Three good videos, two of them with one name, and a corrupt one."""
    folder, paths = tmp_path_factory.mktemp("batch"), []
    for fish, name in enumerate(("monday/tank.mp4", "tuesday/tank.mp4", "other.mp4"), 1):
        film(swim_in_lanes(120, fish), folder / "film")
        (folder / name).parent.mkdir(exist_ok=True)
        paths.append(shutil.copy(folder / "film/video.mp4", folder / name))
    (folder / "corrupt.mp4").write_bytes(paths[0].read_bytes()[900:])
    return [*paths, folder / "corrupt.mp4"]


def run_batch(cli, videos, out, *flags):
    outcome = cli("track", *videos, "--out", out, *flags, *SETTINGS)
    assert (outcome.code, outcome.err.count("error: ")) == (2, 1)
    statuses = [("tank", "done"), ("tank-2", "done"), ("other", "done"), ("corrupt", "failed")]
    assert pl.read_csv(out / "batch.csv").select("name", "status").rows() == statuses
    assert [tuple(line.split()[:2]) for line in outcome.out.splitlines()[-4:]] == statuses
    return {path.parent.name: path.read_bytes() for path in out.glob("*/tracks.txt")}


def test_jobs_and_a_cluster_that_loses_a_worker_give_a_serial_runs_tracks(cli, videos, tmp_path):
    serial = run_batch(cli, videos, tmp_path / "serial")
    assert run_batch(cli, videos, tmp_path / "jobs", "--jobs", 2) == serial

    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path / "dask"}
    with LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **options) as cluster:
        victim, killed = cluster.workers[0].pid, threading.Event()

        def kill_midway():
            while len(list(tmp_path.glob("a/*/blocks"))) < 2 and not list(
                tmp_path.glob("a/*/run.json")
            ):
                threading.Event().wait(0.005)
            os.kill(victim, signal.SIGKILL)
            killed.set()

        threading.Thread(target=kill_midway, daemon=True).start()
        clustered = run_batch(cli, videos, tmp_path / "a", "--scheduler", cluster.scheduler_address)
    assert killed.is_set()
    assert clustered == serial


@dataclass(frozen=True)
class Exit:
    """Ends the process that unpickles it, as a crash in a decoder would."""

    def __reduce__(self):
        return os._exit, (1,)


def test_a_process_that_crashes_costs_only_its_own_input(videos, tmp_path):
    inputs = {"tank-2": Exit(), "tank": videos[0]}
    verdicts = run_in_processes(TrackJob(Options(overrides=SETTINGS)), inputs, tmp_path, 2)
    assert {each.name: each.is_done for each in verdicts} == {"tank": True, "tank-2": False}
