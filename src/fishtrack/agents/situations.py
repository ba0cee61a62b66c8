"""What an animal's next move may depend on, as a few whole numbers. Mining and agents share it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fishtrack.agents.environment import GROUNDS, Environment, Places
from fishtrack.agents.forest import Forest
from fishtrack.core.arrays import Ints

# For each kind of location, its parts, and then ever coarser ones to back off to.
LOCATIONS = {
    "absolute": (("address",), ("descriptor",), ("ground",)),
    "relative": (("descriptor", "area"), ("descriptor",), ("ground",)),
    "turned": (("descriptor",), ("ground",)),
    "heading": (("ground", "wall"), ("ground",)),
}
WALL_CELLS, _WALL_SECTORS, _NEIGHBOUR_SECTORS = (1.0, 2.5, 5.0), 8, 6


@dataclass(frozen=True)
class Senses:
    """How situations are told apart.

    Attributes:
        locations: a key of `LOCATIONS`.
        paces, distances: in cells, the limits between the classes of the last move's length and of
            the nearest neighbour's distance; none where that is not heeded.
        forest: gives the part `situation`, which is finer than all those classes.
    """

    locations: str
    paces: tuple[float, ...] = ()
    distances: tuple[float, ...] = ()
    forest: Forest | None = None

    def list_levels(self) -> list[tuple[str, ...]]:
        """The parts to match, from the most telling to none at all."""
        place, *coarser = LOCATIONS[self.locations]
        own = ("last_move",) if self.paces else ()
        levels = [(*each, *own) for each in (place, *coarser)] + [own, ()]
        if self.distances:
            other = ("neighbour", "neighbour_move")
            levels = [
                (*place, *own, *other),
                (*place, *other),
                (*place, other[0]),
                other[:1],
                *levels,
            ]
        if self.forest:
            levels.insert(0, ("ground", "situation"))
        return list(dict.fromkeys(levels))

    def perceive(
        self,
        environment: Environment,
        places: Places,
        last_moves: Places,
        neighbours: Places,
        neighbour_moves: Places,
        mirror: bool = False,
    ) -> tuple[dict[str, Ints], Places]:
        """Each fixed part (n,), and (n,) unit turns from a pattern's axes to the grid's.

        `neighbours` are steps to the nearest other animal, or NaN. `mirror` swaps left and right.
        """
        cells, turns = environment.find_cells(places), np.ones(len(places), complex)
        parts = {"ground": environment.ground[cells]}

        def find_sectors(steps: Places, count: int) -> Ints:
            angles = np.angle(steps * turns.conj()) * (-1 if mirror else 1)
            return np.rint(angles * count / (2 * np.pi)).astype(int) % count

        if self.locations == "heading":
            turns, walls = np.exp(1j * np.angle(last_moves)), environment.find_walls(places)
            rings = np.searchsorted(WALL_CELLS, np.abs(walls))
            parts["wall"] = rings * _WALL_SECTORS + find_sectors(walls, _WALL_SECTORS) * (
                rings < len(WALL_CELLS)
            )
            parts["ground"][parts["ground"] == GROUNDS.index("w")] = GROUNDS.index("o")
        elif self.locations == "turned":
            views = environment.descriptors[:, cells[0], cells[1]]
            parts["descriptor"], turns = (
                views.min(axis=0),
                np.array([1, 1j, -1, -1j])[views.argmin(axis=0)],
            )
        else:
            parts["descriptor"], parts["area"] = (
                environment.descriptors[0][cells],
                environment.areas[cells],
            )
            if self.locations == "absolute":
                parts["address"] = cells[0] * len(environment.rows[0]) + cells[1] + 1
        if self.paces:
            parts["last_move"] = np.searchsorted(self.paces, np.abs(last_moves)) * 8 + find_sectors(
                last_moves, 8
            )
        if self.distances:
            is_alone = np.isnan(neighbours)
            steps = np.where(is_alone, 0, neighbours)
            classes = np.searchsorted(
                self.distances, np.abs(steps)
            ) * _NEIGHBOUR_SECTORS + find_sectors(steps, _NEIGHBOUR_SECTORS)
            parts["neighbour"] = np.where(is_alone, -1, classes)
            is_moving = ~is_alone & (np.abs(neighbour_moves) > min(self.paces[1:], default=0))
            parts["neighbour_move"] = (1 + find_sectors(neighbour_moves, 4)) * is_moving
        return parts, turns


def make_keys(parts: Mapping[str, Ints], levels: list[tuple[str, ...]]) -> Ints:
    """(levels, n) one number for each situation at each level, which no other level shares."""
    keys = np.arange(len(levels))[:, None].repeat(len(parts["ground"]), axis=1)
    for row, names in zip(keys, levels, strict=True):
        for name in names:
            row *= 0x2545F4914F6CDD1D  # wraps round, as a hash does
            row += parts[name]
    return keys
