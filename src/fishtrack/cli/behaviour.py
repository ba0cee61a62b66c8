"""`fishtrack behaviour`."""

from pathlib import Path
from typing import Annotated

import typer

from fishtrack.cli import experiment
from fishtrack.cli.arguments import (
    BodyLength,
    Columns,
    Fps,
    From,
    OutForEach,
    TracksInputs,
    split_overrides,
)
from fishtrack.cli.console import run_each

PxPerCm = Annotated[float | None, typer.Option(help="The scale, for results in centimetres.")]
Wall = Annotated[
    str | None,
    typer.Option(help="The tank's outline, given like --roi. By default, all that the fish visit."),
]
Surface = Annotated[
    float | None, typer.Option(help="The y of the water's surface, in a side view.")
]
Zones = Annotated[
    list[str] | None, typer.Option("--zone", help="NAME=OUTLINE, to time; may be repeated.")
]
Model = Annotated[Path | None, typer.Option(help="Carry on from this behaviour_model.json.")]


def behaviour(
    inputs: TracksInputs,
    out: OutForEach,
    fps: Fps = None,
    body_length: BodyLength = None,
    px_per_cm: PxPerCm = None,
    wall: Wall = None,
    surface: Surface = None,
    zones: Zones = None,
    model: Model = None,
    video: Annotated[Path | None, typer.Option(help="The recording, for behaviour=paper.")] = None,
    setup: experiment.SetupFile = None,
    arenas: experiment.Arenas = None,
    start: experiment.Start = None,
    end: experiment.End = None,
    bin: experiment.Bin = None,
    periods: experiment.Periods = None,
    assay: experiment.Assay = None,
    side: experiment.Side = None,
    source_format: From = None,
    columns: Columns = None,
) -> None:
    """Measure each fish's movement, find its behaviour modes, and raise alerts."""
    from fishtrack.pipeline.analysis import AnalysisJob
    from fishtrack.pipeline.options import Options

    sources, overrides = split_overrides(inputs)
    options = Options.from_flags(
        fps=fps,
        body_length=body_length,
        format=source_format,
        columns=columns,
        px_per_cm=px_per_cm,
        wall=wall,
        surface=surface,
        zones=zones,
        model=model,
        video=video,
        overrides=overrides,
        setup=setup,
        arenas=arenas,
        start=start,
        end=end,
        bin=bin,
        periods=periods,
        assay=assay,
        side=side,
    )
    job = AnalysisJob("behaviour", options)
    run_each(sources, lambda source: job.run_on_tracks(source, out))
