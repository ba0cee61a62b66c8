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
from fishtrack.detection.yolo.offline import DetectionModel, modules, torch_safe_load
from fishtrack.detection.yolo.scene_network import ARCHITECTURE, SceneNetwork
from fishtrack.io.files.archives import open_zip
from fishtrack.io.stored.checkpoint import load_network, pack_network

KIND = "detector"
_ULTRALYTICS_IMAGE_SIZE = 640
_PLAIN_ACTIVATION = re.compile(r"(torch\.)?nn\.[A-Z]\w*\([\d.]*\)")


@dataclass(frozen=True)
class Yolo:
    """A network, with the long side in pixels of the pictures that it was trained on."""

    network: DetectionModel | SceneNetwork
    image_size: int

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


def load_yolo(path: Path) -> Yolo:
    """Read a weights file without running any code from it."""
    if not path.is_file():
        raise InputError(path, "no such weights file")
    return _load_ultralytics(path) if _is_from_ultralytics(path) else _load_ours(path)


def _is_from_ultralytics(path: Path) -> bool:
    """Whether the file's pickle names ultralytics' classes, seen without unpickling it."""
    try:
        with open_zip(path) as archive:
            pickles = [name for name in archive.namelist() if name.endswith("/data.pkl")]
            return any(b"ultralytics.nn.tasks\n" in archive.read(name) for name in pickles)
    except (OSError, zipfile.BadZipFile):
        return False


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
    if not isinstance(network, DetectionModel) or type(network.model[-1]).__name__ not in (
        "Detect",
        "v10Detect",
        "Segment",
        "CameraPose",
    ):
        raise InputError(path, "is not a YOLO network that finds upright boxes")
    trained_at = (checkpoint.get("train_args") or {}).get("imgsz", _ULTRALYTICS_IMAGE_SIZE)
    return Yolo(network.float(), max(trained_at) if isinstance(trained_at, list) else trained_at)
