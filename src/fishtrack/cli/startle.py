"""`fishtrack startle`."""

from pathlib import Path
from typing import Annotated

import typer

from fishtrack.cli import experiment
from fishtrack.cli.arguments import BodyLength, Columns, Fps, From, OutForEach, split_overrides
from fishtrack.cli.console import run_each
from fishtrack.cli.track import Roi
from fishtrack.core.errors import FishtrackError, InputError


def startle(
    inputs: Annotated[
        list[str],
        typer.Argument(
            metavar="INPUT... [KEY=VALUE...]",
            help="Videos, folders of frames, MOTChallenge sequence folders or tracks files; "
            "then any settings, such as startle=paper.",
        ),
    ],
    out: OutForEach,
    tracks: Annotated[
        Path | None,
        typer.Option(help="A video's tracks. By default, any in the results folder."),
    ] = None,
    roi: Roi = None,
    fps: Fps = None,
    source_format: From = None,
    columns: Columns = None,
    body_length: BodyLength = None,
    setup: experiment.SetupFile = None,
    arenas: experiment.Arenas = None,
    start: experiment.Start = None,
    end: experiment.End = None,
    periods: experiment.Periods = None,
) -> None:
    """Find the moments of fright: when, where, how strongly, and which fish."""
    from fishtrack.cli.progress import show_bar
    from fishtrack.pipeline.analysis import AnalysisJob
    from fishtrack.pipeline.inputs import is_tracks
    from fishtrack.pipeline.options import Options

    sources, overrides = split_overrides(inputs)
    if tracks and len(sources) > 1:
        raise FishtrackError("--tracks belongs to one recording, so give one input with it.")
    options = Options.from_flags(
        roi=roi,
        fps=fps,
        body_length=body_length,
        format=source_format,
        columns=columns,
        overrides=overrides,
        setup=setup,
        arenas=arenas,
        start=start,
        end=end,
        periods=periods,
    )
    job = AnalysisJob("startle", options)

    def run(source: Path) -> str:
        if not is_tracks(source, options.scales):
            return job.run_on_video(source, out, tracks, show_bar)
        if tracks:
            raise InputError(source, "holds tracks itself; leave out --tracks")
        return job.run_on_tracks(source, out)

    run_each(sources, run)
