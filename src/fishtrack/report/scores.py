"""Score tables for the terminal."""

from collections.abc import Mapping, Sequence

import polars as pl
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from fishtrack.metrics import Scores

_PERCENTAGES = ("HOTA", "DetA", "AssA", "IDF1", "MOTA", "MOTP")
_COUNTS = ("IDSW", "Frag", "FP", "FN", "MT", "PT", "ML")
_GAP = 2
_NARROWEST_NAME = 8


def print_scores(scores: Mapping[str, Scores], console: Console | None = None) -> None:
    """Print a row for each name, on stdout by default, with fractions as percentages.

    Columns that do not fit go into a further table, so that no figure is ever cut short.
    """
    console = console or Console()
    figures = [each.as_dict() for each in scores.values()]
    columns = {key: [f"{100 * row[key]:.2f}" for row in figures] for key in _PERCENTAGES}
    columns |= {key: [str(row[key]) for row in figures] for key in _COUNTS}
    widths = {key: _GAP + max(map(len, [key, *cells])) for key, cells in columns.items()}
    longest_name = max(map(cell_len, scores), default=0)
    name_width = min(longest_name, max(console.width * 2 // 5, _NARROWEST_NAME))

    for number, keys in enumerate(_group_columns(widths, console.width - name_width)):
        table = Table(box=None, padding=0)
        table.add_column(width=name_width, overflow="fold")
        for key in keys:
            table.add_column(key, justify="right", width=widths[key], no_wrap=True)
        for row, name in enumerate(scores):
            printable = name.encode(console.encoding, "replace").decode(console.encoding)
            table.add_row(Text(printable), *(columns[key][row] for key in keys))  # Text: no markup
        if number:
            console.print()
        console.print(table)


def _group_columns(widths: Mapping[str, int], room: int) -> list[Sequence[str]]:
    if sum(widths.values()) <= room:
        return [list(widths)]
    groups: list[Sequence[str]] = []
    for kind in (_PERCENTAGES, _COUNTS):
        group: list[str] = []
        for key in kind:
            if group and sum(widths[each] for each in [*group, key]) > room:
                groups.append(group)
                group = []
            group.append(key)
        groups.append(group)
    return groups


def tabulate_scores(scores: Mapping[str, Scores], **constants: str) -> pl.DataFrame:
    """A row for each `sequence` with all of its figures, after any columns of `constants`."""
    return pl.DataFrame(
        [constants | {"sequence": name} | s.as_dict() for name, s in scores.items()]
    )
