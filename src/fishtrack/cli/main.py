"""The entry point, which turns a user's mistake into one sentence and exit code 2."""

import logging
import sys
from collections.abc import Sequence

import typer

from fishtrack.cli.console import BAD_INPUT_EXIT_CODE, show_messages
from fishtrack.cli.demo import demo
from fishtrack.cli.evaluate import evaluate
from fishtrack.cli.track import track
from fishtrack.cli.train import PASS_EVERYTHING_ON, train
from fishtrack.core.errors import FishtrackError

log = logging.getLogger(__name__)

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
app.command()(demo)
app.command()(track)
app.command(context_settings=PASS_EVERYTHING_ON)(train)
app.command()(evaluate)


@app.callback()
def _start() -> None:
    """From fish video to identities to behaviour."""
    show_messages()


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line. Always ends in SystemExit."""
    try:
        app(args=arguments, prog_name="fishtrack")
    except FishtrackError as error:
        log.error("%s", error)
        sys.exit(BAD_INPUT_EXIT_CODE)
