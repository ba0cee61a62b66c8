"""Which column of the treatments makes the groups, which is the control, and what is a unit."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from fishtrack.core.arenas import ARENA
from fishtrack.core.errors import FishtrackError
from fishtrack.io.tables.table import normalise_name
from fishtrack.io.tables.treatments import find_arena_column

_FACTORS = ("treatment", "group", "condition", "dose", "concentration", "drug", "genotype")
_UNITS = ("unit", "tank", "plate", "subject", "animal")
_REMARKS = re.compile(r"(note|comment|remark)s?|date|replicate|recording|id")
# The surest first: a water control beside a vehicle is not what a drug is compared with.
_CONTROLS = (
    r"(vehicle|solvent|dmso)( control)?",
    r"control|ctrl|ctl|con|kontrolle",
    r"0([.,]0*)?( ?[^\d\s.,]+)?",
    r"untreated|placebo|sham|saline|baseline|before|pre|none|water|e3|wt|wild.?type|\+/\+",
    r"(?!pos).*\b(control|ctrl|vehicle|dmso)\b.*",
)
_BLANKS = ["NA", "N/A", "n/a", "#N/A", "NaN"]
_MOST_GROUPS, _JOINT = 24, " / "


@dataclass(frozen=True)
class Choices:
    """The flags that `docs/groups.md` describes. None leaves a choice to fishtrack."""

    compare: Sequence[str] | None = None
    control: str | None = None
    unit: str | None = None
    marked: str | None = None

    def __post_init__(self) -> None:
        if self.marked not in (None, "keep", "omit"):
            raise FishtrackError(f"--marked must be keep or omit, not {self.marked!r}.")


@dataclass(frozen=True)
class Design:
    """What is compared.

    Attributes:
        factors: the columns whose values make the groups.
        groups: the control first.
        unit: a column that says which rows are of the same animals.
        pooled: further columns that vary, and are not taken into account.
        is_guess: whether the control is merely the first group.
    """

    factors: Sequence[str]
    groups: Sequence[str]
    unit: str | None
    pooled: Sequence[str]
    is_guess: bool


def choose_design(treatments: pl.DataFrame, choices: Choices) -> Design | None:
    """None if no column makes two groups. Raises FishtrackError for a choice that is not there."""
    wells = find_arena_column(treatments.columns)
    if choices.unit and find_arena_column([choices.unit]):
        unit: str | None = ARENA
    elif choices.unit:
        unit = _find_column(treatments, choices.unit, "--unit")
    else:
        unit = next(iter(_rank(treatments.columns, _UNITS)), None)
    varying = [
        cells.name
        for cells in treatments
        if 2 <= len(_list_levels(cells)) <= _MOST_GROUPS
        and cells.name not in (wells, unit)
        and not _REMARKS.fullmatch(normalise_name(cells.name))
    ]
    likely = list(dict.fromkeys([*_rank(varying, _FACTORS), *varying]))
    if choices.compare:
        factors = [_find_column(treatments, each, "--compare") for each in choices.compare]
        factors = list(dict.fromkeys(factors))
    else:
        typed = choices.control
        holding = [
            name for name in likely if typed and _match(typed, _list_levels(treatments[name]))
        ]
        factors = (holding or likely)[:1]
    if not factors:
        return None
    groups = _list_levels(name_groups(treatments, factors))
    if len(groups) < 2:
        raise FishtrackError(f"--compare needs two groups, and {_JOINT.join(factors)} has fewer.")
    if choices.control is None:
        known = [_recognise_control(_list_levels(treatments[name])) for name in factors]
        control = _match(_JOINT.join(each or "" for each in known), groups)
    elif not (control := _match(choices.control, groups)):
        raise FishtrackError(
            f"The control {choices.control!r} is no {_JOINT.join(factors)} of the treatments; "
            f"choose among {', '.join(groups)}."
        )
    groups.sort(key=lambda each: each != control)
    # A column that only says the same in other words is not worth a warning.
    pooled = [
        name
        for name in varying
        if name not in factors
        and treatments[[*factors, name]].n_unique() > treatments[factors].n_unique()
    ]
    return Design(factors, groups, None if unit in factors else unit, pooled, control is None)


def name_groups(treatments: pl.DataFrame, factors: Sequence[str]) -> pl.Series:
    """Each row's group, such as `mutant / 10`; null if one of its factors is blank."""
    levels = pl.col(factors).replace(_BLANKS, None)
    return treatments.select(group=pl.concat_str(levels, separator=_JOINT)).to_series()


def link_rows(*labels: pl.Series) -> pl.Series:
    """A number for each row, shared by rows that any label joins, also by way of other rows."""
    count, edges = len(labels[0]), []
    for at, label in enumerate(labels, 1):
        rows = label.is_not_null().arg_true().to_numpy()
        edges.append([rows, at * count + label.drop_nulls().rank("dense").to_numpy() - 1])
    rows, hubs = np.concatenate(edges, axis=1).astype(np.int64)
    graph = coo_array((np.ones(len(rows)), (rows, hubs)), ((len(labels) + 1) * count,) * 2)
    return pl.Series(connected_components(graph, directed=False)[1][:count])


def _find_column(treatments: pl.DataFrame, typed: str, flag: str) -> str:
    if found := _match(typed, treatments.columns) or next(
        iter(_rank(treatments.columns, [normalise_name(typed)])), None
    ):
        return found
    columns = ", ".join(treatments.columns)
    raise FishtrackError(f"The treatments have no column {typed!r} for {flag}, only {columns}.")


def _rank(columns: Sequence[str], words: Sequence[str]) -> list[str]:
    """The columns named by these words, in their order. `Dose (mg/l)` counts as `dose`."""
    return [
        name for word in words for name in columns if normalise_name(name.split("(")[0]) == word
    ]


def _match(typed: str, names: Sequence[str]) -> str | None:
    """Case counts only where it must, as between the genotypes `Aa` and `aa`."""

    def plain(text: str) -> str:
        return "".join(text.casefold().split())

    alike = [each for each in names if plain(each) == plain(typed)]
    return typed if typed in names else alike[0] if len(alike) == 1 else None


def _list_levels(cells: pl.Series) -> list[str]:
    """Doses in rising order, after the words, which stay in the table's order."""

    def parse_dose(level: str) -> float:
        found = re.match(r"\d*[.,]?\d+", level)
        return float(found[0].replace(",", ".")) if found else -math.inf

    return sorted(
        cells.replace(_BLANKS, None).drop_nulls().unique(maintain_order=True), key=parse_dose
    )


def _recognise_control(levels: Sequence[str]) -> str | None:
    matches = (each for word in _CONTROLS for each in levels if re.fullmatch(word, each.casefold()))
    return next(matches, None)
