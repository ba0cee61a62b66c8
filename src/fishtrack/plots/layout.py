"""An experiment's arenas, zones, wall and surface, over its picture and with the paths."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from fishtrack.core.arrays import Floats, Image
from fishtrack.core.outlines import find_middle, is_inside, measure_area
from fishtrack.core.paths import make_paths, steady
from fishtrack.core.setup import Setup
from fishtrack.core.tracks import Tracks
from fishtrack.plots.figures import as_plain_text, make_figure

_MOST_POINTS = 150_000
_ZONE_COLOURS = ("#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#F0E442", "#999999")
_WALL, _PATH, _FAULT = "#222222", "#0050A0", "#C01C1C"


def draw_layout(
    setup: Setup, tracks: Tracks, picture: Image | None, statuses: Mapping[str, str]
) -> Figure:
    """`picture` is (height, width) grey. An arena whose status is not `tracked` is marked."""
    outlines = [
        *(setup.wall or ()),
        *(a.outline for a in setup.arenas),
        *(o for z in setup.zones.values() for o in z),
    ]
    corners = [] if picture is None else [np.array([(0, 0), picture.shape[::-1]])]
    points = np.concatenate(
        [*outlines, *corners, tracks.points, np.zeros((0 if len(tracks) else 1, 2))]
    )
    low, high = points.min(axis=0), points.max(axis=0)
    width, height = np.maximum(high - low, 1e-6)
    figure, (axes,) = make_figure(10, float(np.clip(1 + 9 * height / width, 3, 8)))
    if picture is not None:
        axes.imshow(
            picture, "gray", vmin=0, vmax=255, alpha=0.6, extent=(0, *picture.shape[::-1], 0)
        )
    for number, (name, zone) in enumerate(setup.zones.items()):
        colour = _ZONE_COLOURS[number % len(_ZONE_COLOURS)]
        axes.add_patch(
            PathPatch(_fill(zone), fc=(colour, 0.25), ec=colour, label=f" {as_plain_text(name)}")
        )
    if setup.wall:
        axes.add_patch(PathPatch(_fill(setup.wall), fill=False, ec=_WALL, lw=1.5, label="wall"))
    if setup.surface_y is not None:
        axes.axhline(setup.surface_y, color=_PATH, ls="--", lw=1, label="surface")
    if len(tracks):
        _draw_paths(axes, tracks)
    _draw_arenas(axes, setup, statuses)
    heights = (low[1], high[1]) if tracks.is_y_up else (high[1], low[1])
    axes.set(xlim=(low[0], high[0]), ylim=heights, aspect=1)
    axes.set(xlabel=f"x ({tracks.units})", ylabel=f"y ({tracks.units})")
    if axes.get_legend_handles_labels()[0]:
        figure.legend(loc="outside lower center", ncols=6, frameon=False)
    return figure


def _fill(outlines: Sequence[Floats]) -> Path:
    """One path, in which a polygon inside another is a hole: it must wind the other way."""
    paths = []
    for outline in outlines:
        x, y = np.asarray(outline).T
        depth = sum(
            is_inside([other], outline[:1])[0]
            for other in outlines
            if measure_area(other) > measure_area(outline) * 1.01
        )
        is_clockwise = x @ np.roll(y, 1) > y @ np.roll(x, 1)
        corners = outline if is_clockwise == bool(depth % 2) else outline[::-1]
        paths.append(Path(np.r_[corners, corners[:1]], closed=True))
    return Path.make_compound_path(*paths)


def _draw_paths(axes: Any, tracks: Tracks) -> None:
    paths = make_paths(tracks, in_depth=False)
    stride = 1 + len(paths) // _MOST_POINTS
    points = steady(paths.table).select("x", "y").to_numpy()[::stride]
    lines = np.split(points, np.flatnonzero(np.diff(paths.runs[::stride])) + 1)
    axes.add_collection(LineCollection(lines, colors=_PATH, lw=0.6 if stride == 1 else 0.2))


def _draw_arenas(axes: Any, setup: Setup, statuses: Mapping[str, str]) -> None:
    size = float(np.clip(45 / max(len(setup.arenas), 1) ** 0.4, 4, 11))
    for arena in setup.arenas:
        status = statuses.get(arena.name, "tracked")
        colour = _WALL if status == "tracked" else _FAULT
        axes.add_patch(PathPatch(_fill([arena.outline]), fill=False, ec=colour, lw=1))
        text = as_plain_text(arena.name) + ("" if status == "tracked" else f"\n{status}")
        backing = {"fc": "white", "alpha": 0.75, "lw": 0, "pad": 1}
        axes.text(
            find_middle(arena.outline)[0],
            arena.outline[:, 1].min(),
            text,
            size=size,
            color=colour,
            ha="center",
            va="top",
            bbox=backing,
        )
