"""The flags that say which groups `analyze` compares."""

from pathlib import Path
from typing import Annotated

import typer

_PANEL = "Groups"

TreatmentsFile = Annotated[
    Path | None,
    typer.Option(
        "--treatments",
        help="A table with a column recording or arena, or a plate map.",
        rich_help_panel=_PANEL,
    ),
]
Compare = Annotated[
    list[str] | None,
    typer.Option(
        metavar="COLUMN",
        help="The column that makes the groups. Give it twice to cross two.",
        rich_help_panel=_PANEL,
    ),
]
Control = Annotated[
    str | None,
    typer.Option(metavar="GROUP", help="The others are compared with it.", rich_help_panel=_PANEL),
]
Unit = Annotated[
    str | None,
    typer.Option(
        metavar="COLUMN",
        help="The column that names the tank or plate, if one was filmed more than once.",
        rich_help_panel=_PANEL,
    ),
]
Marked = Annotated[
    str | None,
    typer.Option(
        metavar="omit|keep",
        help="Whether poorly tracked and motionless animals count. By default they do not.",
        rich_help_panel=_PANEL,
    ),
]
