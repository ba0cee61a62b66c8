"""An experiment's folder. The same settings give the same folder, so a killed run finds its own."""

import glob
import hashlib
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from fishtrack.core.errors import InputError
from fishtrack.io.files.atomic import write_atomically
from fishtrack.training.fitting import is_first_process

_CONFIG = "config.yaml"


def open_experiment_folder(settings: dict[str, Any]) -> Path:
    """`out`, or `runs/<name>-<hash of the settings>`. Refuses checkpoints of another experiment."""
    folder = Path(settings["out"] or _find_folder(settings))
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


def _find_folder(settings: dict[str, Any]) -> Path:
    """The tracker's and detector's configs grow with each release, and the hash changes with them.

    So a folder under another hash is taken if its record shows it to be the same experiment.
    """
    own = Path(settings["runs"], f"{settings['name']}-{_hash(settings)}")
    if not own.exists():
        for record in sorted(own.parent.glob(f"{glob.escape(own.name[:-8])}*/{_CONFIG}")):
            with suppress(OSError, AttributeError, LookupError, TypeError, yaml.YAMLError):
                if _is_same_experiment(yaml.safe_load(record.read_bytes()), settings):
                    return record.parent
    return own


def _is_same_experiment(earlier: dict[str, Any], settings: dict[str, Any]) -> bool:
    if "compare" not in earlier and _agrees(earlier["tracking"], settings["tracking"]):
        earlier = earlier | {"tracking": settings["tracking"]}  # a record of the first release
    return _hash(earlier) == _hash(settings)


def _agrees(earlier: Any, now: Any) -> bool:
    """Whether each earlier value still stands. Keys may have been added, and classes moved."""
    if not (isinstance(earlier, dict) and isinstance(now, dict)):
        return bool(earlier == now)
    return all(k in now and _agrees(v, now[k]) for k, v in earlier.items() if k != "_target_")


def _hash(settings: dict[str, Any]) -> str:
    """Leaves out what changes no result, so that a run may resume with more threads, say."""
    idle = "threads", "wandb", "stages", "compare", "runs"
    telling = {k: v for k, v in settings.items() if k not in idle}
    return hashlib.sha256(json.dumps(telling, sort_keys=True).encode()).hexdigest()[:8]


def _list_essentials(settings: dict[str, Any]) -> dict[str, Any]:
    """What may not change between a checkpoint and its continuation."""
    modules = {name: settings[name]["module"] for name in ("detector", "stacknet")}
    return {"data": settings["data"], **modules}
