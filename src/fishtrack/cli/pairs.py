"""`fishtrack pairs`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fishtrack.cli.arguments import (
    BodyLength,
    Columns,
    Fps,
    From,
    OutForEach,
    TracksInputs,
    split_overrides,
)
from fishtrack.cli.console import BAD_INPUT_EXIT_CODE, run_each

if TYPE_CHECKING:
    from fishtrack.pipeline.pairs import PairsJob

app = typer.Typer(no_args_is_help=True, help="Who follows, approaches or avoids whom.")

Out = Annotated[Path, typer.Option(help="Where the tables, the model and the pictures go.")]


@app.command()
def encode(
    inputs: TracksInputs,
    out: OutForEach,
    fps: Fps = None,
    body_length: BodyLength = None,
    source_format: From = None,
    columns: Columns = None,
) -> None:
    """Cut recordings into interactions, and name what each pair does."""
    from fishtrack.pipeline.analysis import AnalysisJob
    from fishtrack.pipeline.options import Options

    sources, overrides = split_overrides(inputs)
    options = Options.from_flags(
        fps=fps, body_length=body_length, format=source_format, columns=columns, overrides=overrides
    )
    job = AnalysisJob("pairs", options, clusterer=None)
    run_each(sources, lambda source: job.run_on_tracks(source, out))


@app.command()
def classify(
    train: Annotated[
        Path,
        typer.Argument(metavar="TRAIN", help="A subfolder for each class; or a classifier.json."),
    ],
    test: Annotated[
        Path, typer.Argument(metavar="TEST", help="A folder of tracks files, each of two animals.")
    ],
    out: Out,
    overrides: Annotated[list[str] | None, typer.Argument(metavar="[KEY=VALUE...]")] = None,
    fps: Fps = None,
    body_length: BodyLength = None,
    source_format: From = None,
    columns: Columns = None,
) -> None:
    """Sort interactions into classes of which you have examples."""
    job = _start(overrides or (), fps, body_length, source_format, columns)
    table = job.classify(train, test, out)
    print(f"{out / 'labels.csv'}: {len(table)} interactions in {table['label'].n_unique()} classes")
    raise typer.Exit(BAD_INPUT_EXIT_CODE if job.errors else 0)


@app.command()
def cluster(
    inputs: TracksInputs,
    out: Out,
    fps: Fps = None,
    body_length: BodyLength = None,
    source_format: From = None,
    columns: Columns = None,
) -> None:
    """Find the recurring kinds of interaction, in recordings or in a folder of clips."""
    sources, overrides = split_overrides(inputs)
    job = _start(overrides, fps, body_length, source_format, columns)
    print(f"{out / 'clusters.csv'}: {job.cluster_files(sources, out).summary}")
    raise typer.Exit(BAD_INPUT_EXIT_CODE if job.errors else 0)


def _start(
    overrides: Sequence[str],
    fps: float | None,
    body_length: float | None,
    source_format: str | None,
    columns: str | None,
) -> "PairsJob":
    from fishtrack.pipeline.config import load_config
    from fishtrack.pipeline.options import Scales
    from fishtrack.pipeline.pairs import PairsJob

    return PairsJob(
        load_config("analysis", overrides), Scales(fps, body_length, source_format, columns)
    )
