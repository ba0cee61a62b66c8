"""`fishtrack teach`."""

from pathlib import Path
from typing import Annotated

import typer


def teach(
    labels: Annotated[
        Path,
        typer.Argument(help="Labelled frames: YOLO, COCO, CVAT, Pascal VOC or MOTChallenge."),
    ],
    out: Annotated[Path, typer.Option(help="The weights to write, for --weights.")],
    classes: Annotated[
        list[str] | None,
        typer.Option("--class", help="A class that is fish; repeat it for more. By default all."),
    ] = None,
    steps: Annotated[
        int | None, typer.Option(min=1, help="Train for longer, or less long, than usual.")
    ] = None,
) -> None:
    """Make a detector for your scene from a few labelled frames, in minutes."""
    from fishtrack.cli.progress import show_bar
    from fishtrack.teaching import teach as job

    print(job.teach(labels, out, classes=classes, steps=steps or job.STEPS, progress=show_bar))
