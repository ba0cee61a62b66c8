"""Where the fish went, and where they stayed."""

import numpy as np
from matplotlib.figure import Figure

from fishtrack.core.arrays import Floats, Image
from fishtrack.core.paths import make_paths
from fishtrack.core.tracks import Tracks
from fishtrack.plots.colours import get_line_colour
from fishtrack.plots.figures import make_figure

_MOST_POINTS, _MOST_IN_LEGEND, _MOST_FISH, _CELLS = 40_000, 12, 200, 32


def draw_places(tracks: Tracks, backdrop: Image | None = None) -> Figure:
    """Each fish's path, over any (height, width) grey picture, beside the occupancy."""
    paths = make_paths(tracks.sketch, in_depth=False)
    points = paths.table.select("x", "y").to_numpy()
    low, high = points.min(axis=0), points.max(axis=0)
    if tracks.frame_size and tracks.units == "px":
        low, high = np.minimum(low, 0), np.maximum(high, tracks.frame_size)
    extent = np.maximum(high - low, max((high - low).max() / 4, 1e-6))
    low, high = (low + high - extent) / 2, (low + high + extent) / 2
    figure, (left, right) = make_figure(
        10, min(1.5 + 4.2 * extent[1] / extent[0], 7), 1, 2, sharey=True
    )
    if backdrop is not None:
        left.imshow(
            backdrop, "gray", vmin=0, vmax=255, alpha=0.35, extent=(0, *backdrop.shape[::-1], 0)
        )
    fish, starts, counts = np.unique(paths.ids, return_index=True, return_counts=True)
    stride = 1 + len(paths) // _MOST_POINTS
    for index in np.sort(np.argsort(-counts)[:_MOST_FISH]):
        rows = np.arange(starts[index], starts[index] + counts[index], stride)
        line = np.insert(
            points[rows], np.flatnonzero(np.diff(paths.runs[rows])) + 1, np.nan, axis=0
        )
        style = {"lw": 1 if stride == 1 else 0.3, "marker": "o", "markevery": [0], "ms": 4}
        left.plot(*line.T, color=get_line_colour(fish[index]), label=f"fish {fish[index]}", **style)
    if len(fish) <= _MOST_IN_LEGEND:
        figure.legend(loc="outside lower center", ncols=8, frameon=False, fontsize=9)

    cells = np.ceil(_CELLS * extent / extent.max()).astype(int)
    edges = [np.linspace(*limits) for limits in zip(low, high, cells + 1, strict=True)]
    occupancy = _measure_occupancy(tracks, edges)
    top = np.quantile(occupancy[occupancy > 0], 0.98)
    mesh = right.pcolormesh(*edges, occupancy.T, cmap="Blues", vmin=0, vmax=top)
    figure.colorbar(mesh, label="time spent, all fish (s)", shrink=0.7, extend="max")
    heights = (low[1], high[1]) if tracks.is_y_up else (high[1], low[1])
    shown = "Paths in a sample of the time" if tracks.is_long else "Paths"
    for axes, title in ((left, f"{shown} (a dot is a start)"), (right, "Occupancy")):
        axes.set(
            xlim=(low[0], high[0]),
            ylim=heights,
            xlabel=f"x ({tracks.units})",
            title=title,
            aspect=1,
        )
    left.set_ylabel(f"y ({tracks.units})")
    return figure


def _measure_occupancy(tracks: Tracks, edges: list[Floats]) -> Floats:
    """(across, down) the seconds in each cell between these edges of x and of y."""
    occupancy = np.zeros([len(each) - 1 for each in edges])
    for part in tracks.iter_parts(margin_s=1):
        paths = make_paths(part.tracks, in_depth=False)
        x, y, is_own = paths.table.select("x", "y", part.owns())
        seconds = np.nan_to_num(paths.durations, nan=paths.step_s) * is_own.to_numpy()
        occupancy += np.histogram2d(x.to_numpy(), y.to_numpy(), edges, weights=seconds)[0]
    return occupancy
