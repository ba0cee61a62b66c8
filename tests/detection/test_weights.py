"""The kinds of weights that users bring, and the devices that run them."""

import warnings

import cv2
import numpy as np
import onnx
import pytest
import torch
from tiny_yolo import save_tiny_yolo

from fishtrack.core import devices
from fishtrack.core.errors import FishtrackError, InputError
from fishtrack.core.frames import Frame, Picture
from fishtrack.detection.yolo import torch_engine
from fishtrack.detection.yolo.exported_engine import ExportedEngine
from fishtrack.detection.yolo.fitted import FittedYolo
from fishtrack.detection.yolo.torch_engine import TorchEngine
from fishtrack.detection.yolo.weights import load_yolo

PICTURES = np.random.default_rng(0).integers(0, 256, (1, 64, 128, 3), np.uint8)


def detect(weights, classes=None):
    settings = {"min_score": 0, "max_overlap": 0.7, "device": "cpu", "batch_size": 1}
    fitted = FittedYolo(weights, (128, 64), image_size=None, classes=classes, **settings)
    return next(fitted.detect([Frame(0, 0, Picture(PICTURES[0]))]))[1]


@pytest.mark.parametrize(
    ("head", "options"),
    [("Segment26", {}), ("Pose26", {}), ("Pose", {"channels": 1}), ("Detect", {"halvings": 6})],
)
def test_other_networks_give_their_own_boxes(tmp_path, head, options):
    network = save_tiny_yolo(tmp_path / "a.pt", head, **options)
    network.end2end = False
    colours = cv2.COLOR_BGR2GRAY if "channels" in options else cv2.COLOR_BGR2RGB
    pixels = np.atleast_3d(cv2.cvtColor(PICTURES[0], colours))
    expected = network(torch.from_numpy(pixels).permute(2, 0, 1)[None] / 255)[0]
    expected = (expected[0] if isinstance(expected, tuple) else expected).detach()
    engine = TorchEngine(tmp_path / "a.pt", (128, 64), None, None, "cpu")
    np.testing.assert_allclose(engine(PICTURES)[:, :4], expected[:, :4], atol=1)
    np.testing.assert_allclose(engine(PICTURES)[:, 4], expected[:, 4], rtol=0.02)
    assert len(detect(tmp_path / "a.pt"))


def test_what_cannot_be_run_is_refused_for_the_right_reason(tmp_path):
    save_tiny_yolo(tmp_path / "turned.pt", "OBB")
    save_tiny_yolo(tmp_path / "spectral.pt", channels=5)
    for name in "a.engine", "a.onnx":
        (tmp_path / name).write_text("x")
    causes = {"turned.pt": "OBB", "spectral.pt": "5 channels", "a.engine": "does not run"}
    for name, cause in (causes | {"a.onnx": "damaged"}).items():
        with pytest.raises(InputError, match=cause):
            detect(tmp_path / name)
    with pytest.raises(InputError, match="not be trained"):
        load_yolo(tmp_path / "a.onnx")


def export(network, path, *, end2end, **stated):
    """With what ultralytics' exporter states."""
    network.end2end, network.model[-1].export = end2end, True
    with warnings.catch_warnings(action="ignore"):
        torch.onnx.export(network, (torch.zeros(1, 3, 64, 128),), path, dynamo=False)
    model = onnx.load(path)
    stated = {"task": "detect", "names": network.names, "end2end": end2end} | stated
    onnx.helper.set_model_props(model, {key: str(value) for key, value in stated.items()})
    onnx.save(model, path)
    return path


@pytest.mark.parametrize("end2end", [False, True])
def test_an_export_gives_the_best_box_of_the_chosen_class(tmp_path, end2end):
    network = save_tiny_yolo(tmp_path / "a.pt", "Detect26", names=("snail", "fish"))
    head = network.model[-1]
    head.one2one_cv2, head.one2one_cv3 = head.cv2, head.cv3
    path = export(network, tmp_path / "a.onnx", end2end=end2end)
    outputs = [
        ExportedEngine(path, (128, 64), None, ["fish"])(PICTURES)[0],
        TorchEngine(tmp_path / "a.pt", (128, 64), 128, ["fish"], "cpu")(PICTURES)[0],
    ]
    np.testing.assert_allclose(*(each[:, each[4].argmax()] for each in outputs), rtol=1e-3)
    assert len(detect(path))


def test_an_export_for_another_task_is_refused(tmp_path):
    path = export(save_tiny_yolo(tmp_path / "a.pt"), tmp_path / "a.onnx", end2end=False, task="obb")
    with pytest.raises(InputError, match="task obb"):
        detect(path)


def test_many_classes_are_not_all_fish_in_silence(tmp_path, caplog):
    save_tiny_yolo(tmp_path / "a.pt", names=("snail", "fish"))
    detect(tmp_path / "a.pt", [1])
    assert not caplog.messages
    for _ in "exported", "from the cache":
        detect(tmp_path / "a.pt")
    assert caplog.text.count("detector.yolo.classes=[fish]") == 2


def test_nan_is_an_error_and_not_an_empty_tank(tmp_path):
    network = save_tiny_yolo(tmp_path / "a.pt")
    network.model[-1].cv3[0][-1].bias.data[:] = np.nan
    torch.save({"model": network}, tmp_path / "a.pt")
    with pytest.raises(InputError, match="NaN"):
        detect(tmp_path / "a.pt")


@pytest.mark.parametrize("half", [True, False])
def test_half_precision_that_overflows_gives_way(tmp_path, monkeypatch, caplog, half):
    monkeypatch.setattr(torch_engine, "_FASTER_IN_HALF", {"cpu"})
    network = save_tiny_yolo(tmp_path / "a.pt")
    network.model[0].conv.weight.data *= 1e6
    torch.save({"model": network}, tmp_path / "a.pt")
    engine = TorchEngine(tmp_path / "a.pt", (128, 64), 128, None, "cpu", half)
    assert np.isfinite(engine(PICTURES)).all()
    assert ("full precision is used" in caplog.text) == half


@pytest.mark.usefixtures("too_old_gpu")
def test_a_gpu_that_torch_lists_but_cannot_use_is_passed_over(caplog):
    choose_device = devices.choose_device.__wrapped__
    assert choose_device("auto") == "cpu"
    assert "no kernel image" in caplog.text
    with pytest.raises(FishtrackError, match="no kernel image"):
        choose_device("cuda")


def test_the_probe_passes_a_device_that_works():
    assert devices.find_device_fault("cpu") is None
