"""Pictures of pair activities."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy.cluster import hierarchy

from fishtrack.core.arrays import Floats, Ints
from fishtrack.plots.colours import get_hex_colour
from fishtrack.plots.figures import as_plain_text, make_figure, make_notice

_MOST_FISH, _MOST_CLUSTERS, _MOST_EXAMPLES, _MOST_RECORDINGS = 24, 16, 8, 6
_GREY = "#999999"


def pool_activities(by_recording: Mapping[str, pl.DataFrame]) -> pl.DataFrame:
    """One table, in which an id is preceded by its recording unless there is one, or many."""
    if not 1 < len(by_recording) <= _MOST_RECORDINGS:
        return pl.concat(by_recording.values())
    ids = pl.col("id_a", "id_b", "leader").cast(pl.String)
    return pl.concat(
        table.with_columns((pl.lit(f"{name[-14:]}: ") + ids).name.keep())
        for name, table in by_recording.items()
    )


def draw_leaders(activities: pl.DataFrame) -> Figure:
    """The seconds for which each fish led each other one, from `Interactions.count`."""
    follower = pl.when(pl.col("leader") == pl.col("id_a")).then("id_b").otherwise("id_a")
    led = activities.drop_nulls("leader").select("leader", "duration_s", follower=follower)
    if led.is_empty():
        return make_notice("No fish followed another.")
    involved = (
        led.unpivot(["leader", "follower"], index="duration_s")
        .group_by("value")
        .agg(pl.sum("duration_s"))
    )
    fish = sorted(involved.sort("duration_s", "value").tail(_MOST_FISH)["value"])
    place, seconds = {name: at for at, name in enumerate(fish)}, np.zeros((len(fish), len(fish)))
    for leader, duration, other in led.rows():
        if leader in place and other in place:
            seconds[place[leader], place[other]] += duration
    np.fill_diagonal(seconds, np.nan)
    side = min(3.4 + 0.22 * len(fish), 8)
    figure, (axes,) = make_figure(side + 1, side)
    figure.colorbar(
        axes.imshow(seconds, cmap="Blues", vmin=0), label="time following (s)", shrink=0.8
    )
    names = [as_plain_text(name) for name in fish]
    axes.set_xticks(range(len(fish)), names, rotation=90 * (max(map(len, names)) > 3))
    axes.set_yticks(range(len(fish)), names)
    axes.set(xlabel="follower (id)", ylabel="leader (id)", title="Who leads whom")
    for (row, column), value in np.ndenumerate(seconds):
        if len(fish) <= 12 and value > 0:
            colour = "white" if value > 0.6 * np.nanmax(seconds) else "black"
            axes.text(
                column,
                row,
                f"{value:.{value < 10:d}f}",
                ha="center",
                va="center",
                color=colour,
                size=8,
            )
    return figure


def draw_dendrogram(tree: Floats, labels: Ints) -> Figure:
    """SciPy's linkage matrix, coloured by cluster. Its own drawing recurses too deep for chains."""
    if not len(tree):
        return make_notice("There is only one interaction.")
    count, order = len(labels), hierarchy.leaves_list(tree)
    across, up = np.r_[np.argsort(order), np.zeros(len(tree))], np.r_[np.zeros(count), tree[:, 2]]
    clusters, lines = np.r_[labels, np.zeros(len(tree), int)], []
    for node, (one, two) in enumerate(tree[:, :2].astype(int), count):
        across[node], clusters[node] = (
            (across[one] + across[two]) / 2,
            clusters[one] * (clusters[one] == clusters[two]),
        )
        lines.append(np.c_[across[[one, one, two, two]], up[[one, node, node, two]]])
    figure, (axes,) = make_figure(10, 4)
    axes.add_collection(
        LineCollection(lines, colors=[_get_colour(each) for each in clusters[count:]], lw=1)
    )
    top = up.max() or 1
    axes.vlines(
        np.arange(count),
        -0.05 * top,
        -0.015 * top,
        [_get_colour(each) for each in labels[order]],
        lw=max(640 / count, 0.5),
    )
    shown = range(1, min(labels.max(), 2 * _MOST_CLUSTERS) + 1)
    axes.set_xticks([np.median(across[:count][labels == each]) for each in shown], map(str, shown))
    axes.set(xlim=(-1, count), ylim=(-0.05 * top, 1.03 * top), ylabel="NWSA distance")
    axes.set(
        xlabel="interactions, by cluster (grey: unassigned)", title="How the interactions group"
    )
    return figure


def draw_typical_paths(table: pl.DataFrame, places: Sequence[Floats], medoids: Ints) -> Figure:
    """Each cluster's medoid over a few other members. `places` are (steps, 2, 2) for each row."""
    medoids, clusters = medoids[:_MOST_CLUSTERS], table["cluster"].to_numpy()
    columns = min(len(medoids), 4)
    rows = math.ceil(len(medoids) / columns)
    figure, panels = make_figure(max(2.8 * columns, 5), 2.7 * rows + 0.6, rows, columns)
    for axes, medoid in zip(panels, medoids.tolist(), strict=False):
        members = np.flatnonzero(clusters == clusters[medoid])
        for member in members[:: math.ceil(len(members) / _MOST_EXAMPLES)]:
            axes.plot(*_turn(places[member]).transpose(2, 0, 1), color=_GREY, lw=0.6, alpha=0.45)
        _draw_pair(axes, _turn(places[medoid]))
        name = textwrap.fill(
            table["activity"][medoid].replace(">", " > "), 34, max_lines=2, placeholder=" ..."
        )
        axes.set_title(f"{clusters[medoid]}: {len(members)} interactions\n{name}", size=9)
    for axes in panels[len(medoids) :]:
        axes.set_visible(False)
    figure.supxlabel("body lengths; a dot is a start, and the other members are grey", size=10)
    figure.supylabel("body lengths", size=10)
    return figure


def _draw_pair(axes: Any, paths: Floats) -> None:
    for path, colour in zip(paths.transpose(1, 0, 2), ("#0072B2", "#D55E00"), strict=True):
        axes.plot(*path.T, color=colour, lw=2, marker="o", markevery=[0])
    centre = (paths.min(axis=(0, 1)) + paths.max(axis=(0, 1))) / 2
    reach = 0.6 * np.ptp(paths, axis=(0, 1)).max() + 0.5
    axes.set(
        xlim=centre[0] + (-reach, reach) * np.ones(2),
        ylim=centre[1] + (-reach, reach) * np.ones(2),
        aspect=1,
    )


def _turn(paths: Floats) -> Floats:
    """Shift and turn (steps, 2, 2) paths, so that the pair starts on the x axis about 0."""
    points = paths[:: 1 + len(paths) // 400] @ np.array([1, 1j])
    points = (points - points[0].mean()) * np.exp(-1j * np.angle(points[0, 1] - points[0, 0]))
    return np.stack([points.real, points.imag], axis=-1)


def _get_colour(cluster: int) -> str:
    return get_hex_colour((cluster - 1) % 9 + 1) if cluster else _GREY
