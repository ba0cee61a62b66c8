"""Training with other networks, devices and launchers than the usual."""

from multiprocessing.reduction import ForkingPickler
from types import SimpleNamespace

import numpy as np
import pytest
import torch
from tiny_yolo import save_tiny_yolo

from fishtrack.cli.arguments import to_override
from fishtrack.core import devices
from fishtrack.core.errors import FishtrackError
from fishtrack.detection.yolo.scene_network import describe_change
from fishtrack.detection.yolo.weights import load_yolo
from fishtrack.pipeline.config import build, load_config
from fishtrack.pipeline.experiment import run_experiment
from fishtrack.tracking.appearance.networks import to_input
from fishtrack.training.data import Splits, simulate_splits
from fishtrack.training.detector.module import build_network
from fishtrack.training.fitting import fit_network
from fishtrack.training.placement import place_training


@pytest.fixture(scope="module")
def splits():
    made = simulate_splits(train_scenes=1, val_scenes=0, frames=4, fps=8, size=(192, 144), seed=2)
    return Splits(made.title, made.train, made.train, [])


def build_data(stage, splits, *overrides):
    return build(load_config("train", overrides)[stage].data, _partial_=True)(splits)


def test_a_grey_p6_yolo26_with_keypoints_trains_and_its_loss_moves_on(tmp_path, splits):
    save_tiny_yolo(tmp_path / "a.pt", "Pose26", halvings=6, channels=1)
    settings = [f"detector.module.weights='{tmp_path / 'a.pt'}'", "detector.image_size=96"]
    module = build(load_config("train", settings).detector.module)
    options = {"monitor": "detector/mAP50", "patience": None, "loggers": []}
    data, trainer = build_data("detector", splits, *settings), {"accelerator": "cpu"}
    fit_network(module, data, tmp_path, epochs=2, trainer_options=trainer, **options)
    assert module._criterion.o2m == pytest.approx(module._criterion.final_o2m)
    assert load_yolo(tmp_path / "best.pt").channels == 3

    batch = {"img": torch.zeros(1, 3, 64, 96), "bboxes": torch.ones(1, 4)}
    padded = module._pad_to_stride(batch)
    assert (padded["img"].shape[2:], padded["bboxes"].tolist()) == ((64, 128), [[0.75, 1] * 2])


def test_a_grey_start_sees_a_grey_picture_as_before(tmp_path):
    theirs, grey = save_tiny_yolo(tmp_path / "a.pt", channels=1), torch.rand(1, 1, 32, 32)
    ours = build_network("yolo11n", tmp_path / "a.pt")
    torch.testing.assert_close(
        ours.model[0].conv(grey.repeat(1, 3, 1, 1)), theirs.model[0].conv(grey)
    )


@pytest.mark.usefixtures("too_old_gpu")
def test_training_does_not_take_a_gpu_that_fails(tmp_path, caplog):
    assert place_training({"accelerator": "auto"}) == {"accelerator": "cpu"}
    assert "the CPU is used" in caplog.text
    with pytest.raises(FishtrackError, match="trainer=cpu"):
        run_experiment(load_config("train", ["trainer=gpu", f"runs='{tmp_path}'"]))
    assert not list(tmp_path.iterdir())


def test_apples_gpus_are_given_no_channels_last(monkeypatch):
    crops = torch.zeros(2, 8, 8, 3, dtype=torch.uint8)
    assert not to_input(crops).is_contiguous()
    monkeypatch.setattr(devices, "_WRONG_WITH_CHANNELS_LAST", {"cpu"})
    assert to_input(crops).is_contiguous()
    assert describe_change(torch.zeros(2, 7, 8, 8)).is_contiguous()


@pytest.mark.parametrize("stage", ["detector", "stacknet"])
def test_each_ddp_process_keeps_its_only_batch(splits, stage):
    data = build_data(stage, splits)
    data.batch_size = len(data.train_dataloader().dataset)
    assert data.train_dataloader().drop_last
    data.trainer = SimpleNamespace(
        world_size=2,
        max_epochs=1,
        strategy=SimpleNamespace(root_device=torch.device("cpu")),
        fit_loop=SimpleNamespace(epoch_progress=SimpleNamespace(current=None)),
    )
    assert not data.train_dataloader().drop_last


@pytest.mark.parametrize("stage", ["detector", "stacknet"])
def test_a_spawned_worker_is_not_sent_the_pictures(splits, stage):
    dataset = build_data(stage, splits).train_dataloader().dataset
    expected, sent = dataset[1][0].copy(), ForkingPickler.dumps(dataset)
    assert len(sent) < 20_000
    np.testing.assert_array_equal(ForkingPickler.loads(sent)[1][0], expected)


def test_a_sweep_agents_flags_are_settings():
    flags = ["--detector.module.optimizer.lr=1e-05", "--stages=['detector']", "--threads=None"]
    config = load_config("train", [*map(to_override, [*flags, "--+experiment=smoke"])])
    assert (config.detector.module.optimizer.lr, config.stages) == (1e-5, ["detector"])
    assert (config.threads, config.name) == (None, "smoke")
    for hydras in "--cfg=job", "--multirun", "--config-dir=a":
        assert to_override(hydras) == hydras
