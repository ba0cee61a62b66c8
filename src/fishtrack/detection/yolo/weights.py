"""YOLO networks from weights files: fishtrack's checkpoints and ultralytics' own."""

import copy
import re
import tempfile
import zipfile
from dataclasses import dataclass
from pathlib import Path
from shutil import copyfile
from typing import Any

import torch

from fishtrack.core.errors import InputError
from fishtrack.detection.yolo.letterbox import STRIDE
from fishtrack.detection.yolo.offline import DetectionModel, modules, torch_safe_load
from fishtrack.detection.yolo.scene_network import ARCHITECTURE, SceneNetwork
from fishtrack.io.files.archives import open_zip
from fishtrack.io.stored.checkpoint import load_network, pack_network

KIND = "detector"
_ULTRALYTICS_IMAGE_SIZE = 640
BOX_HEADS = ("Detect", "v10Detect")
# Their masks and keypoints are not used.
HEADS_WITH_EXTRAS = ("Segment", "Segment26", "Pose", "Pose26")
_OTHER_EXPORTS = (".engine", ".torchscript", ".tflite", ".mlmodel", ".pb", ".xml", ".weights")
_PLAIN_ACTIVATION = re.compile(r"(torch\.)?nn\.[A-Z]\w*\([\d.]*\)")


@dataclass(frozen=True)
class Yolo:
    """A network, with the long side in pixels of the pictures that it was trained on."""

    network: DetectionModel | SceneNetwork
    image_size: int

    @property
    def channels(self) -> int:
        """1 for a network that takes grey pictures, and 3 for colour."""
        if isinstance(self.network, SceneNetwork):
            return 3
        layers = (each for each in self.network.modules() if isinstance(each, torch.nn.Conv2d))
        is_focused = isinstance(self.network.model[0], modules.Focus)  # which stacks 2x2 pixels
        return next(layers).in_channels // (4 if is_focused else 1)

    def pack(self) -> dict[str, Any]:
        """Plain values and tensors, from which `load_yolo` builds this again."""
        return pack_network(
            KIND,
            self.network,
            version=2 if isinstance(self.network, SceneNetwork) else 1,
            architecture=self.network.yaml,
            names=list(self.network.names.values()),
            image_size=self.image_size,
        )


def find_stride(network: DetectionModel | SceneNetwork) -> int:
    """What the sides of its input must be multiples of: 32 pixels, or 64 for a P6 network."""
    head: Any = network.model[-1]
    return max(int(head.stride.max()), STRIDE)


def load_yolo(path: Path) -> Yolo:
    """Read a weights file without running any code from it."""
    if not path.is_file():
        raise InputError(path, "no such weights file")
    if path.suffix.lower() == ".onnx":
        raise InputError(
            path, "is an export, which can track but not be trained; give the .pt file"
        )
    if path.suffix.lower() in _OTHER_EXPORTS:
        raise InputError(
            path, "is an export that fishtrack does not run; give the .pt or .onnx file"
        )
    pickle = _read_pickle(path)
    if b"ultralytics.nn.tasks\n" in pickle:
        return _load_ultralytics(path)
    if b"cmodels.yolo\n" in pickle:
        cause = "is from the YOLOv5 or YOLOv7 repository, whose code it needs"
        raise InputError(path, f"{cause}; train on its labels with `fishtrack train`")
    return _load_ours(path)


def _read_pickle(path: Path) -> bytes:
    """In which the names of classes can be seen without unpickling it."""
    try:
        with open_zip(path) as archive:
            pickles = [name for name in archive.namelist() if name.endswith("/data.pkl")]
            return b"".join(map(archive.read, pickles))
    except (OSError, zipfile.BadZipFile):
        return b""


def _load_ours(path: Path) -> Yolo:
    entry = load_network(path, KIND)
    try:
        network = _build(entry["architecture"])
        network.load_state_dict(entry["weights"])
        network.names = dict(enumerate(entry["names"]))
        return Yolo(network, int(entry["image_size"]))
    except (LookupError, RuntimeError, TypeError, ValueError) as error:
        raise InputError(path, "holds a detector that cannot be built") from error


def _build(architecture: dict[str, Any]) -> DetectionModel | SceneNetwork:
    if "family" in architecture and architecture["family"] == ARCHITECTURE:
        return SceneNetwork(takes_ground=bool(architecture.get("takes_ground", True)))
    _check_architecture(architecture)
    return DetectionModel(copy.deepcopy(architecture), verbose=False)


def _check_architecture(architecture: dict[str, Any]) -> None:
    """Ultralytics evaluates the activation and calls whatever a layer names, so vet both."""
    if not _PLAIN_ACTIVATION.fullmatch(architecture.get("activation") or "nn.SiLU()"):
        raise ValueError("the activation is not a torch layer")
    for _, _, name, _ in architecture["backbone"] + architecture["head"]:
        home = torch.nn if name.startswith("nn.") else modules
        layer = getattr(home, name.removeprefix("nn."), None)
        is_layer = isinstance(layer, type) and issubclass(layer, torch.nn.Module)
        if not is_layer or name == "TorchVision":  # that one downloads weights
            raise ValueError(f"{name} is not a plain layer")


def _load_ultralytics(path: Path) -> Yolo:
    # Ultralytics wants the suffix .pt, and strips quotes from a path.
    with tempfile.TemporaryDirectory() as folder:
        plain = copyfile(path, Path(folder, "weights.pt"))
        try:
            checkpoint, _ = torch_safe_load(plain, safe_only=True)
        except Exception as error:
            cause = "holds Python objects other than a YOLO network, which are not loaded"
            raise InputError(path, cause) from error
    network = checkpoint.get("ema") or checkpoint.get("model")
    head = type(getattr(network, "model", [network])[-1]).__name__
    if not isinstance(network, DetectionModel) or head not in BOX_HEADS + HEADS_WITH_EXTRAS:
        cause = f"ends in the head {head}; give a YOLO network that finds upright boxes"
        raise InputError(path, f"{cause}, with or without masks or keypoints")
    trained_at = (checkpoint.get("train_args") or {}).get("imgsz", _ULTRALYTICS_IMAGE_SIZE)
    yolo = Yolo(network.float(), max(trained_at) if isinstance(trained_at, list) else trained_at)
    if yolo.channels not in (1, 3):
        raise InputError(path, f"takes {yolo.channels} channels, not grey or colour")
    return yolo
