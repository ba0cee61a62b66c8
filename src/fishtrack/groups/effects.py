"""The difference between two groups of independent units, with its interval."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.errors import FishtrackError

LEAST_UNITS = 3
UPPER_TAIL = 0.975  # of a 95% interval
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Effect:
    """Treated minus control. What the data cannot give is None.

    Attributes:
        difference, low, high: in the values' own unit, with the 95% interval.
        g, g_low, g_high: Hedges' g, the difference in standard deviations between units.
        p: two-sided, and not corrected for other comparisons.
    """

    difference: float | None = None
    low: float | None = None
    high: float | None = None
    g: float | None = None
    g_low: float | None = None
    g_high: float | None = None
    p: float | None = None


def estimate_effect(
    control: ArrayLike, treated: ArrayLike, blocks: tuple[ArrayLike, ArrayLike] | None = None
) -> Effect:
    """Compare two groups, given one value for each tank or well.

    The interval is Welch's. With `blocks` it is that of a regression with a term for each block
    and HC2 errors, which for blocks of two is the paired t interval. There is none if a group has
    under three values, or if they do not vary.

    Args:
        control: (n,) values.
        treated: (m,) values.
        blocks: the (n,) and (m,) names of their plates or pairs, within which they are compared.
            A block that lacks one of the groups is left out.

    Raises:
        FishtrackError: if a value is missing, since only you can say what that means.

    Examples:
        >>> effect = estimate_effect([4.0, 5.0, 6.0], [8.0, 9.0, 10.0])
        >>> round(effect.difference, 2), round(effect.low, 2), round(effect.high, 2)
        (4.0, 1.73, 6.27)
    """
    values = np.concatenate([control, treated]).astype(float)
    if not np.isfinite(values).all():
        raise FishtrackError("A value to compare is missing or infinite; fill it in or drop it.")
    is_treated = np.arange(len(values)) >= np.size(control)
    names = np.concatenate(blocks) if blocks else np.zeros(len(values))
    block = np.unique(names, return_inverse=True)[1]
    kept = np.isin(block, block[is_treated]) & np.isin(block, block[~is_treated])
    if not kept.any():
        return Effect()
    values, is_treated, block = values[kept], is_treated[kept], block[kept]
    contrast, centred = _centre(is_treated.astype(float), block), _centre(values, block)
    weights = contrast / (contrast @ contrast)
    difference, groups = float(weights @ centred), (~is_treated, is_treated)
    if min(each.sum() for each in groups) < LEAST_UNITS:
        return Effect(difference)

    freedom = 1 - 1 / np.bincount(block)[block] - weights * contrast
    shares = (weights * (centred - difference * contrast)) ** 2 / freedom
    if (error := math.sqrt(shares.sum())) <= _ROUNDING * np.abs(values).max():
        return Effect(difference)
    # Satterthwaite's degrees of freedom, from each group's part of the variance.
    degrees = 1 / sum((shares[each].sum() / error**2) ** 2 / freedom[each].sum() for each in groups)
    t, margin = difference / error, float(special.stdtrit(degrees, UPPER_TAIL)) * error
    spread = math.sqrt(np.mean([values[each].var(ddof=1) for each in groups]))
    g_low, g_high = (_find_noncentrality(t, degrees, p) for p in (UPPER_TAIL, 1 - UPPER_TAIL))
    return Effect(
        difference,
        difference - margin,
        difference + margin,
        difference / spread * (1 - 3 / (4 * (len(values) - 2) - 1)),
        g_low * error / spread,
        g_high * error / spread,
        float(2 * special.stdtr(degrees, -abs(t))),
    )


def _centre(values: Floats, block: Ints) -> Floats:
    return values - np.bincount(block, values)[block] / np.bincount(block)[block]


def _find_noncentrality(t: float, degrees: float, below: float) -> float:
    """Of the t distribution that has this share `below` the `t` that was seen."""
    if abs(t) < 100:
        return float(special.nctdtrinc(degrees, below, t))
    # The search fails far out, where only the doubt about the spread matters.
    return t * math.sqrt(special.chdtri(degrees, below if t > 0 else 1 - below) / degrees)
