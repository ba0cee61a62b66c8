"""The measures' titles, and their course over time."""

import re
from collections.abc import Sequence

import polars as pl
from matplotlib.figure import Figure

from fishtrack.core.setup import Period
from fishtrack.plots.figures import as_plain_text, make_figure

_TITLES = {
    "tracked_s": "Tracked (s)",
    "distance": "Distance ({unit})",
    "mean_speed": "Mean speed ({unit}/s)",
    "max_speed": "Top speed ({unit}/s)",
    "near_wall_s": "Near the wall (s)",
    "near_surface_s": "Near the surface (s)",
    "thigmotaxis": "Thigmotaxis (0 to 1)",
    "meander": "Meander (degrees/{unit})",
    "preference": "Preference (-1 to 1)",
    r"in_(.*)_latency_s": "Latency to {0} (s)",
    r"in_(.*)_entries": "Entries to {0}",
    r"in_(.*)_distance": "Distance in {0} ({unit})",
    r"in_(.*)_share": "Share of time in {0}",
    r"in_(.*)_s": "In {0} (s)",
    r"mean_speed_during_(.*)": "Speed during {0} ({unit}/s)",
    r"distance_during_(.*)": "Distance during {0} ({unit})",
}
_MOST_PANELS, _MOST_LINES = 4, 100


def name_measure(column: str, unit: str) -> str:
    """A column of `fish.csv` in words, such as `Mean speed (cm/s)`."""
    for pattern, title in _TITLES.items():
        if found := re.fullmatch(pattern, column):
            return title.format(*found.groups(), unit=unit)
    return re.sub("_s$", " (s)", column).replace("_", " ").capitalize()


def draw_time_course(
    bins: pl.DataFrame, endpoints: Sequence[str], unit: str, periods: Sequence[Period]
) -> Figure:
    """Each fish and their mean, in each bin. Dark periods are shaded."""
    shown = [name for name in endpoints if not name.endswith("_latency_s")][:_MOST_PANELS]
    figure, panels = make_figure(10, 5.2, 2, 2, sharex=True)
    length = pl.col("end_s") - pl.col("start_s")
    # A last bin that is cut short would look like a fall in every total.
    whole = bins.filter(length >= 0.95 * length.max()).with_columns(
        time=pl.col("start_s") + length / 2
    )
    for axes, name in zip(panels, shown, strict=False):
        for own in whole.partition_by("id")[:_MOST_LINES]:
            axes.plot(own["time"], own[name], color="#9db4cc", lw=0.6)
        means = whole.group_by("time").agg(pl.mean(name)).sort("time")
        axes.plot(means["time"], means[name], color="black", lw=1.8, marker="o", ms=3)
        axes.set_title(as_plain_text(name_measure(name, unit)), size=10)
        for period in (each for each in periods if each.name == "dark"):
            axes.axvspan(period.start_s, period.end_s, color="#000000", alpha=0.08, lw=0)
    figure.supxlabel("time (s); a line for each fish, and their mean in black", size=10)
    return figure
