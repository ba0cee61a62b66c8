"""`fishtrack label`."""

from pathlib import Path
from typing import Annotated

import typer

from fishtrack.cli import experiment
from fishtrack.cli.arguments import Fps
from fishtrack.cli.browser import NoBrowser, Port, VideoInput, show_page
from fishtrack.cli.track import Fish, Weights


def label(
    video: VideoInput,
    out: Annotated[Path, typer.Option(help="The folder of labels, for fishtrack teach.")],
    frames: Annotated[
        int | None, typer.Option(min=1, max=40, help="How many frames to propose. By default 6.")
    ] = None,
    fish: Fish = None,
    weights: Weights = None,
    fps: Fps = None,
    setup: experiment.SetupFile = None,
    port: Port = 0,
    no_browser: NoBrowser = False,
) -> None:
    """Box the fish of a few frames in a browser, to teach from. The same command carries on."""
    from fishtrack.pipeline.editing import open_label_editor
    from fishtrack.pipeline.options import Options

    options = Options.from_flags(fish=fish, weights=weights, fps=fps, setup=setup)
    with open_label_editor(video, out, options, frames) as editor:
        show_page(editor, port, no_browser)
