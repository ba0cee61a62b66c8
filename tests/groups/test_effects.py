"""The statistics, against SciPy and on simulated experiments."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from fishtrack import FishtrackError
from fishtrack.groups import average_groups, compare_groups, estimate_effect
from fishtrack.groups.design import link_rows
from fishtrack.synthetic.groups import simulate_groups

SEEDS, SIZES = st.integers(0, 10**6), st.integers(3, 40)


def compare(animals, **options):
    return compare_groups(animals, "value", "group", "control", "unit", **options).row(
        0, named=True
    )


@given(SEEDS, SIZES, SIZES, st.floats(0.05, 20), st.floats(-30, 30))
def test_the_interval_is_welchs(seed, n, m, spread, shift):
    random = np.random.default_rng(seed)
    control, treated = random.normal(100, 1, n), random.normal(100 + shift, spread, m)
    effect, peer = (
        estimate_effect(control, treated),
        stats.ttest_ind(treated, control, equal_var=False),
    )
    assert (effect.low, effect.high, effect.p) == pytest.approx(
        (*peer.confidence_interval(), peer.pvalue)
    )
    to_t = (
        np.sqrt((control.var(ddof=1) + treated.var(ddof=1)) / 2)
        * peer.statistic
        / effect.difference
    )
    ends = stats.nct.cdf(peer.statistic, peer.df, np.array([effect.g_low, effect.g_high]) * to_t)
    assert ends == pytest.approx([0.975, 0.025], abs=2e-3)


@given(SEEDS, SIZES)
def test_blocks_of_two_give_the_paired_interval(seed, n):
    random = np.random.default_rng(seed)
    control = random.normal(0, 10, n)
    treated, names = control + random.normal(1, 1, n), np.arange(n)
    effect = estimate_effect(np.r_[control, 1e6], treated[::-1], (np.r_[names, -1], names[::-1]))
    peer = stats.ttest_rel(treated, control)
    assert (effect.low, effect.high, effect.p) == pytest.approx(
        (*peer.confidence_interval(), peer.pvalue)
    )


def test_hedges_g_and_what_has_no_interval():
    assert estimate_effect([1, 2, 3], [3, 4, 5]).g == pytest.approx(2 * 0.8)
    for control, treated in ([1, 3], [3, 4, 5]), ([0.1] * 3, [2.1] * 3):
        effect = estimate_effect(control, treated)
        assert (effect.difference, effect.low, effect.g) == (pytest.approx(2), None, None)
    assert estimate_effect([], [1]).difference is None
    with pytest.raises(FishtrackError, match="missing"):
        estimate_effect([1, 2, np.nan], [1, 2, 3])


def test_a_groups_mean_is_over_its_tanks():
    fish = pl.DataFrame({"recording": [*"aaabcd"], "dose": [0] * 5 + [1], "x": [0, 1, 2, 2, 6, 9]})
    first, second = average_groups(fish, "x", "dose").to_dicts()
    peer = stats.ttest_1samp([1, 2, 6], 0).confidence_interval()
    assert (first["mean"], first["low"], first["high"]) == pytest.approx((3, *peer))
    assert (second["units"], second["low"]) == (1, None)


def test_without_an_effect_one_interval_in_twenty_excludes_zero():
    """Four tanks against four, which differ more than their eight fish do."""
    random, by_tank, by_fish = np.random.default_rng(0), [], []
    for _ in range(400):
        fish = simulate_groups(random, units=(4, 4), fish=8, unit_sd=2)
        by_tank.append(compare(fish)["p"] < 0.05)
        by_fish.append(estimate_effect(*fish["value"].to_numpy().reshape(2, -1)).p < 0.05)
    assert 0.02 <= np.mean(by_tank) <= 0.07
    assert np.mean(by_fish) > 0.35


@pytest.mark.parametrize(
    ("layout", "design", "units"),
    [
        ({"units": (12, 12), "fish": 6}, "independent", 12),
        ({"units": (8, 8), "unit_sd": 30, "is_paired": True}, "paired", 8),
        ({"units": (4, 10), "plates": 3, "plate_sd": 30}, "within plates", 30),
        ({"units": (6, 6), "plates": 4, "plate_sd": 0.5, "is_mixed": False}, "whole plates", 4),
    ],
)
def test_a_known_effect_is_found_in_each_design(layout, design, units):
    row = compare(simulate_groups(np.random.default_rng(1), effect=4, **layout), plate="plate")
    assert (row["design"], row["units"]) == (design, units)
    assert 1.5 < row["low"] < 4 < row["high"] < 6.5


def test_doubtful_comparisons_say_so():
    random = np.random.default_rng(0)
    row = compare(simulate_groups(random, units=(2, 6), fish=50, effect=9))
    assert (row["low"], row["note"]) == (None, "too few units for an interval")
    row = compare(simulate_groups(random, units=(9, 9), is_mixed=False), plate="plate")
    assert row["note"] == "may be a difference between plates"
    fish = simulate_groups(random, units=(7, 7), is_paired=True)
    fish[0, "value"] = None
    assert (
        compare(fish)["note"]
        == "units without a counterpart left out: 1; animals without a value: 1"
    )


def test_rows_are_linked_by_way_of_others():
    links = link_rows(pl.Series([*"aabcd"]), pl.Series([None, "x", "x", None, None]))
    assert links.to_list() == [0, 0, 0, 1, 2]
