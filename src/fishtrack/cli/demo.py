"""`fishtrack demo`."""

from pathlib import Path
from typing import Annotated

import typer


def demo(
    overrides: Annotated[
        list[str] | None,
        typer.Argument(metavar="[KEY=VALUE...]", help="Settings, such as tracker=paper."),
    ] = None,
    out: Annotated[Path, typer.Option(help="Where the film and the results go.")] = Path(
        "out/demo"
    ),
) -> None:
    """Film a simulated tank, analyse it, and score the tracks against the truth."""
    from fishtrack.cli.progress import show_bar
    from fishtrack.pipeline.demo import run_demo
    from fishtrack.report.scores import print_scores

    scores, report = run_demo(out, overrides or (), show_bar)
    print_scores({"simulated tank": scores})
    print(f"Open {report}")
