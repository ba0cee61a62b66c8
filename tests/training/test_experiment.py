"""The smoke experiment, run as a user runs it."""

import json
import os
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest
import torch
from scenes import film, swim_in_lanes
from wandb.proto.wandb_internal_pb2 import Record

from fishtrack.core.errors import FishtrackError
from fishtrack.pipeline.config import load_config
from fishtrack.pipeline.experiment import run_experiment
from fishtrack.training.fitting import _Keeper
from fishtrack.training.weights_and_biases import choose_mode

TRAIN = [sys.executable, Path(__file__).resolve().parents[2] / "train.py"]
SMOKE = ["+experiment=smoke", "threads=1"]


@pytest.fixture(scope="module", autouse=True)
def _not_logged_in(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("WANDB_")]:
            patch.delenv(name)
        patch.setenv("NETRC", str(tmp_path_factory.mktemp("home") / "netrc"))
        yield


def run(command, folder):
    done = subprocess.run(
        command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture(scope="module")
def smoke(tmp_path_factory):
    folder = tmp_path_factory.mktemp("smoke") / "mein Lauf [ä]"
    return run([*TRAIN, *SMOKE, f"out={folder}"], folder.parent), folder


def load_weights(path):
    return torch.load(path, weights_only=True)["fishtrack"]["weights"]


def read_wandb_records(path):
    """W&B's log is LevelDB's: blocks of 32 KiB, in which each fragment has a 7-byte header."""
    content, at, record = path.read_bytes(), 7, b""
    while at + 7 <= len(content):
        if (room := -at % 32768) and room < 7:
            at += room
            continue
        length, kind = int.from_bytes(content[at + 4 : at + 6], "little"), content[at + 6]
        record, at = record + content[at + 7 : at + 7 + length], at + 7 + length
        if kind in (1, 4):
            yield Record.FromString(record)
            record = b""


def test_it_ends_with_the_table_and_calls_the_stand_in_by_its_name(smoke):
    done, folder = smoke
    for word in ("MOTA", "MOTP", "IDF1", "HOTA", "IDSW", "MT", "PT", "ML", "stand-in, not SSVid"):
        assert word in done.stdout
    assert "given out by its authors on request" in done.stderr
    assert set(pl.read_csv((folder / "tracking.csv").read_bytes())["data"]) == {
        "simulated stand-in, not SSVid"
    }
    assert "detector/mAP50" in next(folder.glob("detector/logs/*/metrics.csv")).read_text()
    tracked = json.loads(next(folder.glob("tracks/**/run.json")).read_text())
    assert tracked["config"]["tracker"]["appearance"]["weights"] == str(folder / "stacknet/best.pt")


def test_table_2_has_every_tracker_on_one_detection(smoke):
    done, folder = smoke
    names = ["iou", "tracktor", "deepsort", "paper", "whole_video"]
    table = pl.read_csv((folder / "trackers.csv").read_bytes())
    assert table["tracker"].unique(maintain_order=True).to_list() == names
    assert all(f"\n{name} " in done.stdout.partition("Trackers on")[2] for name in names)
    sequences = len(list(folder.glob("tracks/**/run.json")))
    assert done.stderr.count("using the detections of the last run") == 4 * sequences
    assert len(list(folder.glob("trackers/*/**/*.txt"))) == 5 * sequences


def test_wandb_holds_the_run_offline(smoke):
    records = list(read_wandb_records(next(smoke[1].glob("wandb/offline-run-*/*.wandb"))))
    logged = {item.key or item.nested_key[0] for each in records for item in each.history.item}
    wanted = ["box_loss", "mAP50", "boxes"]
    assert {f"detector/{name}" for name in wanted} | {
        "stacknet/pair_accuracy",
        "tracking/table",
        "tracking/trackers",
    } <= logged
    assert {"detector", "data_title"} <= {
        item.key for each in records for item in each.run.config.update
    }


def test_wandb_goes_online_only_with_a_key(monkeypatch):
    assert choose_mode("auto") == "offline"
    monkeypatch.setenv("WANDB_API_KEY", "not a real key")
    assert (choose_mode("auto"), choose_mode("offline")) == ("online", "offline")


@pytest.mark.parametrize("name", ["best.pt", "last.ckpt"])
def test_a_checkpoint_goes_straight_into_track(cli, smoke, tmp_path, name):
    film(swim_in_lanes(3), tmp_path / "lanes")
    looks = [
        "tracker=paper",
        "appearance=stacknet",
        f"appearance.weights={smoke[1]}/stacknet/{name}",
    ]
    weights = smoke[1] / "detector" / name
    assert load_weights(weights)
    assert (
        cli(
            "track", tmp_path / "lanes", "--weights", weights, "--out", tmp_path / "out", *looks
        ).code
        == 0
    )
    assert json.loads((tmp_path / "out/lanes/run.json").read_text())["detector"] == "yolo"


def test_a_killed_run_resumes_to_the_same_weights(smoke, tmp_path, monkeypatch):
    config = load_config("train", [*SMOKE, f"out={tmp_path}", "stages=[detector]"])
    start = _Keeper.on_train_epoch_start

    def die_in_second_epoch(keeper, trainer, module):
        if trainer.current_epoch:
            raise SystemError
        start(keeper, trainer, module)

    threads = torch.get_num_threads()
    with monkeypatch.context() as patch:
        patch.setattr(_Keeper, "on_train_epoch_start", die_in_second_epoch)
        with pytest.raises(SystemError):
            run_experiment(config)
    run_experiment(config)
    torch.set_num_threads(threads)
    resumed, unbroken = (load_weights(each / "detector/last.ckpt") for each in (tmp_path, smoke[1]))
    torch.testing.assert_close(resumed, unbroken)
    assert len({path.name for path in tmp_path.glob("wandb/offline-run-*/*.wandb")}) == 1
    config.detector.module.optimizer.lr = 0.1
    with pytest.raises(FishtrackError, match="other detector settings"):
        run_experiment(config)


def test_two_cpu_processes_train_together(tmp_path):
    settings = ["trainer=ddp", "trainer.accelerator=cpu", "tracker@tracking.tracker=whole_video"]
    settings += ["--seed=1"]  # as a sweep's agent writes it
    settings += ["stacknet.data.batch_size=8", "stacknet.data.pairs_per_epoch=16"]  # one batch
    done = run([*TRAIN, *SMOKE, *settings, "compare=[]", "out=run"], tmp_path)
    assert done.stdout.count("Tracking on") == 1
    assert len(list(tmp_path.glob("run/wandb/offline-run-*"))) == 1
    assert torch.load(tmp_path / "run/stacknet/last.ckpt", weights_only=True)["epoch"] == 1


def test_a_sweep_through_the_fishtrack_command_gives_a_folder_for_each_run(tmp_path):
    command = [Path(sys.executable).with_name("fishtrack"), "train", "--multirun"]
    run([*command, *SMOKE, "stages=[stacknet]", "seed=0,1"], tmp_path)
    first, second = (load_weights(path) for path in tmp_path.glob("runs/smoke-*/stacknet/best.pt"))
    assert not torch.equal(first["features.0.weight"], second["features.0.weight"])


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("stages=[everything]", "no stage 'everything'"),
        ("compare=[traktor]", "no config tracker/traktor"),
        ("data.root=/no/such/folder", "is not a folder"),
        ("tracking.tracker.alpha=3", "between 0 and 1"),
    ],
)
def test_a_slip_is_found_before_anything_is_written(tmp_path, setting, cause):
    with pytest.raises(FishtrackError, match=cause):
        run_experiment(load_config("train", ["+experiment=smoke", f"runs={tmp_path}", setting]))
    assert not list(tmp_path.iterdir())
