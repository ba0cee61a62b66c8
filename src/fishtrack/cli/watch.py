"""`fishtrack watch`."""

import json
import logging
from pathlib import Path
from typing import Annotated

import typer

from fishtrack.cli.arguments import Fps, quote_path
from fishtrack.cli.signals import catch_stop
from fishtrack.cli.track import Fish, Roi, Weights

log = logging.getLogger(__name__)


def watch(
    source: Annotated[
        str,
        typer.Argument(metavar="SOURCE", help="A camera's number, a stream's address, or a file."),
    ],
    out: Annotated[Path, typer.Option(help="Where the tracks and alerts go.")],
    overrides: Annotated[list[str] | None, typer.Argument(metavar="[KEY=VALUE...]")] = None,
    webhook: Annotated[
        str | None, typer.Option(help="Post each alert, as JSON, to this address.")
    ] = None,
    seconds: Annotated[float | None, typer.Option(help="Stop after this long.")] = None,
    fish: Fish = None,
    weights: Weights = None,
    roi: Roi = None,
    fps: Fps = None,
) -> None:
    """Watch a live camera, and print each alert as a line of JSON. Ctrl-C stops it."""
    with catch_stop() as stop:
        from fishtrack.pipeline.options import TrackOptions
        from fishtrack.pipeline.watch import WatchJob

        options, settings = (
            TrackOptions(fish, weights, None, roi, fps),
            [*map(quote_path, overrides or ())],
        )
        job = WatchJob(options, settings, lambda alert: print(json.dumps(alert), flush=True))
        status = job.run(source, out, stop, webhook, seconds)
    log.info("Stopped: %s.", ", ".join(f"{count} {name}" for name, count in status.items()))
