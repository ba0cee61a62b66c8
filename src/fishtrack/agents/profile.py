"""How some animals move, as a few distributions by which simulation and life are compared."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from fishtrack.agents.environment import Environment
from fishtrack.agents.samples import Samples

QUANTILES = (np.arange(200) + 0.5) / 200
_LEAST_TURNING_CELLS = 0.1  # the direction of a shorter move is jitter


@dataclass(frozen=True)
class Profile:
    """Lengths are in the tracks' units.

    Attributes:
        quantiles: of `wall distance`, `speed`, `turning` in degrees from one move to the next, and
            `neighbour distance`, for those that could be measured.
        area_pairs: the share of moves from each area to each, by names such as `L to M`.
    """

    quantiles: dict[str, list[float]]
    area_pairs: dict[str, float]

    def compare(self, other: "Profile") -> dict[str, float]:
        """Each quantity's earth mover's distance, and the share of area pairs that differs."""
        shared = [name for name in self.quantiles if name in other.quantiles]
        errors = {
            name: float(np.abs(np.subtract(self.quantiles[name], other.quantiles[name])).mean())
            for name in shared
        }
        return errors | {"area pairs": measure_variation(self.area_pairs, other.area_pairs)}


def measure_profile(samples: Samples, environment: Environment, look_ahead: int = 1) -> Profile:
    """An area pair is where a pattern of `look_ahead` moves starts and ends."""
    places, cell = samples.places, environment.cell or 1
    last, move = samples.get_moves(-1), samples.get_moves()
    is_turning = np.minimum(np.abs(last), np.abs(move)) > _LEAST_TURNING_CELLS
    values = {
        "wall distance": np.abs(environment.find_walls(places)) * cell,
        "speed": np.abs(move[~np.isnan(move)]) * cell / samples.interval_s,
        "turning": np.abs(np.angle(move[is_turning] / last[is_turning], deg=True)),
        "neighbour distance": np.abs(places[samples.nearest] - places)[samples.nearest >= 0] * cell,
    }
    ends = places + sum(samples.get_moves(step) for step in range(look_ahead))
    known, names = ~np.isnan(ends), environment.area_names
    before, after = (
        environment.areas[environment.find_cells(each[known])] % len(names)
        for each in (places, ends)
    )
    pairs, counts = np.unique(before * len(names) + after, return_counts=True)
    return Profile(
        {name: np.quantile(each, QUANTILES).tolist() for name, each in values.items() if len(each)},
        {
            f"{names[pair // len(names)]} to {names[pair % len(names)]}": float(
                count / counts.sum()
            )
            for pair, count in zip(pairs, counts, strict=True)
        },
    )


def measure_variation(first: dict[str, float], second: dict[str, float]) -> float:
    """The total variation distance, from 0 to 1, of two sets of shares."""
    difference = Counter(first)
    difference.subtract(second)
    return sum(map(abs, difference.values())) / 2
