"""Network checkpoints: tensors and plain values only, so that loading one runs no code."""

import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import torch

from fishtrack.core.errors import InputError
from fishtrack.io.files.archives import open_zip
from fishtrack.io.files.atomic import write_atomically

# Version 2 adds the scene network. Other networks are still written as 1, for older releases.
FORMAT_VERSION = 2
_KEY = "fishtrack"


def pack_network(kind: str, network: torch.nn.Module, **recipe: Any) -> dict[str, Any]:
    """The entry that makes any checkpoint, Lightning's too, loadable by `load_network`.

    `recipe` holds the plain values from which a network of this `kind` is built again, and its
    `version` if that is not 1.
    """
    weights = {name: value.detach().cpu() for name, value in network.state_dict().items()}
    return {_KEY: {"version": 1, "kind": kind, "weights": weights, **recipe}}


def save_network(packed: Mapping[str, Any], path: Path) -> None:
    """Write the network alone out of a checkpoint, in half precision."""
    entry = packed[_KEY]
    weights = {
        name: (value.half() if value.is_floating_point() else value).contiguous()
        for name, value in entry["weights"].items()
    }
    with write_atomically(path) as scratch, scratch.open("wb") as file:
        torch.save({_KEY: entry | {"weights": weights}}, file)


def load_tensors(path: Path) -> dict[str, Any]:
    """Read a torch file that holds a dictionary and no objects."""
    try:
        if zipfile.is_zipfile(path):
            open_zip(path).close()
        content = torch.load(path, map_location="cpu", weights_only=True)
    except FileNotFoundError:
        raise InputError(path, "no such file") from None
    except InputError:
        raise
    except Exception:  # a damaged pickle can raise almost anything
        content = None
    if not isinstance(content, dict):
        raise InputError(path, "is damaged, or is not a checkpoint of plain weights")
    return content


def load_network(path: Path, kind: str) -> dict[str, Any]:
    """The recipe and `weights` that `pack_network` stored."""
    entry = load_tensors(path).get(_KEY)
    if not isinstance(entry, dict) or not isinstance(entry.get("version"), int):
        raise InputError(path, "is not a fishtrack checkpoint")
    if entry["version"] > FORMAT_VERSION:
        raise InputError(path, "was written by a newer fishtrack; upgrade to read it")
    if entry.get("kind") != kind:
        raise InputError(path, f"holds {entry.get('kind')} weights, and {kind} weights are needed")
    return entry
