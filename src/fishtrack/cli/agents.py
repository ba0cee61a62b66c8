"""`fishtrack patterns` and `fishtrack simulate`."""

from pathlib import Path
from typing import Annotated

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
from fishtrack.cli.console import run_each

Map = Annotated[
    Path | None, typer.Option("--map", help="A text map, or the example `box` or `six-areas`.")
]


def patterns(
    inputs: TracksInputs,
    out: OutForEach,
    grid: Map = None,
    fps: Fps = None,
    body_length: BodyLength = None,
    source_format: From = None,
    columns: Columns = None,
) -> None:
    """Mine how the animals move from each kind of place."""
    from fishtrack.agents import load_map
    from fishtrack.pipeline.analysis import AnalysisJob
    from fishtrack.pipeline.options import Options

    sources, overrides = split_overrides(inputs)
    options = Options.from_flags(
        fps=fps, body_length=body_length, format=source_format, columns=columns, overrides=overrides
    )
    job = AnalysisJob("patterns", options, environment=grid and load_map(grid), check=False)
    run_each(sources, lambda source: job.run_on_tracks(source, out))


def simulate(
    source: Annotated[Path, typer.Argument(metavar="PATTERNS", help="A patterns.parquet.")],
    out: Annotated[Path, typer.Option(help="Where the tracks go.")],
    seconds: Annotated[float, typer.Option(help="How long to simulate.")],
    agents: Annotated[int, typer.Option(help="How many animals.")],
    overrides: Annotated[list[str] | None, typer.Argument(metavar="[KEY=VALUE...]")] = None,
    seed: Annotated[int, typer.Option(help="The same seed gives the same tracks.")] = 0,
    grid: Map = None,
    video: Annotated[bool, typer.Option("--video", help="Also film it.")] = False,
    closed_loop: Annotated[
        bool, typer.Option("--closed-loop", help="Film it, track the film, and compare.")
    ] = False,
) -> None:
    """Let agents move by mined patterns, in their own enclosure or another."""
    from fishtrack.agents import load_map
    from fishtrack.pipeline.simulate import simulate_file

    done = simulate_file(
        source,
        out,
        overrides or (),
        load_map(grid) if grid else None,
        seconds=seconds,
        agents=agents,
        seed=seed,
        video=video,
        closed_loop=closed_loop,
    )
    print(
        f"{out}: {agents} agents in {done.tracks.frame_count} frames; "
        f"{done.backed_off:.0%} of the draws backed off"
    )
