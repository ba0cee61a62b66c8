"""The endpoints of an experiment with two groups, whose effect is known."""

import numpy as np
import polars as pl


def simulate_groups(
    random: np.random.Generator,
    units: tuple[int, int],
    *,
    effect: float = 0.0,
    fish: int = 1,
    unit_sd: float = 1.0,
    plates: int = 1,
    plate_sd: float = 0.0,
    is_mixed: bool = True,
    is_paired: bool = False,
) -> pl.DataFrame:
    """A row for each fish: `group` (`control`, then `treated`), `plate`, `unit` and `value`.

    Args:
        random: the source of all chance.
        units: the tanks or wells of each group, on each plate.
        effect: what the treatment adds, in standard deviations between the fish of one tank.
        fish: in each unit.
        unit_sd: the spread between units, on the same scale.
        plates: how many hold each group.
        plate_sd: the spread between plates.
        is_mixed: whether the groups share their plates.
        is_paired: whether they share their units, as when a tank is filmed before and after.
    """
    is_treated = np.repeat([False, True], np.multiply(units, plates * fish))
    plate, unit = np.concatenate(
        [np.indices((plates, count, fish))[:2].reshape(2, -1) for count in units], axis=1
    )
    plate = plate + plates * is_treated * (not is_mixed)
    unit = unit + units[0] * is_treated * (not is_paired) + sum(units) * plate
    value = random.normal(effect * is_treated)
    for names, spread in (plate, plate_sd), (unit, unit_sd):
        value += random.normal(0, spread, names.max() + 1)[names]
    group = np.where(is_treated, "treated", "control")
    return pl.DataFrame({"group": group, "plate": plate, "unit": unit, "value": value})
