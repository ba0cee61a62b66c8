"""`fishtrack setup`."""

from pathlib import Path
from typing import Annotated

import typer

from fishtrack.cli.arguments import Fps
from fishtrack.cli.browser import NoBrowser, Port, VideoInput, show_page
from fishtrack.cli.track import Weights


def setup(
    video: VideoInput,
    out: Annotated[Path, typer.Option(help="The file for --setup. One that exists is edited.")],
    weights: Weights = None,
    fps: Fps = None,
    port: Port = 0,
    no_browser: NoBrowser = False,
) -> None:
    """Draw the arenas, zones, wall and scale of an experiment, and set its times, in a browser."""
    from fishtrack.pipeline.editing import open_setup_editor
    from fishtrack.pipeline.options import TrackOptions

    editor = open_setup_editor(video, out, TrackOptions(weights=weights, fps=fps))
    show_page(editor, port, no_browser)
