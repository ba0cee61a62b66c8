"""The one place that imports ultralytics, with its network access and chatter turned off.

Ultralytics reads its switches from the environment while it is imported. They are set for that
moment only, and its settings file goes to our cache, so the user's own setup is left alone.
"""

import os
from contextlib import suppress
from unittest.mock import patch

import cv2
import torch

from fishtrack.io.files.cache import get_cache_folder

_settings_folder = get_cache_folder("ultralytics")
with suppress(OSError):  # ultralytics falls back to a temporary folder
    _settings_folder.mkdir(parents=True, exist_ok=True)
_switches = {
    "YOLO_OFFLINE": "1",
    "YOLO_AUTOINSTALL": "False",
    "YOLO_VERBOSE": "False",
    "YOLO_CONFIG_DIR": str(_settings_folder),
}
_torch_threads, _opencv_threads = torch.get_num_threads(), cv2.getNumThreads()
with patch.dict(os.environ, _switches):
    from ultralytics.nn import modules
    from ultralytics.nn.tasks import DetectionModel, torch_safe_load, yaml_model_load
    from ultralytics.utils.loss import v8DetectionLoss
torch.set_num_threads(_torch_threads)
cv2.setNumThreads(_opencv_threads)

__all__ = ["DetectionModel", "modules", "torch_safe_load", "v8DetectionLoss", "yaml_model_load"]
