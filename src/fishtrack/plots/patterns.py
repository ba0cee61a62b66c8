"""Simulations beside the movement that they were mined from."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from fishtrack.agents.profile import QUANTILES, Profile
from fishtrack.plots.figures import as_plain_text, make_figure

_STYLES = {
    "source": ("black", "-"),
    "simulated": ("#0072B2", "--"),
    "filmed": ("#D55E00", "-."),
    "random walk": ("#999999", ":"),
}
_MOST_AREA_PAIRS = 12


def draw_profiles(profiles: Mapping[str, Profile], units: str) -> Figure:
    """Each quantity's cumulative distribution and, with several areas, the paper's figure 5."""
    names = list(dict.fromkeys(name for each in profiles.values() for name in each.quantiles))
    pairs = sorted({pair for each in profiles.values() for pair in each.area_pairs})
    pairs = sorted(
        sorted(
            pairs, key=lambda pair: -max(each.area_pairs.get(pair, 0) for each in profiles.values())
        )[:_MOST_AREA_PAIRS]
    )
    has_areas = any(set(pair.split(" to ")) - {"1", "B"} for pair in pairs)
    figure, panels = make_figure(10, 5.6 if has_areas else 3, 1 + has_areas, len(names))
    unit_of = {"speed": f"{units}/s", "turning": "degrees a move"}
    for axes, name in zip(panels, names, strict=False):
        for title, profile in profiles.items():
            if name in profile.quantiles:
                colour, line = _STYLES[title]
                axes.plot(
                    profile.quantiles[name], 100 * QUANTILES, color=colour, ls=line, label=title
                )
        axes.set(xlabel=f"{name} ({unit_of.get(name, units)})", ylim=(0, 100))
    panels[0].set_ylabel("time below it (%)")
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False
    )
    if has_areas:
        for axes in panels[len(names) :]:
            axes.remove()
        bars, width = figure.add_subplot(panels[0].get_gridspec()[1, :]), 0.8 / len(profiles)
        for place, (title, profile) in enumerate(profiles.items()):
            shares = [100 * profile.area_pairs.get(pair, 0) for pair in pairs]
            bars.bar(
                np.arange(len(pairs)) + width * (place + 0.5) - 0.4,
                shares,
                width,
                color=_STYLES[title][0],
            )
        bars.set_xticks(range(len(pairs)), map(as_plain_text, pairs))
        bars.set(
            xlabel="areas in which a pattern starts and ends (T is a tunnel)", ylabel="patterns (%)"
        )
    return figure
