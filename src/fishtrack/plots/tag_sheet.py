"""Tags to print, at their true size."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Wedge

from fishtrack.core.errors import FishtrackError, InputError
from fishtrack.io.files.atomic import write_atomically
from fishtrack.io.files.listing import IMAGE_SUFFIXES
from fishtrack.io.video.images import save_image
from fishtrack.tags.family import CODES, DISC, DOT, MARKS, RING, draw_tag, get_code

# What fits both A4 and US Letter.
_PAGE_MM, _MARGIN_MM, _GAP_MM = (210, 279), 15, 6
_MM_PER_INCH, _DOTS_PER_INCH = 25.4, 400
_MOST_COPIES = 4


def save_tags(path: Path, diameter_mm: float, number: int | None) -> None:
    """A sheet of all tags; or one tag on a square, which it just fits."""
    if not 1 <= diameter_mm <= 34:
        raise FishtrackError(f"A sheet holds tags of 1 to 34 mm, not {diameter_mm:g}.")
    if number is not None and path.suffix.lower() in IMAGE_SUFFIXES:
        save_image(draw_tag(number), path)
        return
    if path.suffix.lower() not in (".pdf", ".svg", ".png"):
        raise InputError(path, "cannot hold a sheet; end the name in .pdf, .svg or .png")
    size = _PAGE_MM if number is None else (diameter_mm, diameter_mm)
    figure = Figure(figsize=(size[0] / _MM_PER_INCH, size[1] / _MM_PER_INCH))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, size[0]), ylim=(size[1], 0))
    axes.set_axis_off()
    if number is None:
        _fill_sheet(axes, diameter_mm)
    else:
        _draw(axes, number, (diameter_mm / 2, diameter_mm / 2), diameter_mm / 2)
    with write_atomically(path) as scratch:
        figure.savefig(scratch, dpi=_DOTS_PER_INCH)


def _fill_sheet(axes: Axes, diameter_mm: float) -> None:
    advice = (
        "Print at 100%. Cut along the grey circles. The side with the number goes towards the head."
    )
    axes.text(_MARGIN_MM, 13, f"fishtrack tags, {diameter_mm:g} mm. {advice}", size=8)
    axes.plot([_MARGIN_MM, _MARGIN_MM + 100], [19, 19], "k|-", lw=0.6)
    axes.text(_MARGIN_MM + 103, 19, "This line must be 100 mm long.", size=8, va="center")
    pitch = diameter_mm + _GAP_MM
    columns, rows = ((np.subtract(_PAGE_MM, (2 * _MARGIN_MM - _GAP_MM, 38))) // pitch).astype(int)
    for place in range(len(CODES) * min(columns * rows // len(CODES), _MOST_COPIES)):
        number, (row, column) = place % len(CODES) + 1, divmod(place, columns)
        x, y = _MARGIN_MM + diameter_mm / 2 + column * pitch, 30 + diameter_mm / 2 + row * pitch
        axes.text(x, y - diameter_mm / 2 - 0.8, str(number), size=6, ha="center")
        axes.add_patch(Circle((x, y), diameter_mm / 2 + 0.05, fill=False, color="0.7", lw=0.25))
        _draw(axes, number, (x, y), diameter_mm / 2)


def _draw(axes: Axes, number: int, centre: Sequence[float], radius: float) -> None:
    middle, code = (centre[0], centre[1]), get_code(number)
    axes.add_patch(Circle(middle, DISC * radius, color="black", lw=0))
    axes.add_patch(Circle(middle, DOT * radius, color="white", lw=0))
    # Each run of white marks is one shape, or hairlines would show between them.
    for first in np.flatnonzero(code & ~np.roll(code, 1)):
        begin, end = np.array([first, first + np.roll(code, -first).argmin()]) * 360 / MARKS - 90
        width = (RING[1] - RING[0]) * radius
        axes.add_patch(
            Wedge(middle, RING[1] * radius, begin, end, width=width, color="white", lw=0)
        )
