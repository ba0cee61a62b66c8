"""What makes training quicker must leave its sums alone."""

import os
import subprocess
import sys
from types import SimpleNamespace

import pytest
import torch
from lightning import LightningModule
from torch.utils.data import DataLoader

from fishtrack.training import forecast, placement, waiting
from fishtrack.training.detector.assignment import SparseAssigner, make_criterion
from fishtrack.training.detector.module import build_network
from fishtrack.training.epochs import SeededData
from fishtrack.training.fitting import LAST
from fishtrack.training.muon import Muon


@pytest.fixture(scope="module")
def network():
    torch.manual_seed(0)
    built = build_network("yolo11n", None)
    built.args = SimpleNamespace(box=7.5, cls=0.5, dfl=1.5)
    return built


@pytest.mark.parametrize(("count", "largest"), [(0, 1), (1, 0.01), (5, 0.9), (60, 0.3), (200, 0.1)])
def test_the_sparse_assigner_gives_ultralytics_loss_and_gradients(network, count, largest):
    torch.manual_seed(count)
    boxes = torch.randn(3, 64, 336) - 0.7 * torch.arange(16).repeat(4)[:, None]
    outputs = {"boxes": boxes.requires_grad_(), "scores": torch.randn(3, 1, 336).requires_grad_()}
    feats = [torch.zeros(3, 1, side, side).bfloat16() for side in (16, 8, 4)]  # as in teaching
    batch = {
        "batch_idx": 2.0 * torch.randint(2, (count,)).sort().values,  # none in the middle picture
        "cls": torch.zeros(count, 1),
        "bboxes": torch.rand(count, 4) * torch.tensor([1, 1, largest, largest]),
    }

    def learn(criterion):
        losses = criterion(outputs | {"feats": feats}, batch)[0]
        inputs = list(outputs.values())
        return losses, torch.autograd.grad(losses.sum(), inputs, materialize_grads=True)

    ours = make_criterion(network)
    assert isinstance(ours.assigner, SparseAssigner)
    torch.testing.assert_close(learn(ours), learn(network.init_criterion()))


@pytest.mark.parametrize("rank", [1, 16])
@pytest.mark.parametrize("shape", [(16, 8, 3, 3), (24, 20, 1, 1), (64, 16, 1, 1), (16, 40)])
def test_muon_takes_the_published_step_for_each_of_several_layers(shape, rank):
    torch.manual_seed(0)
    layers = [torch.zeros(shape) for _ in range(3)]
    for size, layer in enumerate(layers, 1):
        gradient = torch.randn(shape[0], rank) @ torch.randn(rank, layer[0].numel())
        layer.grad = size * gradient.view(shape)
    Muon(layers, lr=1.0, weight_decay=0).step()
    for layer in layers:
        matrix = layer.grad.flatten(1).double() / layer.grad.norm()
        for _ in range(5):
            gram = matrix @ matrix.T
            matrix = 3.4445 * matrix + (2.0315 * gram @ gram - 4.775 * gram) @ matrix
        wanted = -0.2 * max(matrix.shape) ** 0.5 * matrix
        assert (layer.flatten(1) - wanted).norm() < 2e-3 * wanted.norm()


@pytest.mark.parametrize(("has_it", "precision"), [(True, "bf16-mixed"), (False, "32-true")])
def test_bfloat16_is_not_emulated(monkeypatch, has_it, precision):
    monkeypatch.setattr(placement, "has_bfloat16", lambda _: has_it)
    placed = placement.place_training({"accelerator": "cpu", "precision": "bf16-mixed"})
    assert placed["precision"] == precision


_MEASURE_SPINNING = """
import time, torch
from fishtrack.training import waiting
def measure_spinning():  # processor time while there is nothing to do, whatever the machine's load
    time.sleep(0.1)
    spent = []
    for _ in range(9):
        numbers.add_(1)
        before = time.process_time()
        time.sleep(0.02)
        spent.append(time.process_time() - before)
    return sorted(spent)[4]
torch.set_num_threads(2)
numbers = torch.zeros(100_000)
waiting._LOOK_EVERY_S = 0.02
waiting._count_others_seconds = lambda cores: len(cores) * time.monotonic()
with waiting.share_cores():
    crowded = measure_spinning()
    waiting._count_others_seconds = lambda cores: 0
    print(crowded, measure_spinning())
"""


@pytest.mark.skipif(
    sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2, reason="needs Linux and two cores"
)
def test_threads_sleep_on_a_crowded_machine_and_spin_again_on_an_idle_one():
    env = {k: v for k, v in os.environ.items() if "OMP_" not in k}
    printed = subprocess.check_output([sys.executable, "-c", _MEASURE_SPINNING], env=env)
    crowded, alone = map(float, printed.split())
    assert 3 * crowded < alone


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")
def test_others_time_is_that_of_our_cores_without_our_own(tmp_path, monkeypatch):
    (tmp_path / "stat").write_text("cpu 9 9 9 9\ncpu0 700 0 0 0\ncpu1 300 100 100 900\nctxt 5\n")
    monkeypatch.setattr(waiting, "_CORE_TIMES", tmp_path / "stat")
    monkeypatch.setattr(waiting, "time", SimpleNamespace(process_time=lambda: 2))
    assert waiting._count_others_seconds({1}) == 500 / os.sysconf("SC_CLK_TCK") - 2


class Clocked(LightningModule):
    """On its own clock a step takes 2 s, the first one 50 s more, and a validation step 1 s."""

    def __init__(self):
        super().__init__()
        self.weight, self.now = torch.nn.Parameter(torch.zeros(())), 0

    def training_step(self, _):
        self.now += 2 if self.now else 52
        return self.weight * 1

    def validation_step(self, _):
        self.now += 1

    def configure_optimizers(self):
        return torch.optim.SGD(self.parameters())


class Numbers(SeededData):
    def train_dataloader(self):
        return DataLoader(range(30))

    def val_dataloader(self):
        return DataLoader(range(7))


@pytest.mark.parametrize(("done", "stopped", "left"), [(0, False, 10), (4, False, 6), (4, True, 0)])
def test_the_forecast_is_the_measured_pace_for_the_epochs_that_are_left(
    tmp_path, monkeypatch, done, stopped, left
):
    module, data = Clocked(), Numbers(batch_size=1, workers=0, seed=0)
    monkeypatch.setattr(forecast, "time", SimpleNamespace(perf_counter=lambda: module.now))
    if done:
        saved = {"epoch": done - 1, "callbacks": {"_Keeper": {"stopped": stopped}}}
        torch.save(saved, tmp_path / LAST)
    options = {"accelerator": "cpu", "check_val_every_n_epoch": 2}
    seconds = forecast.forecast_seconds(module, data, tmp_path, epochs=10, trainer_options=options)
    assert seconds == left * 30 * 2 + left // 2 * 7
