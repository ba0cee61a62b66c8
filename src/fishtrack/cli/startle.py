"""`fishtrack startle`."""

from pathlib import Path
from typing import Annotated

import typer

from fishtrack.cli.arguments import Columns, Fps, From, OutForEach, split_overrides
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
    source_format: From = None,
    columns: Columns = None,
) -> None:
    """Find the moments of fright: when, where and how strongly."""
    from fishtrack.cli.progress import show_bar
    from fishtrack.pipeline.analysis import AnalysisJob
    from fishtrack.pipeline.options import Options

    sources, overrides = split_overrides(inputs)
    if tracks and len(sources) > 1:
        raise FishtrackError("--tracks belongs to one recording, so give one input with it.")
    options = Options.from_flags(
        roi=roi, fps=fps, format=source_format, columns=columns, overrides=overrides
    )
    job = AnalysisJob("startle", options)
    run_each(sources, lambda source: job.run_on_video(source, out, tracks, show_bar))
