"""An experiment's folder. The same settings give the same folder, so a killed run finds its own."""

import hashlib
import json
from pathlib import Path
from typing import Any

import yaml

from fishtrack.core.errors import InputError
from fishtrack.io.files.atomic import write_atomically
from fishtrack.training.fitting import is_first_process

_CONFIG = "config.yaml"


def open_experiment_folder(settings: dict[str, Any]) -> Path:
    """`out`, or `runs/<name>-<hash of the settings>`. Refuses checkpoints of another experiment."""
    folder = Path(
        settings["out"] or Path(settings["runs"], f"{settings['name']}-{_hash(settings)}")
    )
    if not is_first_process():
        return folder
    record = folder / _CONFIG
    if record.exists() and any(folder.glob("*/last.ckpt")):
        earlier = _list_essentials(yaml.safe_load(record.read_bytes()))
        for key, value in _list_essentials(settings).items():
            if earlier[key] != value:
                raise InputError(
                    folder, f"holds a run with other {key} settings; delete it or choose a new out"
                )
    with write_atomically(record) as scratch:
        scratch.write_text(yaml.safe_dump(settings, sort_keys=False), encoding="utf-8")
    return folder


def _hash(settings: dict[str, Any]) -> str:
    """Leaves out what changes no result, so that a run may resume with more threads, say."""
    idle = "threads", "wandb", "stages", "compare", "runs"
    telling = {k: v for k, v in settings.items() if k not in idle}
    return hashlib.sha256(json.dumps(telling, sort_keys=True).encode()).hexdigest()[:8]


def _list_essentials(settings: dict[str, Any]) -> dict[str, Any]:
    """What may not change between a checkpoint and its continuation."""
    modules = {name: settings[name]["module"] for name in ("detector", "stacknet")}
    return {"data": settings["data"], **modules}
