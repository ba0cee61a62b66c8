"""Pictures of behaviour modes and speeds."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl
from matplotlib import colormaps
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from fishtrack.core.arrays import Floats, Ints
from fishtrack.plots.colours import get_line_colour
from fishtrack.plots.figures import make_figure, make_notice

_NO_SPEEDS = "No speeds could be measured."
_MOST_POINTS, _MOST_FISH, _MOST_LINES, _COLUMNS = 6000, 40, 10, 900
_OUTLIER = "#D55E00"
_ALERT_MARKS = {"new_mode": "v", "frantic": "X", "still": "s"}


def draw_modes(
    points: Floats, labels: Ints, modes: pl.DataFrame, silhouettes: Mapping[int, float]
) -> Figure:
    """The paper's figures 9 and 10, of (n, 2) speeds and directions with their (n,) modes."""
    if not len(points):
        return make_notice(_NO_SPEEDS)
    figure, (axes, side) = make_figure(10, 4.4, 1, 2, width_ratios=(4, 1))
    shown, colours = (
        np.random.default_rng(0).permutation(len(points))[:_MOST_POINTS],
        _colour_modes(modes),
    )
    axes.scatter(np.degrees(points[shown, 1]), points[shown, 0], 7, colours[labels[shown]], lw=0)
    axes.set_yscale("symlog", linthresh=0.5, linscale=0.5)
    ticks = [
        tick
        for tick in (0, 0.5, 1, 2, 5, 10, 20, 50, 100)
        if tick <= 1.2 * points[:, 0].max() + 0.5
    ]
    axes.set_yticks(ticks, map("{:g}".format, ticks))
    axes.set(
        xlabel="direction (degrees; 0 is right, 90 is down)",
        xticks=range(-180, 181, 90),
        ylim=(0, None),
    )
    axes.set(ylabel="speed (body lengths/s)", title="Behaviour modes")
    side.plot(list(silhouettes), list(silhouettes.values()), marker="o", color="black")
    side.set(xlabel="speeds at the first fit", ylabel="silhouette", ylim=(0, 1), xticks=(2, 3, 4))
    _add_legend(figure, modes)
    return figure


def draw_ethogram(rows: pl.DataFrame, modes: pl.DataFrame, alerts: pl.DataFrame) -> Figure:
    """Each fish's commonest mode at each moment, with the alerts. White is unmeasured."""
    rows, fish = _keep_longest(rows.drop_nulls("mode"), _MOST_FISH)
    if not fish:
        return make_notice(_NO_SPEEDS)
    rows, begin, end, count = _bin_times(rows, _COLUMNS)
    cells = rows.group_by("id", "bin").agg(pl.col("mode").mode().max())
    image = np.ones((len(fish), count, 4))
    image[np.searchsorted(fish, cells["id"]), cells["bin"]] = _colour_modes(modes)[cells["mode"]]
    figure, (axes,) = make_figure(10, 2.2 + 0.2 * len(fish))
    axes.imshow(
        image, aspect="auto", interpolation="nearest", extent=(begin, end, len(fish) - 0.5, -0.5)
    )
    axes.hlines(np.arange(len(fish)) + 0.5, begin, end, "white", lw=2)
    marks = []
    for (kind,), raised in alerts.group_by("kind", maintain_order=True):
        style = {"marker": _ALERT_MARKS[kind], "color": "black", "ls": "", "clip_on": False}
        marks += axes.plot(
            raised["time_s"],
            [-0.9] * len(raised),
            label=f"alert: {kind.replace('_', ' ')}",
            **style,
        )
    axes.set_yticks(range(len(fish)), map(str, fish))
    axes.set(
        xlabel="time (s)",
        ylabel="fish (id)",
        title="Ethogram",
        xlim=(begin, end),
        ylim=(len(fish) - 0.5, -1.3),
    )
    _add_legend(figure, modes, *marks)
    return figure


def draw_speeds(rows: pl.DataFrame, group: pl.DataFrame, unit: str) -> Figure:
    """Each fish's speed and the group's, above the group's spacing and polarisation."""
    if not rows["speed"].count():
        return make_notice(_NO_SPEEDS)
    is_group = group["fish"].to_numpy().max() > 1
    figure, panels = make_figure(
        10,
        6 if is_group else 3,
        3 if is_group else 1,
        sharex=True,
        height_ratios=(2, 1, 1) if is_group else None,
    )
    binned, fish = _keep_longest(_bin_times(rows, _COLUMNS // 3)[0], _MOST_LINES)
    for fish_id in fish:
        own = _average_bins(binned.filter(id=fish_id))
        panels[0].plot(
            own["time_s"],
            own["speed"],
            color=get_line_colour(fish_id),
            lw=0.9,
            label=f"fish {fish_id}",
        )
    panels[0].set(ylabel=f"speed ({unit}/s)", ylim=(0, None))
    if is_group or rows["id"].n_unique() > 1:
        means = _average_bins(_bin_times(group, _COLUMNS // 3)[0])
        panels[0].plot(means["time_s"], means["speed"], color="black", lw=1.8, label="mean of all")
    if is_group:
        panels[1].plot(
            means["time_s"], means["neighbour_distance"], color="black", label="nearest neighbour"
        )
        panels[1].plot(means["time_s"], means["spread"], color="grey", ls="--", label="spread")
        panels[1].set(ylabel=f"distance\n({unit})", ylim=(0, None))
        panels[2].plot(means["time_s"], means["polarisation"], color="black")
        panels[2].set(ylabel="polarisation\n(0 to 1)", ylim=(0, 1.05))
    for axes in panels[:2]:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8)
    panels[-1].set_xlabel("time (s)")
    return figure


def _colour_modes(modes: pl.DataFrame) -> Floats:
    """(modes + 1, 4) for the outliers, and then from dark to light with speed."""
    ranks = modes["speed"].rank("ordinal").to_numpy() - 1
    return np.vstack(
        [to_rgba_array(_OUTLIER), colormaps["viridis"](0.1 + 0.85 * ranks / max(len(modes) - 1, 1))]
    )


def _add_legend(figure: Figure, modes: pl.DataFrame, *others: Any) -> None:
    names = [
        "unlike any mode",
        *(f"{mode}: {text}" for mode, text in modes.select("mode", "description").rows()),
    ]
    patches = [
        Patch(color=colour, label=name)
        for colour, name in zip(_colour_modes(modes), names, strict=True)
    ]
    figure.legend(
        handles=[*patches[1:], patches[0], *others],
        loc="outside lower center",
        ncols=4,
        frameon=False,
        fontsize=9,
    )


def _keep_longest(rows: pl.DataFrame, count: int) -> tuple[pl.DataFrame, list[int]]:
    fish = sorted(
        rows.group_by("id").len().sort("len", "id", descending=[True, False])["id"][:count]
    )
    return rows.filter(pl.col("id").is_in(fish)), fish


def _bin_times(rows: pl.DataFrame, most: int) -> tuple[pl.DataFrame, float, float, int]:
    """Add `bin`, for equal spans of two frames or more; also their start, end and count."""
    times = np.unique(rows["time_s"].to_numpy())
    begin, end = times[0], max(times[-1], times[0] + 1e-3)
    count = int(np.clip((end - begin) / (2 * np.median(np.diff(times, append=end + 1))), 1, most))
    bins = ((pl.col("time_s") - begin) / (end - begin) * count).cast(int).clip(0, count - 1)
    return rows.with_columns(bin=bins), begin, end, count


def _average_bins(rows: pl.DataFrame) -> pl.DataFrame:
    """A row for every bin, empty where nothing was seen, so that a line breaks there."""
    means = rows.group_by("bin").agg(pl.col(pl.Float64).mean())
    every = pl.DataFrame({"bin": np.arange(means["bin"].to_numpy().max() + 1)})
    return every.join(means, on="bin", how="left").sort("bin")
