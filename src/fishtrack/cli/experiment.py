"""The flags that lay out an experiment, which several commands share."""

from pathlib import Path
from typing import Annotated

import typer

_PANEL = "Experiment"

SetupFile = Annotated[
    Path | None,
    typer.Option(
        "--setup", help="A file from fishtrack setup. Flags overrule it.", rich_help_panel=_PANEL
    ),
]
Arenas = Annotated[
    str | None,
    typer.Option(
        metavar="auto|ROWSxCOLUMNS",
        help="Wells or tanks, each with its own fish.",
        rich_help_panel=_PANEL,
    ),
]
Start = Annotated[
    str | None,
    typer.Option(
        metavar="TIME", help="Skip what comes before: seconds or m:ss.", rich_help_panel=_PANEL
    ),
]
End = Annotated[
    str | None,
    typer.Option(metavar="TIME", help="Stop here: seconds or m:ss.", rich_help_panel=_PANEL),
]
Bin = Annotated[
    str | None,
    typer.Option(
        metavar="TIME", help="Also measure in bins of this length.", rich_help_panel=_PANEL
    ),
]
Periods = Annotated[
    Path | None,
    typer.Option(
        help="A table of name, start and end; with no end, an event.", rich_help_panel=_PANEL
    ),
]
Assay = Annotated[
    str | None,
    typer.Option(
        help="open-field, novel-tank, light-dark or social-preference.", rich_help_panel=_PANEL
    ),
]
Side = Annotated[
    str | None,
    typer.Option(
        help="Where the shoal, or the dark half, is: left, right, top or bottom.",
        rich_help_panel=_PANEL,
    ),
]
