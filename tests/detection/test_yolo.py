import os
import subprocess
import sys

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

from fishtrack.core.detections import Detections
from fishtrack.core.errors import InputError
from fishtrack.detection.yolo.decoding import drop_doubles, select_boxes
from fishtrack.detection.yolo.letterbox import Letterbox, fit_input_size
from fishtrack.detection.yolo.offline import DetectionModel
from fishtrack.detection.yolo.onnx_engine import OnnxEngine
from fishtrack.detection.yolo.torch_engine import TorchEngine
from fishtrack.detection.yolo.weights import Yolo, load_yolo
from fishtrack.io.stored.checkpoint import save_network


@pytest.fixture(scope="module")
def network():
    """Untrained, but with its normalisation settled, so that the output depends on the picture."""
    torch.manual_seed(0)
    network = DetectionModel("yolo11n.yaml", nc=2, verbose=False)
    network.names = {0: "fish", 1: "snail"}
    for layer in network.modules():
        if isinstance(layer, torch.nn.BatchNorm2d):
            layer.momentum = 1
    network(torch.rand(8, 3, 64, 96))
    return network.eval()


@pytest.fixture(scope="module")
def ultralytics_file(network, tmp_path_factory):
    path = tmp_path_factory.mktemp("weights") / "Anna's best.pt"
    torch.save({"model": network, "train_args": {"imgsz": 96}}, path)
    return path


def test_both_engines_give_what_the_network_gives(network, ultralytics_file):
    pictures = np.random.default_rng(0).integers(0, 256, (2, 64, 96, 3), np.uint8)
    rgb = torch.from_numpy(pictures[..., ::-1].copy()).permute(0, 3, 1, 2) / 255
    expected = network(rgb)[0].detach()[:, [0, 1, 2, 3, 5]]
    arguments = ultralytics_file, (300, 200), None, ["snail"]
    for engine in OnnxEngine(*arguments), TorchEngine(*arguments, "cpu"):
        assert engine.input_size == (96, 64)
        np.testing.assert_allclose(engine(pictures)[:, :4], expected[:, :4], atol=0.2)
        np.testing.assert_allclose(engine(pictures)[:, 4], expected[:, 4], rtol=0.01, atol=1e-6)


def test_our_weights_round_trip(network, tmp_path):
    save_network(Yolo(network, 128).pack(), tmp_path / "ours.pt")
    loaded = load_yolo(tmp_path / "ours.pt")
    assert (loaded.image_size, loaded.network.names) == (128, network.names)
    for name, value in loaded.network.state_dict().items():
        torch.testing.assert_close(value, network.state_dict()[name], rtol=1e-3, atol=1e-4)


class MakesAFolder:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (str(self.path),)


def test_no_code_from_a_weights_file_is_run(network, tmp_path):
    mark = tmp_path / "mark"
    torch.save({"model": MakesAFolder(mark)}, tmp_path / "pickle.pt")
    packed = Yolo(network, 96).pack()
    activation = f"__import__('os').mkdir({str(mark)!r})"
    packed["fishtrack"]["architecture"] = network.yaml | {"activation": activation}
    save_network(packed, tmp_path / "recipe.pt")
    for name in "pickle.pt", "recipe.pt":
        with pytest.raises(InputError, match=name):
            load_yolo(tmp_path / name)
    assert not mark.exists()


@pytest.mark.parametrize("content", [b"", b"hello", b"PK\x03\x04 cut short"])
def test_damaged_weights_get_a_sentence(tmp_path, content):
    (tmp_path / "best.pt").write_bytes(content)
    with pytest.raises(InputError, match="damaged"):
        load_yolo(tmp_path / "best.pt")


def test_importing_ultralytics_is_silent_and_changes_nothing(tmp_path):
    program = (
        "import os, torch, cv2, fishtrack.detection\n"
        "before = dict(os.environ), torch.get_num_threads()\n"
        "import fishtrack.detection.yolo.offline\n"
        "from ultralytics import utils\n"
        "assert (dict(os.environ), torch.get_num_threads()) == before\n"
        "assert not utils.ONLINE and not utils.AUTOINSTALL"
    )
    environment = os.environ | {"XDG_CONFIG_HOME": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", program], env=environment, capture_output=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")
    assert not (tmp_path / "Ultralytics").exists()


@given(st.tuples(st.integers(40, 600), st.integers(40, 600)), st.integers(64, 400))
def test_letterbox_takes_boxes_back_to_the_frame(size, long_side):
    letterbox = Letterbox(size, fit_input_size(size, long_side))
    frame = np.zeros((size[1], size[0], 3), np.uint8)
    frame[size[1] // 2 :, size[0] // 2 :] = 255
    rows, columns = np.nonzero(letterbox.apply(frame)[..., 0] > 127)
    box = np.array([[columns.min(), rows.min(), columns.max() + 1, rows.max() + 1]], float)
    one_input_pixel = max(np.divide(size, letterbox.scaled_size))
    expected = [[size[0] // 2, size[1] // 2, *size]]
    np.testing.assert_allclose(letterbox.restore(box), expected, atol=one_input_pixel + 0.5)


def test_doubles_and_faint_boxes_are_dropped():
    rows = [(50, 50, 40, 20, 0.8), (51, 50, 40, 20, 0.9), (75, 50, 40, 20, 0.5), (9, 9, 5, 5, 0.05)]
    assert select_boxes(np.array(rows).T, 0.1, 0.7).scores.tolist() == [0.9, 0.5]
    assert len(select_boxes(np.array(rows).T, 0.95, 0.7)) == 0


def test_a_thin_fishs_double_goes_and_its_neighbours_stay():
    boxes = np.array([[0, 0, 42, 12], [5, 3, 40, 10], [3, 8, 44, 19], [10, 2, 22, 8]], float)
    kept = drop_doubles(Detections(boxes, np.array([0.9, 0.8, 0.7, 0.6])))
    assert kept.scores.tolist() == [0.9, 0.7, 0.6]
