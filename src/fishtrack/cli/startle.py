"""`fishtrack startle`."""

from pathlib import Path
from typing import Annotated

import typer

from fishtrack.cli.arguments import Fps, OutForEach, split_overrides
from fishtrack.cli.console import run_each
from fishtrack.cli.track import Roi
from fishtrack.core.errors import FishtrackError


def startle(
    inputs: Annotated[
        list[str],
        typer.Argument(
            metavar="INPUT... [KEY=VALUE...]",
            help="Videos, folders of frames or MOTChallenge sequence folders; then any settings, "
            "such as startle=paper.",
        ),
    ],
    out: OutForEach,
    tracks: Annotated[
        Path | None,
        typer.Option(help="Tracks that say which fish. By default, any in the results folder."),
    ] = None,
    roi: Roi = None,
    fps: Fps = None,
) -> None:
    """Find the moments of fright: when, where and how strongly."""
    from fishtrack.cli.progress import show_bar
    from fishtrack.pipeline.config import load_config
    from fishtrack.pipeline.startle import StartleJob

    sources, overrides = split_overrides(inputs)
    if tracks and len(sources) > 1:
        raise FishtrackError("--tracks belongs to one recording, so give one input with it.")
    job = StartleJob(load_config("analysis", overrides), roi, show_bar)

    def run_one(source: Path) -> str:
        found, folder = job.run_file(source, out, tracks, fps)
        return f"{folder}: {len(found.table)} startle{'' if len(found.table) == 1 else 's'}"

    run_each(sources, run_one)
