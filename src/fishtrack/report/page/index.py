"""The index of a folder: its recordings, and the comparison of their groups."""

import base64
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import polars as pl
from matplotlib.figure import Figure

from fishtrack.core.arenas import ARENA
from fishtrack.groups.design import name_groups
from fishtrack.plots.figures import encode_figure
from fishtrack.plots.groups import draw_endpoint, draw_overview, draw_periods, get_group_colour
from fishtrack.report.groups import Endpoint, Experiment
from fishtrack.report.page.pages import render_page
from fishtrack.report.quality import EMPTY, GOOD, MARKS, OMITTED
from fishtrack.report.trust import Trust
from fishtrack.results import names
from fishtrack.results.reading import Results
from fishtrack.results.treatments import list_some

_WHOLE_TIME = pl.col("period").is_null()


def save_index(
    recordings: Sequence[Results],
    trusts: Mapping[str, Trust],
    animals: pl.DataFrame,
    experiment: Experiment | None,
    path: Path,
) -> None:
    """`animals` are the rows of the summary."""
    entries = [
        {"results": each, "trust": trusts[each.name]}
        | {"marks": _list_marks(animals.filter(recording=each.name))}
        | {name: len(each.get_table(name)) for name in ("alerts", "startles", "interactions")}
        for each in recordings
    ]
    render_page(
        "index.html",
        path,
        entries=entries,
        names=names,
        marks={mark: text for mark, text in MARKS.items() if mark in animals["quality"]},
        omitted=(EMPTY,)
        if experiment and experiment.choices.marked == "keep"
        else (EMPTY, *OMITTED),
        experiment=experiment,
        **(_describe_groups(experiment) if experiment else {}),
    )


def _list_marks(animals: pl.DataFrame) -> list[str]:
    """Such as `never moves: B3, C1`."""
    marks = []
    for (mark,), own in animals.group_by("quality", maintain_order=True):
        if mark == GOOD:
            continue
        who = own[ARENA].fill_null("fish " + own["id"].cast(pl.String)).unique(maintain_order=True)
        marks.append(mark if len(own) == len(animals) else f"{mark}: {list_some(who.to_list())}")
    return marks


def _describe_groups(experiment: Experiment) -> dict[str, Any]:
    groups, overview = experiment.groups, None
    if experiment.endpoints and (whole := experiment.effects.filter(_WHOLE_TIME))["g"].count():
        overview = _embed(draw_overview(whole, groups))
    sections = [_describe_endpoint(each, groups) for each in experiment.endpoints]
    return {"sizes": _count_groups(experiment), "overview": overview, "sections": sections}


def _count_groups(experiment: Experiment) -> list[dict[str, Any]]:
    """Also those whose wells are all empty, since a treatment may have emptied them."""
    given = name_groups(experiment.treatments, experiment.design.factors)
    colours = {group: get_group_colour(place) for place, group in enumerate(experiment.groups)}
    sizes = []
    for group in experiment.design.groups:
        own, qualities = (
            experiment.roster.filter(group=group),
            experiment.animals["quality"].filter(given == group),
        )
        if len(qualities):
            used = own.filter("is_used")
            sizes.append(
                {
                    "group": group,
                    "colour": colours.get(group, "none"),
                    "units": used["replicate"].n_unique(),
                    "animals": len(used),
                    "left_out": len(own) - len(used),
                    "marks": Counter(each for each in qualities if each != GOOD),
                }
            )
    return sizes


def _describe_endpoint(endpoint: Endpoint, groups: Sequence[str]) -> dict[str, Any]:
    whole, by_period = (endpoint.effects.filter(each) for each in (_WHOLE_TIME, ~_WHOLE_TIME))
    figure = draw_endpoint(
        endpoint.animals, whole, endpoint.bins, groups, endpoint.title, endpoint.limit_s
    )
    return {
        "endpoint": endpoint,
        "picture": _embed(figure),
        "effects": whole.to_dicts(),
        "period_effects": by_period.to_dicts(),
        "period_picture": len(by_period)
        and _embed(draw_periods(endpoint.periods, by_period, groups, endpoint.period_title)),
    }


def _embed(figure: Figure) -> str:
    return f"data:image/png;base64,{base64.b64encode(encode_figure(figure)).decode()}"
