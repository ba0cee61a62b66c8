"""What the commands that work in a browser share."""

import logging
import os
import sys
import threading
import time
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fishtrack.cli.signals import catch_stop

if TYPE_CHECKING:
    from fishtrack.editor.editor import Editor

log = logging.getLogger(__name__)

VideoInput = Annotated[
    Path, typer.Argument(help="A video, a folder of frames or a MOTChallenge sequence folder.")
]
NoBrowser = Annotated[bool, typer.Option("--no-browser", help="Only print the page's address.")]
Port = Annotated[
    int, typer.Option(min=0, max=65535, help="The page's port. By default any that is free.")
]


def show_page(editor: "Editor", port: int, no_browser: bool) -> None:
    """Print the address, and serve the page until its Finish is pressed, or Ctrl-C."""
    from fishtrack.editor.editor import spell_command
    from fishtrack.editor.server import serve

    # The server is left last, so that a second Ctrl-C can break its wait for a slow request.
    with ExitStack() as serving, catch_stop() as stop:
        address = serving.enter_context(serve(editor, stop, port))
        log.info("Open this address in a browser. Each change is saved. Ctrl-C ends the command.")
        print(address, flush=True)
        if not no_browser:
            _open_browser(address)
        while not stop.is_set():
            time.sleep(0.1)  # on Windows, Ctrl-C does not break an event's wait
    summary, words = editor.conclude()
    print(summary)
    if words:
        log.info("Next: %s", spell_command(words))


def _open_browser(address: str) -> None:
    import webbrowser

    # With no desktop, a text browser would take over the terminal.
    if sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY", "BROWSER"} & set(os.environ):
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
