"""Groups side by side: every animal, the effects, and the course over time.

Tables of animals have `group`, `replicate`, `weight`, `value`, `is_marked` and `is_used`.
`groups` begin with the control.
"""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fishtrack.core.arrays import Floats
from fishtrack.groups.comparison import average_groups, average_units
from fishtrack.plots.figures import as_plain_text, make_figure

# Grey for the control, then colours of Okabe and Ito and of Paul Tol that show on white.
_GREY = "#6b7280"
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#332288", "#56B4E9", "#882255")
_WIDTH, _MOST_PERIODS, _MOST_MARKERS = 11.0, 8, 30
_HALO = [patheffects.withStroke(linewidth=4, foreground="white")]


def get_group_colour(place: int) -> str:
    return _COLOURS[(place - 1) % len(_COLOURS)] if place else _GREY


def draw_endpoint(
    animals: pl.DataFrame,
    effects: pl.DataFrame,
    bins: pl.DataFrame,
    groups: Sequence[str],
    title: str,
    limit_s: float | None = None,
) -> Figure:
    """By group, the difference from the control, and over time if there are `bins`.

    A latency, which has a `limit_s` and `is_late`, is shown as the share that has entered.
    """
    has_course = bool(len(bins) or limit_s)
    widths = [1.6 + 0.45 * len(groups), 1 + 0.3 * len(groups), *[5.0] * has_course]
    figure, panels = make_figure(
        min(sum(widths) + 2, _WIDTH), 3.5, 1, len(widths), width_ratios=widths
    )
    for place, group in enumerate(groups):
        _draw_animals(panels[0], animals.filter(group=group), place, 0.8, get_group_colour(place))
    _label_places(panels[0], groups, 30)
    panels[0].set_ylabel(_wrap(title, 34))
    for row in effects.iter_rows(named=True):
        place = groups.index(row["group"])
        _draw_interval(panels[1], place - 1, row, get_group_colour(place))
    _label_places(panels[1], groups[1:], 18)
    _mark_zero(panels[1], groups[0])
    if limit_s:
        _draw_entering(panels[2], animals, groups, limit_s)
    elif has_course:
        _draw_course(panels[2], bins, groups)
    return figure


def draw_periods(
    animals: pl.DataFrame, effects: pl.DataFrame, groups: Sequence[str], title: str
) -> Figure:
    """The same for the first few of the tables' `period`s."""
    periods = animals["period"].unique(maintain_order=True).head(_MOST_PERIODS).to_list()
    figure, (left, right) = make_figure(_WIDTH, 3.2, 1, 2, width_ratios=[3, 2])
    step = 0.84 / len(groups)
    for at, period in enumerate(periods):
        for place, group in enumerate(groups):
            x, colour = at + (place - (len(groups) - 1) / 2) * step, get_group_colour(place)
            _draw_animals(left, animals.filter(period=period, group=group), x, step, colour)
            for row in effects.filter(period=period, group=group).iter_rows(named=True):
                _draw_interval(right, x - step / 2, row, colour)
    for axes in left, right:
        _label_places(axes, periods, 44)
    left.set_ylabel(_wrap(title, 30))
    _mark_zero(right, groups[0])
    _add_key(left, groups)
    return figure


def draw_overview(effects: pl.DataFrame, groups: Sequence[str]) -> Figure:
    """Hedges' g of every `measure`, on one scale."""
    measures = effects["measure"].unique(maintain_order=True).to_list()
    height = 1.1 + len(measures) * min(0.22 + 0.09 * len(groups), 1)
    figure, (axes,) = make_figure(8.5, height)
    for row in effects.drop_nulls("g").iter_rows(named=True):
        place = groups.index(row["group"])
        y = measures.index(row["measure"]) + (place - len(groups) / 2) * 0.8 / len(groups)
        axes.plot([row["g_low"], row["g_high"]], [y, y], color=get_group_colour(place), lw=1.8)
        axes.plot(row["g"], y, "o", color=get_group_colour(place), ms=5)
    for at, measure in enumerate(measures):
        if not effects.filter(measure=measure)["g"].count():
            axes.text(
                0.01,
                at,
                "no interval",
                transform=axes.get_yaxis_transform(),
                color=_GREY,
                va="center",
            )
    axes.axvline(0, color=_GREY, lw=0.8, ls="--")
    axes.set_yticks(range(len(measures)), [_wrap(each, 44) for each in measures])
    axes.set_ylim(len(measures) - 0.5, -0.5)
    axes.set_xlabel(f"Hedges' g against {_wrap(groups[0], 40)}, with its 95% interval")
    _add_key(axes, groups, first=1)
    return figure


def _draw_animals(axes: Axes, animals: pl.DataFrame, x: float, width: float, colour: str) -> None:
    """Animals to the left, then the means of shared tanks, then the group's mean and interval."""
    animals = animals.drop_nulls("value")
    used = animals.filter("is_used")
    units = average_units(used, "value", "group", "replicate", weight="weight")
    is_shared = len(units) < len(used)
    spread = _scatter(len(animals)) * width * (0.2 if is_shared else 0.26)
    animals = animals.with_columns(x=x - width * (0.22 if is_shared else 0.12) + spread)
    for (is_used, is_marked, is_late), own in animals.group_by("is_used", "is_marked", "is_late"):
        marker = ("^" if is_late else "o") if is_used else "x"
        style: dict[str, Any] = (
            {"mfc": "none", "mew": 1.1} if is_marked else {"mew": 0, "alpha": 0.6}
        )
        size = 3 if len(animals) > 150 and not is_marked else 5
        axes.plot(own["x"], own["value"], marker, color=colour, ms=size, **style)
    if is_shared:
        places = x + width * (0.12 + 0.05 * _scatter(len(units)))
        axes.plot(places, units["value"], "D", color=colour, mec="white", mew=0.6, ms=5.5)
    for row in average_groups(used, "value", "group", "replicate", weight="weight").to_dicts():
        _draw_interval(axes, x + 0.32 * width, row, "black", "mean")


def _draw_interval(
    axes: Axes, x: float, row: dict[str, Any], colour: str, middle: str = "difference"
) -> None:
    if row["low"] is not None:
        axes.plot([x, x], [row["low"], row["high"]], color=colour, lw=1.6)
    if row[middle] is not None:
        face = "white" if row["low"] is None else colour
        axes.plot(x, row[middle], "s", color=colour, mfc=face, ms=5)


def _draw_course(axes: Axes, bins: pl.DataFrame, groups: Sequence[str]) -> None:
    bins = bins.filter("is_used")
    times = bins["time_s"].unique().sort().to_numpy()
    scale, word = (60, "minutes") if times.max(initial=0) > 300 else (1, "seconds")
    step = 0.4 * np.diff(times, prepend=-times[:1]).min(initial=np.inf) / len(groups)
    means = average_groups(bins, "value", "group", "replicate", weight="weight", by=["time_s"])
    for place, group in enumerate(groups):
        colour, shift = get_group_colour(place), (place - (len(groups) - 1) / 2) * step
        own, mean = bins.filter(group=group), means.filter(group=group).sort("time_s")
        faint = float(np.clip(12 / np.sqrt(len(bins) + 1), 0.08, 0.5))
        axes.plot(
            (own["time_s"] + shift) / scale,
            own["value"],
            ".",
            color=colour,
            ms=5,
            mew=0,
            alpha=faint,
        )
        x, marker = mean["time_s"] / scale, "o" if len(times) <= _MOST_MARKERS else ""
        axes.fill_between(x, mean["low"], mean["high"], color=colour, alpha=0.15, lw=0)
        axes.plot(
            x, mean["mean"], color=colour, lw=2, marker=marker, ms=4, path_effects=_HALO, zorder=3
        )
    axes.set_xlim(left=0)
    axes.set_xlabel(f"{word} from the start")
    axes.set_ylabel("in each bin")
    _add_key(axes, groups)


def _draw_entering(
    axes: Axes, animals: pl.DataFrame, groups: Sequence[str], limit_s: float
) -> None:
    for place, group in enumerate(groups):
        own = animals.filter("is_used", group=group).drop_nulls("value")
        if len(own):
            times = own.filter(~pl.col("is_late"))["value"].sort().to_list()
            shares = 100 * np.r_[np.arange(len(times) + 1), len(times)] / len(own)
            axes.step(
                [0, *times, limit_s], shares, where="post", color=get_group_colour(place), lw=2
            )
    axes.set(xlabel="seconds from the start", ylabel="% that have entered", ylim=(-3, 103))
    _add_key(axes, groups)


def _scatter(count: int) -> Floats:
    """(count,) offsets from -1 to 1, the first at 0, even and the same at every run."""
    return 2 * ((0.5 + np.arange(count) * 0.618034) % 1) - 1


def _mark_zero(axes: Axes, control: str) -> None:
    axes.axhline(0, color=_GREY, lw=0.8, ls="--")
    axes.set_ylabel(_wrap(f"difference from {control}", 30))


def _label_places(axes: Axes, names: Sequence[str], room: int) -> None:
    """`room` is the number of letters that fit across the axes."""
    longest = max(len(line) for name in names for line in _wrap(name, 13).splitlines())
    is_crowded = len(names) * (longest + 1) > room
    slant: dict[str, Any] = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"}
    labels = [_wrap(each, 22 if is_crowded else 13) for each in names]
    axes.set_xticks(range(len(names)), labels, **(slant if is_crowded else {}))
    axes.set_xlim(-0.6, len(names) - 0.4)


def _add_key(axes: Axes, groups: Sequence[str], first: int = 0) -> None:
    lines = [Line2D([], [], color=get_group_colour(at), lw=3) for at in range(first, len(groups))]
    labels = [_wrap(each, 22) for each in groups[first:]]
    columns = int(np.clip(52 // (min(max(map(len, labels)), 22) + 5), 1, 6))
    axes.legend(
        lines,
        labels,
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=columns,
        frameon=False,
        fontsize=9,
        handlelength=1,
        columnspacing=1,
        borderaxespad=0,
    )


def _wrap(text: str, width: int) -> str:
    return as_plain_text(textwrap.fill(text, width, max_lines=2, placeholder="..."))
