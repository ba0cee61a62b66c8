"""The network that is taught, from its weights file and back to one."""

from pathlib import Path

import numpy as np
import torch

from fishtrack.core.arrays import Image
from fishtrack.core.detections import Detections
from fishtrack.core.devices import choose_device
from fishtrack.core.errors import InputError
from fishtrack.core.parallel import count_cores
from fishtrack.detection.yolo.decoding import drop_doubles, select_boxes
from fishtrack.detection.yolo.scene_network import SceneNetwork
from fishtrack.detection.yolo.weights import Yolo, load_yolo
from fishtrack.io.stored.checkpoint import save_network
from fishtrack.training.detector.batches import collate
from fishtrack.training.memory import keep_freed_memory

EVEN_SCORE = 0.4  # about where the trackers begin to believe a box
FAINTEST_SCORE = 0.02
_MOST_THREADS = 8


def load_pupil(weights: Path, device: str) -> SceneNetwork:
    network = load_yolo(weights).network
    if not isinstance(network, SceneNetwork):
        raise InputError(
            weights, "is not a taught or general detector; use `fishtrack train` on it"
        )
    keep_freed_memory()
    torch.set_num_threads(min(count_cores(), _MOST_THREADS))
    place = torch.device(choose_device(device))
    layout = torch.contiguous_format if place.type == "mps" else torch.channels_last
    return network.to(place, memory_format=layout)  # type: ignore[call-overload]


@torch.no_grad()
def recite(network: SceneNetwork, image: Image) -> Detections:
    """What the network finds in a lesson's picture, down to the faintest."""
    pictures = collate([(image, np.empty((0, 4)))])["img"].to(next(network.parameters()).device)
    found = select_boxes(network(pictures / 255)[0][0].cpu().numpy(), FAINTEST_SCORE, 0.6)
    margins = np.subtract(pictures.shape[:1:-1], image.shape[1::-1]) // 2
    return drop_doubles(Detections(found.boxes - np.tile(margins, 2), found.scores))


def save_pupil(network: SceneNetwork, image_size: int, path: Path) -> None:
    save_network(Yolo(network, image_size).pack(), path)
