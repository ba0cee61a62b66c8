"""From a table of animals to effects: animals are averaged in their units, and units compared."""

from collections.abc import Sequence
from dataclasses import asdict, fields
from typing import Any

import polars as pl
from scipy import special

from fishtrack.core.errors import FishtrackError
from fishtrack.groups.effects import LEAST_UNITS, UPPER_TAIL, Effect, estimate_effect

FEW_UNITS = 5
INDEPENDENT, PAIRED, WITHIN_PLATES = "independent", "paired", "within plates"
WHOLE_PLATES, ACROSS_PLATES = "whole plates", "across plates"
TOO_FEW = "too few units for an interval"
_COLUMNS = {
    **dict.fromkeys(("group", "control", "design"), pl.String),
    **dict.fromkeys(("units", "control_units", "animals", "control_animals"), pl.Int64),
    **dict.fromkeys(("mean", "control_mean", *(each.name for each in fields(Effect))), pl.Float64),
    "note": pl.String,
}


def compare_groups(
    animals: pl.DataFrame,
    value: str,
    group: str,
    control: object,
    unit: str | Sequence[str] = "recording",
    *,
    plate: str | None = None,
    weight: str | None = None,
) -> pl.DataFrame:
    """The effect of each group against the control.

    Args:
        animals: a row for each, as in `summary.csv`.
        value: the column to compare. Rows without one are left out, and the `note` counts them.
        group: the column of treatments.
        control: the group that the others are compared with.
        unit: the columns that name a tank or a well. One that is in both groups is its own control.
        plate: the column that names a well's plate. Groups are then compared within plates.
        weight: a column by which animals count in their unit's mean; 0 leaves one out.

    Returns:
        A row for each other `group`: the `control`, the `design`, the `units`, `animals` and `mean`
        of both, the fields of `Effect`, and a `note`.

    Raises:
        FishtrackError: if no row is of the control group.

    Examples:
        >>> fish = pl.DataFrame({"recording": [*"aabbccddeeff"], "dose": [0] * 6 + [5] * 6})
        >>> fish = fish.with_columns(speed=pl.Series([3, 5, 5, 5, 6, 6, 8, 8, 8, 10, 10, 10]))
        >>> effect = compare_groups(fish, "speed", "dose", control=0).row(0, named=True)
        >>> effect["units"], effect["animals"], round(effect["difference"], 2)
        (3, 6, 4.0)
    """
    groups = animals[group].cast(pl.String).drop_nulls().unique(maintain_order=True)
    if (control := str(control)) not in groups:
        raise FishtrackError(f"No animal has {control!r} as its {group}.")
    units = average_units(animals, value, group, unit, plate=plate, weight=weight)
    rows = [_compare(units, each, control) for each in groups if each != control]
    return pl.DataFrame(rows, _COLUMNS)


def average_units(
    animals: pl.DataFrame,
    value: str,
    group: str,
    unit: str | Sequence[str],
    *,
    plate: str | None = None,
    weight: str | None = None,
    by: Sequence[str] = (),
) -> pl.DataFrame:
    """`group`, `plate`, `unit`, `by`, the mean `value`, its `animals`, and those `missing`."""
    names = [unit] if isinstance(unit, str) else list(unit)
    table = animals.select(
        *by,
        group=pl.col(group).cast(pl.String),
        plate=pl.col(plate).rank("dense").fill_null(0) if plate else 0,
        unit=pl.struct(*dict.fromkeys([*names, plate or names[0]])).rank("dense"),
        value=pl.col(value).cast(pl.Float64).fill_nan(None),
        weight=pl.col(weight) if weight else 1.0,
    )
    values, weights = pl.col("value"), pl.col("weight") * pl.col("value").is_not_null()
    return table.group_by("group", "plate", "unit", *by, maintain_order=True).agg(
        value=((values * weights).sum() / weights.sum()).fill_nan(None),
        animals=(weights > 0).sum(),
        missing=values.filter(pl.col("weight") > 0).null_count(),
    )


def average_groups(
    animals: pl.DataFrame,
    value: str,
    group: str,
    unit: str | Sequence[str] = "recording",
    *,
    weight: str | None = None,
    by: Sequence[str] = (),
) -> pl.DataFrame:
    """Each group's mean over its units, perhaps `by` further columns, such as a bin's start.

    Returns:
        `group`, `by`, `units`, `mean`, and its 95% t interval from `low` to `high`, which is null
        with under three units.
    """
    units = average_units(animals, value, group, unit, weight=weight, by=by)
    means = (
        units.drop_nulls(["group", "value"])
        .group_by("group", *by, maintain_order=True)
        .agg(units=pl.len().cast(pl.Int64), mean=pl.mean("value"), spread=pl.std("value"))
    )
    quantiles = pl.Series(special.stdtrit(means["units"].to_numpy() - 1, UPPER_TAIL))
    count, mean = pl.col("units"), pl.col("mean")
    margin = pl.when(count >= LEAST_UNITS).then(pl.col("spread") / count.sqrt() * quantiles)
    return means.with_columns(low=mean - margin, high=mean + margin).drop("spread")


def _compare(units: pl.DataFrame, group: str, control: str) -> dict[str, Any]:
    both = [units.filter(group=each) for each in (control, group)]
    measured = [each.drop_nulls("value") for each in both]
    design, (before, after), block = _arrange(measured)
    blocks = (before[block], after[block]) if block else None
    effect, fewest = (
        estimate_effect(before["value"], after["value"], blocks),
        min(len(before), len(after)),
    )
    missing = sum(each["missing"].sum() for each in both)
    unmatched = sum(map(len, measured)) - len(before) - len(after) if block else 0
    notes = {
        TOO_FEW: fewest < LEAST_UNITS,
        "no interval, as the units do not vary": fewest >= LEAST_UNITS and effect.low is None,
        "few units": LEAST_UNITS <= fewest < FEW_UNITS,
        "may be a difference between plates": design == ACROSS_PLATES,
        f"units without a counterpart left out: {unmatched}": unmatched,
        f"animals without a value: {missing}": missing,
    }
    row = {"group": group, "control": control, "design": design} | asdict(effect)
    for prefix, own in ("", after), ("control_", before):
        facts = {"units": len(own), "animals": own["animals"].sum(), "mean": own["value"].mean()}
        row |= {prefix + name: fact for name, fact in facts.items()}
    return row | {"note": "; ".join(text for text, holds in notes.items() if holds) or None}


def _arrange(both: list[pl.DataFrame]) -> tuple[str, list[pl.DataFrame], str | None]:
    """The design, the units of the two groups that it compares, and the column of its blocks."""
    plates, fewest = pl.concat(both)["plate"], min(map(len, both))
    has_plates = 1 < plates.n_unique() < pl.concat(both)["unit"].n_unique()
    if not fewest:
        return INDEPENDENT, both, None
    for design, block in [(PAIRED, "unit"), (WITHIN_PLATES, "plate")][: 1 + has_plates]:
        shared = [own.join(other, block, "semi") for own, other in (both, both[::-1])]
        if min(map(len, shared)) >= min(LEAST_UNITS, fewest):
            return design, shared, block
    if not has_plates:
        return INDEPENDENT, both, None
    whole = [each.group_by("plate").agg(pl.mean("value"), pl.sum("animals")) for each in both]
    if min(map(len, whole)) >= LEAST_UNITS:
        return WHOLE_PLATES, [each.sort("plate") for each in whole], None
    return ACROSS_PLATES, both, None
