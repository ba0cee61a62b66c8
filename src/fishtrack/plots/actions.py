"""When each action took place."""

from collections.abc import Sequence

import polars as pl
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from fishtrack.plots.colours import get_line_colour
from fishtrack.plots.figures import as_plain_text, make_figure, make_notice

_MOST_IN_LEGEND, _LANE_HEIGHT = 10, 0.8


def draw_bouts(bouts: pl.DataFrame, actions: Sequence[str], span_s: tuple[float, float]) -> Figure:
    """A lane for each action, and in it a strip for each fish that acted."""
    if bouts.is_empty():
        return make_notice("None of the actions was found.")
    ids = bouts["id"].unique().sort().to_list()
    lane_inches = 0.3 + 0.08 * min(len(ids), _MOST_IN_LEGEND)
    figure, (axes,) = make_figure(10, min(1.3 + lane_inches * len(actions), 20))
    height = _LANE_HEIGHT / len(ids)
    for (action, fish), own in bouts.partition_by("action", "id", as_dict=True).items():
        top = actions.index(action) - _LANE_HEIGHT / 2 + ids.index(fish) * height
        spans = own.select("start_s", "duration_s").rows()
        axes.broken_barh(spans, (top, height), color=get_line_colour(fish), lw=0.2)
    axes.set_yticks(range(len(actions)), [as_plain_text(action[:30]) for action in actions])
    axes.set(xlim=span_s, ylim=(len(actions) - 0.5, -0.5), xlabel="time (s)")
    axes.set_title("Actions, by the fish that did them")
    if len(ids) <= _MOST_IN_LEGEND:
        patches = [Patch(color=get_line_colour(fish), label=f"fish {fish}") for fish in ids]
        figure.legend(handles=patches, loc="outside right upper", frameon=False)
    return figure
