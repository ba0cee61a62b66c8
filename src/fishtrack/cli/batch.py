"""What `track` and `analyze` share: many inputs, and the table of how each went."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fishtrack.cli.console import BAD_INPUT_EXIT_CODE
from fishtrack.core.errors import FishtrackError

if TYPE_CHECKING:
    from fishtrack.pipeline.work import Work

log = logging.getLogger(__name__)

Join = Annotated[
    bool, typer.Option("--join", help="The inputs are the parts of one recording, in order.")
]
Jobs = Annotated[int, typer.Option(help="How many inputs to work on at once.")]
Scheduler = Annotated[str | None, typer.Option(help="Work on the Dask cluster at this address.")]


def run_inputs(
    work: "Work",
    sources: Sequence[Path],
    out: Path,
    *,
    join: bool,
    jobs: int,
    scheduler: str | None,
) -> int:
    """Returns the exit code."""
    import polars as pl

    from fishtrack.cli.progress import show_bar
    from fishtrack.io.csv_table import save_csv
    from fishtrack.io.playlist import save_playlist
    from fishtrack.pipeline import batch
    from fishtrack.pipeline.clips import expand_video_folders

    if jobs < 1:
        raise FishtrackError(f"--jobs must be 1 or more, not {jobs}.")
    sources = expand_video_folders(sources)
    if join:
        save_playlist(sources, playlist := out / f"{sources[0].stem}-joined.m3u")
        sources = [playlist]
    tasks, verdicts = batch.plan_tasks(sources, out), {}
    if scheduler:
        running = batch.run_on_cluster(work, tasks, scheduler)
    elif jobs > 1 and len(tasks) > 1:
        running = batch.run_in_processes(work, tasks, jobs)
    else:
        running = batch.run_here(work, tasks, show_bar)
    for verdict in running:
        verdicts[verdict.name] = verdict
        for notice in verdict.notices:
            log.warning("%s", notice)
        if verdict.is_done:
            print(verdict.message)
        else:
            log.error("%s", verdict.message)

    if len(tasks) > 1:
        rows = [
            (
                task.name,
                "done" if (v := verdicts[task.name]).is_done else "failed",
                v.seconds,
                v.message,
            )
            for task in tasks
        ]
        width = max(len(task.name) for task in tasks)
        print(
            "\n"
            + "\n".join(
                f"{name:<{width}}  {status:<6}  {seconds:7.1f} s"
                for name, status, seconds, _ in rows
            )
        )
        if any(verdict.is_done for verdict in verdicts.values()):
            legible = [
                [c.encode(errors="replace").decode() if isinstance(c, str) else c for c in row]
                for row in rows
            ]
            save_csv(
                pl.DataFrame(legible, ["name", "status", "seconds", "message"], orient="row"),
                out / "batch.csv",
            )
    return 0 if all(verdict.is_done for verdict in verdicts.values()) else BAD_INPUT_EXIT_CODE
