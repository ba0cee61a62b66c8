from functools import partial

import numpy as np
import pytest
import torch
import torchvision

from fishtrack.core.errors import FishtrackError
from fishtrack.detection.yolo.offline import DetectionModel
from fishtrack.pipeline.config import build, load_config
from fishtrack.tracking.appearance.learnt import ImagenetCosine, StackNet, Vgg16
from fishtrack.tracking.appearance.networks import build_stacknet
from fishtrack.training.data import simulate_splits
from fishtrack.training.detector.module import build_network
from fishtrack.training.fitting import fit_network
from fishtrack.training.muon import Muon, _orthogonalise

CROPS = np.random.default_rng(0).integers(0, 256, (3, 48, 48, 3), np.uint8)


def train_stacknet(folder, *overrides, epochs, patience=None):
    stage = load_config("train", ["stacknet.data.batch_size=8", *overrides]).stacknet
    splits = simulate_splits(train_scenes=3, val_scenes=0, frames=4, fps=8, size=(192, 144), seed=2)
    splits = type(splits)(splits.title, splits.train, splits.train, [])
    torch.manual_seed(0)
    return fit_network(
        build(stage.module),
        build(stage.data, _partial_=True)(splits),
        folder,
        monitor=stage.monitor,
        epochs=epochs,
        patience=patience,
        loggers=[],
        trainer_options={"accelerator": "cpu"},
    )


@pytest.mark.parametrize(("network", "epochs"), [("light", 12), ("imagenet", 4)])
def test_stacknet_learns_and_plugs_into_the_tracker(tmp_path, network, epochs):
    figures = train_stacknet(tmp_path, f"stacknet={network}", epochs=epochs)
    assert figures["stacknet/pair_accuracy"] > 0.75
    appearance = StackNet(tmp_path / "best.pt", "cpu")
    looks = appearance.describe(CROPS)
    assert (
        appearance.compare(looks, looks) > appearance.compare(looks, np.roll(looks, 1, 0))
    ).all()


def test_training_stops_early_and_stays_stopped(tmp_path):
    for _ in range(2):
        train_stacknet(tmp_path, "stacknet.module.optimizer.lr=0", epochs=50, patience=1)
        assert torch.load(tmp_path / "last.ckpt", weights_only=True)["epoch"] < 10


def test_imagenet_weights_see_two_equal_crops_as_one_picture(tmp_path):
    plain = torchvision.models.resnet18()
    torch.save(plain.state_dict(), tmp_path / "imagenet.pth")
    stacked, picture = (
        build_stacknet("resnet18", tmp_path / "imagenet.pth"),
        torch.rand(1, 3, 32, 32),
    )
    torch.testing.assert_close(stacked.conv1(picture.repeat(1, 2, 1, 1)), plain.conv1(picture))
    with pytest.raises(FishtrackError, match="resnet34 weights"):
        build_stacknet("resnet34", tmp_path / "imagenet.pth")


def test_the_vgg_baseline_is_a_cosine_of_features(monkeypatch, tmp_path):
    # Only its convolutions are used, and the rest would be half a gigabyte.
    features = torchvision.models.vgg.make_layers(torchvision.models.vgg.cfgs["D"])
    small = torch.nn.ModuleDict({"features": features})
    monkeypatch.setattr("torchvision.models.get_model", lambda *_, **__: small)
    torch.save(small.state_dict(), tmp_path / "vgg16.pth")
    appearance = Vgg16(tmp_path / "vgg16.pth", 48, "cpu")
    looks = appearance.describe(CROPS)
    assert looks.shape == (3, 512)
    np.testing.assert_allclose(appearance.compare(looks, looks), 1, atol=1e-5)


def test_imagenet_features_know_a_shifted_picture_from_another():
    pictures = np.kron(CROPS[:, :9, :9], np.ones((1, 8, 8, 1), np.uint8))
    appearance = ImagenetCosine(64, "cpu")
    before, after = (appearance.describe(pictures[:, n : n + 64, :64]) for n in (0, 3))
    others = appearance.compare(before, np.roll(before, 1, 0))
    assert (appearance.compare(before, after) > others).all()
    assert appearance.describe(pictures[:0, :64, :64]).shape == (0, before.shape[1])


def test_the_paper_configs_are_the_published_networks():
    config = load_config("train", ["+experiment=ssvid_paper"])
    module = build(config.stacknet.module)
    assert (module.network.conv1.in_channels, module.network.fc.in_features) == (6, 2048)
    optimizer = build(config.stacknet.module.optimizer)(module.parameters())
    assert (type(optimizer), optimizer.defaults["lr"]) == (torch.optim.SGD, 1e-4)
    assert config.detector.module.architecture == "yolov3"


def test_a_users_ultralytics_file_is_a_start(tmp_path):
    theirs = DetectionModel("yolo11n.yaml", nc=7, verbose=False)
    torch.save({"model": theirs}, tmp_path / "theirs.pt")
    ours = build_network("yolov3", tmp_path / "theirs.pt")
    assert ours.model[-1].nc == 1
    torch.testing.assert_close(ours.model[0].conv.weight, theirs.model[0].conv.weight)


@pytest.mark.parametrize("shape", [(16, 40), (40, 16)])
def test_muon_evens_out_the_singular_values(shape):
    torch.manual_seed(0)
    values = torch.linalg.svdvals(_orthogonalise(torch.randn(1, *shape)))
    assert 0.6 < values.min() <= values.max() < 1.25


def test_muon_fits_a_line():
    torch.manual_seed(0)
    layer, inputs, wanted = torch.nn.Linear(16, 16), torch.randn(64, 16), torch.randn(16, 16) / 4
    optimizer = Muon(layer.parameters(), lr=0.01, weight_decay=0)
    measure = partial(torch.nn.functional.mse_loss, target=inputs @ wanted + 1)
    for _ in range(300):
        optimizer.zero_grad()
        measure(layer(inputs)).backward()
        optimizer.step()
    assert measure(layer(inputs)) < 0.01
