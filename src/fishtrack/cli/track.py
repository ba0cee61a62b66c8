"""`fishtrack track`."""

from pathlib import Path
from typing import Annotated

import typer

from fishtrack.cli.arguments import Fps, OutForEach, split_overrides
from fishtrack.cli.console import run_each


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
    fish: Annotated[int | None, typer.Option(help="The number of fish in a closed tank.")] = None,
    weights: Annotated[Path | None, typer.Option(help="Detect with these YOLO weights.")] = None,
    detections: Annotated[
        Path | None,
        typer.Option(help="Use this MOTChallenge file, looked for first in the sequence folder."),
    ] = None,
    roi: Annotated[
        str | None,
        typer.Option(help='Where fish count: left,top,width,height; "x,y x,y x,y"; or a mask.'),
    ] = None,
    fps: Fps = None,
    overlay: Annotated[bool, typer.Option("--overlay", help="Also draw a video with ids.")] = False,
) -> None:
    """Follow each fish through a recording."""
    from fishtrack.cli.progress import show_bar
    from fishtrack.pipeline.config import load_config
    from fishtrack.pipeline.options import TrackOptions
    from fishtrack.pipeline.track import TrackJob

    sources, overrides = split_overrides(inputs)
    options = TrackOptions(fish, weights, detections, roi, fps, overlay)
    job = TrackJob(options, load_config("track", overrides), show_bar)

    def track_one(source: Path) -> str:
        result = job.track_to_folder(source, out)
        found, frames = result.tracks.table["id"].n_unique(), result.tracks.frame_count
        return f"{result.folder}: {found} tracks in {frames} frames"

    run_each(sources, track_one)
