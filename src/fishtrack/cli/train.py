"""`fishtrack train`, which is `python train.py`."""

import os
import subprocess
import sys

import typer

PASS_EVERYTHING_ON = {"allow_extra_args": True, "ignore_unknown_options": True}


def train(context: typer.Context) -> None:
    """Train the detector and StackNet, then track and score: fishtrack train +experiment=ssvid

    Arguments are Hydra's: key=value settings, --multirun for a sweep, --cfg job to list them all.
    """
    # Hydra and DDP both read the command line of their process, so they get one of their own.
    command = [sys.executable, "-m", "fishtrack.cli.train_entry", *context.args]
    if os.name == "posix":
        os.execv(sys.executable, command)
    raise typer.Exit(subprocess.call(command))
