"""Ultralytics' heads on a few thin layers, saved as its trainer saves them."""

import torch

from fishtrack.detection.yolo.offline import DetectionModel

_EXTRAS = {"Segment": [8, 16], "Pose": [[2, 3]], "OBB": [1], "Detect": []}


def save_tiny_yolo(path, head="Detect", *, halvings=5, channels=3, names=("fish",)):
    """A head that ends in 26 is YOLO26's, with two branches. Returns the network."""
    kind, is_26 = head.removesuffix("26"), head.endswith("26")
    arguments = [len(names), *_EXTRAS[kind]]
    recipe = {
        "nc": len(names),
        "end2end": is_26,
        "reg_max": 1 if is_26 else 16,
        "backbone": [[-1, 1, "Conv", [16, 3, 2]] for _ in range(halvings - 1)],
        "head": [
            [-1, 1, "Conv", [16, 3, 2]],
            [-1, 1, "nn.Upsample", [None, 2, "nearest"]],
            [[-1, halvings - 2], 1, "Concat", [1]],
            [[2, -1, halvings - 1], 1, kind if kind == "Detect" else head, arguments],
        ],
    }
    torch.manual_seed(0)
    network = DetectionModel(recipe, ch=channels, verbose=False)
    network.names = dict(enumerate(names))
    for layer in network.modules():
        if isinstance(layer, torch.nn.BatchNorm2d):
            layer.momentum = 1  # so that after one batch the output depends on the picture
    network(torch.rand(8, channels, 64, 128))
    torch.save({"model": network.eval(), "train_args": {"imgsz": 96}}, path)
    return network
