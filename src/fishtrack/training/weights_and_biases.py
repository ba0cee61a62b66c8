"""Weights & Biases, without a prompt and without the network unless the user has logged in."""

import netrc
import os
from pathlib import Path
from typing import Any, cast
from urllib.parse import urlsplit

import wandb
from lightning.pytorch.loggers import WandbLogger
from lightning.pytorch.utilities import rank_zero_only

from fishtrack.training.fitting import LAST


def choose_mode(wanted: str) -> str:
    """`auto` follows `WANDB_MODE`, and is otherwise `online` only for a user with a key."""
    if wanted != "auto":
        return wanted
    return os.environ.get("WANDB_MODE") or ("online" if _has_key() else "offline")


def open_logger(folder: Path, config: dict[str, Any], *, mode: str, **options: Any) -> WandbLogger:
    """One run for all stages, also if they are resumed. `options` go to `wandb.init`."""
    os.environ.setdefault("WANDB_ERROR_REPORTING", "false")
    mode = choose_mode(mode)
    settings = wandb.Settings(console="off", silent=mode != "online")
    if "id" not in options and (earlier := _find_run_to_resume(folder)):
        # Offline there is nothing to resume, and the id alone ties the parts together.
        options = {"id": earlier, "resume": "allow" if mode == "online" else None} | options
    start = rank_zero_only(wandb.init)
    # Absolute, since W&B's service may have been started from another folder.
    run = start(
        dir=str(folder.absolute()),
        config=config,
        mode=cast(Any, mode),
        settings=settings,
        **options,
    )
    return WandbLogger(save_dir=folder, experiment=run)


def _find_run_to_resume(folder: Path) -> str | None:
    """The id of the run that left the folder's checkpoints, unless a sweep's agent has set one."""
    if os.environ.get("WANDB_RUN_ID") or not any(folder.glob(f"*/{LAST}")):
        return None
    # The folders are [offline-]run-<date>_<time>-<id>.
    logs = folder.glob("wandb/*run-*/run-*.wandb")
    latest = max(logs, key=lambda path: path.parent.name.removeprefix("offline-"), default=None)
    return latest.stem.removeprefix("run-") if latest else None


def _has_key() -> bool:
    if os.environ.get("WANDB_API_KEY") or os.environ.get("WANDB_IDENTITY_TOKEN_FILE"):
        return True
    host = urlsplit(os.environ.get("WANDB_BASE_URL") or wandb.Settings().base_url).netloc
    for path in (os.environ.get("NETRC") or "~/.netrc", "~/_netrc"):
        try:
            if host in netrc.netrc(Path(path).expanduser()).hosts:
                return True
        except (OSError, UnicodeError, netrc.NetrcParseError):
            continue
    return False
