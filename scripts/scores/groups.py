"""How often the intervals of `compare_groups` exclude zero, in simulated experiments.

With no effect that should be 5%. The peer is Welch's test on the single fish.
"""

import argparse
from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl

from fishtrack.groups import compare_groups, estimate_effect
from fishtrack.synthetic.groups import simulate_groups
from scripts.scores.markdown import print_markdown

EFFECT = 2.0
VALUE, IS_TREATED = pl.col("value"), pl.col("group") == "treated"
TANKS = {"fish": 8, "unit_sd": 2}
PLATES = {"plates": 3, "plate_sd": 2}
# The layout, and how the values are bent away from the normal distribution.
SCENARIOS: dict[str, tuple[dict[str, Any], pl.Expr]] = {
    "3 tanks against 3": (TANKS | {"units": (3, 3)}, VALUE),
    "5 against 5": (TANKS | {"units": (5, 5)}, VALUE),
    "10 against 10": (TANKS | {"units": (10, 10)}, VALUE),
    "10 against 3 that vary twice as much": (TANKS | {"units": (10, 3)}, VALUE * (1 + IS_TREATED)),
    "5 against 5, skewed": (TANKS | {"units": (5, 5)}, (VALUE / 2).exp()),
    "5 tanks, before and after": (TANKS | {"units": (5, 5), "is_paired": True}, VALUE),
    "12 wells against 12": ({"units": (12, 12)}, VALUE),
    "12 against 12, half never enter": ({"units": (12, 12)}, VALUE.clip(upper_bound=0).exp()),
    "3 plates of 8 wells against 16": (PLATES | {"units": (8, 16)}, VALUE),
    "3 whole plates against 3": (PLATES | {"units": (24, 24), "is_mixed": False}, VALUE),
    "1 whole plate against 1": ({"units": (24, 24), "is_mixed": False, "plate_sd": 2}, VALUE),
}


def by_unit(fish: pl.DataFrame) -> float | None:
    return compare_groups(fish, "value", "group", "control", "unit", plate="plate")["p"][0]


def by_fish(fish: pl.DataFrame) -> float | None:
    values, is_treated = fish["value"].to_numpy(), (fish["group"] == "treated").to_numpy()
    return estimate_effect(values[~is_treated], values[is_treated]).p


def share_clear(test: Callable[[pl.DataFrame], float | None], tables: list[pl.DataFrame]) -> float:
    """The percentage of experiments whose interval excludes zero."""
    return 100 * float(np.mean([p is not None and p < 0.05 for p in map(test, tables)]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1000, help="with no effect; a fifth have one")
    runs, random, rows = parser.parse_args().runs, np.random.default_rng(0), []
    for title, (layout, bend) in SCENARIOS.items():
        null, real = (
            [
                simulate_groups(random, effect=size, **layout).with_columns(bend)
                for _ in range(count)
            ]
            for size, count in ((0, runs), (EFFECT, runs // 5))
        )
        rows.append(
            {
                "Experiment": title,
                "No effect, %": share_clear(by_unit, null),
                "No effect, by single fish, %": share_clear(by_fish, null),
                "With an effect, %": share_clear(by_unit, real),
            }
        )
    print_markdown(pl.DataFrame(rows))


if __name__ == "__main__":
    main()
