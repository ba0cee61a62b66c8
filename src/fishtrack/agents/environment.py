"""A grid of ground types, laid over the tracks' coordinates.

A *place* is a complex number in cells: its real part runs along the columns and its imaginary part
down the rows, from the grid's first corner.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import ndimage

from fishtrack.agents.outline import find_hull, find_range
from fishtrack.core.arrays import Bools, Floats, Ints

Places = NDArray[np.complexfloating]

# Outside, blocked, gate, open nest, covered nest, open space, tunnel, and beside a wall.
GROUNDS = "-bginotw"
_FINENESS = 3
_STRETCHES = 10


@dataclass(frozen=True)
class Environment:
    """A map of an enclosure, as a grid of ground types.

    `rows` are strings of `GROUNDS`.

    Attributes:
        names: of the areas, from left to right by where they start; by default their numbers.
        cell, origin: a cell's side, and x and y of the first corner, in the tracks' units; None
            until the grid is laid over tracks.
    """

    rows: tuple[str, ...]
    names: tuple[str, ...] = ()
    cell: float | None = None
    origin: tuple[float, float] | None = None

    @cached_property
    def ground(self) -> Ints:
        """(rows, columns) indices into `GROUNDS`."""
        return np.array([[GROUNDS.index(letter) for letter in row] for row in self.rows])

    @cached_property
    def legal(self) -> Bools:
        return self.ground > GROUNDS.index("b")

    @cached_property
    def areas(self) -> Ints:
        """(rows, columns) areas from 1, which only tunnels join; 0 for those and -1 if illegal."""
        labels, _ = ndimage.label((self.legal & (self.ground != GROUNDS.index("t"))).T)
        return np.where(self.legal, labels.T, -1)

    @cached_property
    def area_names(self) -> list[str]:
        """By area, which gives `T` for a tunnel and `B` for an illegal cell."""
        return ["T", *(self.names or map(str, range(1, self.areas.max() + 1))), "B"]

    @cached_property
    def descriptors(self) -> Ints:
        """(4, rows, columns) each 3x3 neighbourhood as nine octal digits, at each quarter turn."""
        windows = sliding_window_view(np.pad(self.ground, 1), (3, 3))
        digits = 8 ** np.arange(9)[::-1].reshape(3, 3)
        return np.stack(
            [(np.rot90(windows, turn, (2, 3)) * digits).sum(axis=(2, 3)) for turn in range(4)]
        )

    def describe(self, address: int) -> str:
        """The paper's descriptor of a cell, such as `wiiwoogooM`. Addresses count from 1."""
        cell = divmod(address - 1, len(self.rows[0]))
        return spell_descriptor(self.descriptors[0][cell]) + self.area_names[self.areas[cell]]

    def lay_over(self, points: Floats) -> "Environment":
        """Fill in the cell and origin that a map leaves open, so that it just covers the points."""
        low, high, shape = points.min(axis=0), points.max(axis=0), np.array(self.ground.shape[::-1])
        cell = self.cell or float(((high - low) / shape).max()) * 1.0001 or 1.0
        x, y = ((low + high - cell * shape) / 2).tolist()
        return replace(self, cell=cell, origin=self.origin or (x, y))

    def to_places(self, points: Floats) -> Places:
        return (points[:, 0] + 1j * points[:, 1] - complex(*self.origin or ())) / (self.cell or 1)

    def to_points(self, places: Places) -> Floats:
        """(n, 2) x and y in the tracks' units."""
        points = places * (self.cell or 1) + complex(*self.origin or ())
        return points.view(float).reshape(-1, 2)

    def find_cells(self, places: Places, fineness: int = 1) -> tuple[Ints, Ints]:
        """Rows and columns; those of the nearest cell for a place beyond the grid."""
        height, width = np.multiply(self.ground.shape, fineness)
        rows, columns = (
            np.floor(each * fineness).astype(int) for each in (places.imag, places.real)
        )
        return np.minimum(np.maximum(rows, 0), height - 1), np.minimum(
            np.maximum(columns, 0), width - 1
        )

    def holds(self, places: Places) -> Bools:
        """Whether each place is in a legal cell."""
        rows, columns = self.find_cells(places)
        return (
            self.legal[rows, columns] & (rows == places.imag // 1) & (columns == places.real // 1)
        )

    def find_walls(self, places: Places) -> Places:
        """The step from each place to the nearest wall."""
        return self._to_wall[self.find_cells(places, _FINENESS)]

    @cached_property
    def _to_wall(self) -> Places:
        fine = np.pad(self.legal.repeat(_FINENESS, 0).repeat(_FINENESS, 1), 2 * _FINENESS)
        distances = ndimage.distance_transform_edt(fine)
        # Smoothed, so that the steps of a round wall on a grid do not show in its direction.
        down, across = np.gradient(ndimage.gaussian_filter(distances, _FINENESS))
        steps = -np.exp(1j * np.arctan2(down, across)) * np.abs(distances - 0.5) / _FINENESS
        return steps[2 * _FINENESS : -2 * _FINENESS, 2 * _FINENESS : -2 * _FINENESS]


def spell_descriptor(digits: int) -> str:
    return "".join(GROUNDS[int(digit)] for digit in f"{digits:09o}")


def fit_environment(points: Floats, cells_across: int, *, convex: bool = False) -> Environment:
    """One open area round (n, 2) points in order of time, with this many cells on its longer side.

    It is their convex hull. Unless `convex`, large parts that the animals keep out of are cut from
    it, such as the middle of a ring or the ground between a maze's arms.
    """
    extent = np.ptp(points, axis=0)
    shape = np.maximum(np.ceil(cells_across * extent / (extent.max() or 1)), 1).astype(int)
    grid = Environment(("o" * shape[0],) * shape[1]).lay_over(points)
    cells = np.ravel_multi_index(grid.find_cells(grid.to_places(points)), shape[::-1])
    # The halves are of alternate stretches, since the animals' habits drift.
    is_odd = np.arange(len(cells)) * _STRETCHES // len(cells) % 2 == 1
    odd, even = (
        np.bincount(cells[half], minlength=shape.prod()).reshape(shape[::-1])
        for half in (is_odd, ~is_odd)
    )
    inside = find_hull(odd + even) if convex else find_range(odd, even)
    letters = np.array(list("-wo"))[
        inside.astype(int) + ndimage.binary_erosion(inside, np.ones((3, 3)))
    ]
    return replace(grid, rows=tuple(map("".join, letters)))
