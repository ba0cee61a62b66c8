"""What `track` and `analyze` share: many inputs, and the table of how each went."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fishtrack.cli.console import BAD_INPUT_EXIT_CODE
from fishtrack.core.errors import FishtrackError

if TYPE_CHECKING:
    from fishtrack.pipeline.batch import Attempt, Job

log = logging.getLogger(__name__)

Join = Annotated[
    bool,
    typer.Option(
        "--join", help="The inputs are a recording's parts in order, or a camera's chapters."
    ),
]
Jobs = Annotated[int, typer.Option(help="How many inputs to work on at once.")]
Scheduler = Annotated[str | None, typer.Option(help="Work on the Dask cluster at this address.")]


def run_inputs(
    job: "Job",
    sources: Sequence[Path],
    out: Path,
    *,
    join: bool,
    jobs: int,
    scheduler: str | None,
) -> int:
    """Returns the exit code."""
    from fishtrack.cli.progress import show_bar
    from fishtrack.pipeline import batch
    from fishtrack.pipeline.inputs import expand_video_folders, join_recordings, suggest_joining
    from fishtrack.results import names

    if jobs < 1:
        raise FishtrackError(f"--jobs must be 1 or more, not {jobs}.")
    sources = expand_video_folders(sources)
    if join:
        sources = join_recordings(sources, out)
    else:
        suggest_joining(sources)
    inputs, attempts = batch.name_inputs(sources, out), {}
    if scheduler:
        running = batch.run_on_cluster(job, inputs, out, scheduler)
    elif jobs > 1 and len(inputs) > 1:
        running = batch.run_in_processes(job, inputs, out, jobs)
    else:
        running = batch.run_here(job, inputs, out, show_bar)
    for attempt in running:
        attempts[attempt.name] = attempt
        for notice in attempt.notices:
            log.warning("%s", notice)
        if attempt.is_done:
            print(attempt.message)
        else:
            log.error("%s", attempt.message)
    if len(inputs) > 1:
        _tabulate([attempts[name] for name in inputs], out / names.BATCH)
    return 0 if all(each.is_done for each in attempts.values()) else BAD_INPUT_EXIT_CODE


def _tabulate(attempts: Sequence["Attempt"], path: Path) -> None:
    import polars as pl

    from fishtrack.io.tables.csv_table import save_csv

    def spell(text: str) -> str:
        return text.encode(errors="replace").decode()  # a path need not be UTF-8

    rows = [
        (spell(a.name), "done" if a.is_done else "failed", a.seconds, spell(a.message))
        for a in attempts
    ]
    width = max(len(each.name) for each in attempts)
    print()
    for name, status, seconds, _ in rows:
        print(f"{name:<{width}}  {status:<6}  {seconds:7.1f} s")
    if any(each.is_done for each in attempts):
        save_csv(pl.DataFrame(rows, ["name", "status", "seconds", "message"], orient="row"), path)
