"""`fishtrack track`."""

from pathlib import Path
from typing import Annotated

import typer

from fishtrack.cli import experiment
from fishtrack.cli.arguments import Fps, OutForEach, split_overrides
from fishtrack.cli.batch import Jobs, Join, Scheduler, run_inputs

Fish = Annotated[
    int | None, typer.Option(help="The number of fish in a closed tank, or in each arena.")
]
Weights = Annotated[Path | None, typer.Option(help="Detect with these YOLO weights.")]
Detections = Annotated[
    Path | None,
    typer.Option(help="Use this MOTChallenge file, looked for first in the sequence folder."),
]
Overlay = Annotated[bool, typer.Option("--overlay", help="Also draw a video with ids.")]
SameFishAs = Annotated[
    Path | None,
    typer.Option(
        metavar="RESULTS", help="Give the fish their ids from this earlier recording's folder."
    ),
]
Roi = Annotated[
    str | None,
    typer.Option(help='Where fish count: left,top,width,height; "x,y x,y x,y"; or a mask.'),
]


def track(
    inputs: Annotated[
        list[str],
        typer.Argument(
            metavar="INPUT... [KEY=VALUE...]",
            help="Videos, folders of frames or MOTChallenge sequence folders; then any settings, "
            "such as tracker=paper.",
        ),
    ],
    out: OutForEach,
    fish: Fish = None,
    weights: Weights = None,
    detections: Detections = None,
    roi: Roi = None,
    fps: Fps = None,
    overlay: Overlay = False,
    join: Join = False,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    same_fish_as: SameFishAs = None,
    setup: experiment.SetupFile = None,
    arenas: experiment.Arenas = None,
    start: experiment.Start = None,
    end: experiment.End = None,
) -> None:
    """Follow each fish through a recording. If it is stopped, the same command carries on."""
    from fishtrack.pipeline.options import ExperimentOptions, Options, TrackOptions
    from fishtrack.pipeline.track import TrackJob

    sources, overrides = split_overrides(inputs)
    flags = TrackOptions(fish, weights, detections, roi, fps, overlay, same_fish_as)
    job = TrackJob(
        Options(flags, overrides=overrides, experiment=ExperimentOptions(setup, arenas, start, end))
    )
    raise typer.Exit(run_inputs(job, sources, out, join=join, jobs=jobs, scheduler=scheduler))
