"""`fishtrack patterns` and `fishtrack simulate`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fishtrack.cli.arguments import BodyLength, Fps, OutForEach, TracksInputs, split_overrides
from fishtrack.cli.console import run_each

if TYPE_CHECKING:
    from fishtrack.pipeline.agents import AgentsJob

Map = Annotated[
    Path | None, typer.Option("--map", help="A text map, or the example `box` or `six-areas`.")
]


def patterns(
    inputs: TracksInputs,
    out: OutForEach,
    grid: Map = None,
    fps: Fps = None,
    body_length: BodyLength = None,
) -> None:
    """Mine how the animals move from each kind of place."""
    from fishtrack.pipeline.scales import Scales

    sources, overrides = split_overrides(inputs)
    job, scales = _start(overrides, grid), Scales(fps, body_length)

    def mine_one(source: Path) -> str:
        found, folder = job.mine_file(source, scales, out)
        return (
            f"{folder}: {len(found.table)} patterns at "
            f"{found.table['location'].n_unique()} locations"
        )

    run_each(sources, mine_one)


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
    job = _start(overrides or (), grid)
    done = job.simulate_file(
        source, out, seconds=seconds, agents=agents, seed=seed, video=video, closed_loop=closed_loop
    )
    print(
        f"{out}: {agents} agents in {done.tracks.frame_count} frames; "
        f"{done.backed_off:.0%} of the draws backed off"
    )


def _start(overrides: Sequence[str], grid: Path | None) -> "AgentsJob":
    from fishtrack.agents import load_map
    from fishtrack.pipeline.agents import AgentsJob
    from fishtrack.pipeline.config import load_config

    return AgentsJob(load_config("analysis", overrides), load_map(grid) if grid else None)
