"""A progress bar on stderr."""

from collections.abc import Iterable, Iterator

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from fishtrack.core.progress import Item


def show_bar(items: Iterable[Item], label: str, total: int | None) -> Iterator[Item]:
    """Pass the items on. In a log file the bar is one line, written at the end."""
    name = TextColumn("{task.description}", markup=False)
    remaining = TimeRemainingColumn(elapsed_when_finished=True)
    columns = name, BarColumn(), MofNCompleteColumn(), remaining
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        yield from bar.track(items, total=total, description=label)
