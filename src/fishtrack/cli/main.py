"""The entry point, which turns a user's mistake into one sentence and exit code 2."""

import atexit
import gc
from collections.abc import Sequence
from typing import Annotated

import typer

from fishtrack.cli import actions, agents, pairs, tags
from fishtrack.cli.analyze import analyze, correct
from fishtrack.cli.behaviour import behaviour
from fishtrack.cli.console import show_messages, stop_at_mistakes
from fishtrack.cli.convert import convert
from fishtrack.cli.demo import demo
from fishtrack.cli.evaluate import evaluate
from fishtrack.cli.label import label
from fishtrack.cli.setup import setup
from fishtrack.cli.startle import startle
from fishtrack.cli.teach import teach
from fishtrack.cli.track import track
from fishtrack.cli.train import PASS_EVERYTHING_ON, train
from fishtrack.cli.watch import watch
from fishtrack.core.version import __version__

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
app.command()(analyze)
app.command()(correct)
app.command()(demo)
app.command()(track)
app.command()(setup)
app.command()(label)
app.command()(teach)
app.command(context_settings=PASS_EVERYTHING_ON)(train)
app.command()(watch)
app.command()(evaluate)
app.command()(behaviour)
app.command()(startle)
app.add_typer(pairs.app, name="pairs")
app.add_typer(actions.app, name="actions")
app.command()(agents.patterns)
app.command()(agents.simulate)
app.command()(tags.calibrate)
app.add_typer(tags.app, name="tags")
app.command()(convert)


def _print_version(is_wanted: bool) -> None:
    if is_wanted:
        print(f"fishtrack {__version__}")
        raise typer.Exit


@app.callback()
def _start(
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Print the version.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    """From fish video to identities to behaviour."""
    show_messages()


def _spare_collector() -> None:
    """Searching the libraries' objects for cycles, as they load and at the end, takes a second."""
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line. Always ends in SystemExit."""
    if arguments is None:
        _spare_collector()
    with stop_at_mistakes():
        app(args=arguments, prog_name="fishtrack")
