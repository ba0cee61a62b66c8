"""Matplotlib figures in one style, with no window and no global state."""

import io
import threading
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from fishtrack.io.files.atomic import write_atomically

DPI = 110
_DRAWING = threading.Lock()  # Matplotlib's caches are shared between threads


def make_figure(
    width: float, height: float, rows: int = 1, columns: int = 1, **options: Any
) -> tuple[Figure, list[Any]]:
    """A figure of this size in inches, and its axes row by row."""
    figure = Figure(figsize=(width, height), dpi=DPI, layout="constrained")
    panels = list(figure.subplots(rows, columns, squeeze=False, **options).flat)
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
    return figure, panels


def make_notice(text: str) -> Figure:
    """What stands in for a plot that has nothing to show."""
    figure = Figure(figsize=(5, 0.8), dpi=DPI)
    figure.text(0.5, 0.5, text, ha="center", va="center")
    return figure


def as_plain_text(text: object) -> str:
    """A user's text, which Matplotlib would otherwise read as mathematics between dollar signs."""
    return str(text).replace("$", r"\$")


def save_figure(figure: Figure, path: Path) -> None:
    with _DRAWING, write_atomically(path) as scratch:
        figure.savefig(scratch)


def encode_figure(figure: Figure) -> bytes:
    """As PNG, for a page that holds its pictures."""
    with _DRAWING, io.BytesIO() as buffer:
        figure.savefig(buffer, format="png")
        return buffer.getvalue()
