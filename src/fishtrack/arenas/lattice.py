"""The rows and columns that wells stand in, also where some of them were not seen."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np
from scipy.spatial import KDTree

from fishtrack.arenas.patches import Patch
from fishtrack.core.arrays import Floats, Image, Ints

_ON_NODE = 0.2  # of a step
_LEAST_ON_NODES, _LEAST_SEEN = 0.75, 0.35
_LIKE_SHARE = 0.6  # of how like the usual well the seen ones are
_MOST_TURN = np.radians(30)
_EDGE_SHARE = 0.03  # of a side
_LOOK_SHARE = 1.2
_LEAST_PLATE_WELLS = 12
_BENDING_COST = 1.25  # a higher degree must predict so much better


@dataclass(frozen=True, eq=False)
class Lattice:
    """`cells` (n, 2) are the columns and rows, from 0, of the `patches` that were seen."""

    patches: Sequence[Patch]
    cells: Ints

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        columns, rows = self.cells.max(axis=0) + 1
        return int(rows), int(columns)

    @property
    def is_plate(self) -> bool:
        """Whether there are so many cells that they must be alike, and have no holes."""
        return bool(np.prod(self.shape) >= _LEAST_PLATE_WELLS)

    @property
    def turn(self) -> float:
        """Of the rows, in radians."""
        middle, half = self.cells.mean(axis=0, keepdims=True), np.array([0.5, 0])
        ((across, down),) = self.predict(middle + half) - self.predict(middle - half)
        return float(np.arctan2(down, across))

    def predict(self, cells: Ints | Floats) -> Floats:
        """(m, 2) centres of (m, 2) cells. It bends as far as the wells show a tilt or a lens."""
        degree, weights = self._polynomial
        return self._expand(cells, degree) @ weights

    def measure_zoom(self, cells: Ints) -> Floats:
        """(m, 2) how much wider and higher than the usual one each of (m, 2) cells is."""
        halves = np.eye(2) / 2
        steps = [self.predict(cells + half) - self.predict(cells - half) for half in halves]
        lengths = np.linalg.norm(steps, axis=2).T.clip(1e-6)
        return lengths / np.median(lengths, axis=0)

    @cached_property
    def _polynomial(self) -> tuple[int, Floats]:
        """The degree that best predicts each well from the others, and its (terms, 2) weights."""
        centres = np.array([each.centre for each in self.patches])
        fits: list[tuple[float, int, Floats]] = []
        for degree in 1, 2, 3:
            terms = self._expand(self.cells, degree)
            if fits and len(terms) < 2 * terms.shape[1]:
                break
            inverse = np.linalg.pinv(terms)
            misses = np.linalg.norm(terms @ inverse @ centres - centres, axis=1)
            unseen = misses / (1 - np.diag(terms @ inverse)).clip(1e-6)
            fits.append((unseen.mean() * _BENDING_COST**degree, degree, inverse @ centres))
        return min(fits, key=lambda fit: fit[0])[1:]

    def _expand(self, cells: Ints | Floats, degree: int) -> Floats:
        across, down = (min(len(np.unique(each)), degree + 1) for each in self.cells.T)
        powers = [each for each in np.ndindex(across, down) if sum(each) <= degree]
        return ((cells - self.cells.mean(axis=0))[:, None] ** np.array(powers)).prod(axis=2)


def fit_lattice(patches: Sequence[Patch]) -> Lattice | None:
    """None if the patches do not stand in rows and columns. It may be turned by up to 30°."""
    centres = np.array([each.centre for each in patches])
    if len(centres) < 2:
        return Lattice(patches, np.zeros((1, 2), int))
    near = KDTree(centres).query(centres, min(len(centres), 9))[1][:, 1:]
    steps = centres[near] - centres[:, None]
    nearest = steps[:, 0, 0] + 1j * steps[:, 0, 1]
    turn = np.angle(np.sum((nearest / np.abs(nearest).clip(1e-9)) ** 4)) / 4
    if len(centres) > 4 and abs(turn) > _MOST_TURN:  # the wells and the gaps between them, as one
        return None
    upright = centres @ np.array([[np.cos(turn), -np.sin(turn)], [np.sin(turn), np.cos(turn)]])
    sides = np.median([each.sides for each in patches], axis=0)
    numbered = [_number_lines(upright[:, axis], sides[axis], len(centres)) for axis in (0, 1)]
    cells = np.stack(numbered, axis=1)
    kept = np.flatnonzero((cells >= 0).all(axis=1))
    kept = kept[np.unique(cells[kept], axis=0, return_index=True)[1]]
    if len(kept) < _LEAST_ON_NODES * len(centres):
        return None
    lattice = Lattice([patches[at] for at in kept.tolist()], cells[kept] - cells[kept].min(axis=0))
    if len(kept) > 6:
        is_on_node = (
            np.abs(lattice.predict(lattice.cells) - centres[kept]).max(axis=1)
            < _ON_NODE * sides.min()
        )
        if is_on_node.mean() < _LEAST_ON_NODES:
            return None
        kept = kept[is_on_node]
        lattice = Lattice(
            [patches[at] for at in kept.tolist()], cells[kept] - cells[kept].min(axis=0)
        )
    return lattice if len(kept) >= _LEAST_SEEN * np.prod(lattice.shape) else None


def _number_lines(places: Floats, side: float, count: int) -> Ints:
    """(n,) the line that each of (n,) places is on, leaving room for lines that were not seen."""
    order = np.argsort(places)
    lines = np.empty(count, int)
    lines[order] = np.cumsum(np.diff(places[order], prepend=places.min()) > side / 3)
    middles = np.bincount(lines, places) / np.bincount(lines)
    if len(middles) == 1:
        return lines
    gaps = np.diff(middles)
    if not len(wide := gaps[gaps > 0.9 * side]):
        return np.full(count, -1)
    step = np.quantile(wide, 0.3)
    fullest = np.bincount(lines).argmax()
    counted = np.r_[0, np.cumsum(gaps / step)]
    if (gaps > 0.9 * side).all():  # tanks need not be evenly spaced
        return np.r_[0, np.cumsum(np.floor(gaps / step + 0.25).clip(1))].astype(int)[lines]
    off = counted - counted[fullest]
    return np.where(
        np.abs(off - off.round()) < _ON_NODE, off.round() - off.round().min(), -1
    ).astype(int)[lines]


def complete_lattice(lattice: Lattice, grey: Image) -> Lattice:
    """With every cell that looks like a well, also in rows and columns that were missed whole.

    On a plate, which has no holes, any other cell within the rows and columns is taken too.
    """
    rows, columns = lattice.shape
    if len(lattice.patches) < 3:
        return lattice
    guide = _drop_cut_wells(lattice, grey.shape[::-1])
    usual = replace(
        lattice.patches[0],
        sides=np.median([each.sides for each in lattice.patches], axis=0),
        turn=float(np.median([each.turn for each in lattice.patches])),
    )
    size = (usual.sides * _LOOK_SHARE).round().astype(int).tolist()
    # Without the slope of the light, which a bare table shares with the wells.
    levels = grey.astype(np.float32)
    levels -= cv2.GaussianBlur(levels, (0, 0), min(size) / 12)

    def cut(centre: Floats) -> Image:
        return cv2.getRectSubPix(levels, size, (centre - 0.5).tolist())

    template = np.median([cut(each.centre) for each in lattice.patches], axis=0).astype(np.float32)

    def rate(centre: Floats) -> float:
        is_in_view = (centre > 0.3 * usual.sides).all() and (
            centre < grey.shape[::-1] - 0.3 * usual.sides
        ).all()
        # Clipped, or a resting larva would count for more than a faint rim.
        look = cut(centre).clip(template.min(), template.max())
        return cv2.matchTemplate(look, template, cv2.TM_CCOEFF_NORMED).item() if is_in_view else -1

    least = _LIKE_SHARE * np.median([rate(each.centre) for each in lattice.patches])
    bounds = np.array([[0, 0], [columns, rows]])
    for axis in np.flatnonzero(bounds[1] > 1):
        for end, step in (0, -1), (1, 1):
            while True:
                line = bounds.copy()
                line[:, axis] = bounds[end, axis] + np.array([0, 1]) - (end == 0)
                if np.median([rate(at) for at in guide.predict(_list_cells(line))]) < least:
                    break
                bounds[end, axis] += step
    seen = dict(zip(map(tuple, lattice.cells.tolist()), lattice.patches, strict=True))
    cells, patches = [], []
    is_plate, every = np.prod(bounds[1] - bounds[0]) >= _LEAST_PLATE_WELLS, _list_cells(bounds)
    places = zip(every, guide.predict(every), guide.measure_zoom(every), strict=True)
    for cell, centre, zoom in places:
        own = seen.get(tuple(cell.tolist()))
        if own or is_plate or rate(centre) >= least:
            cells.append(cell - bounds[0])
            expected = replace(usual, centre=centre, sides=usual.sides * zoom)
            patches.append(own if own and not is_plate else expected)
    return Lattice(patches, np.array(cells))


def _drop_cut_wells(lattice: Lattice, size: tuple[int, ...]) -> Lattice:
    """Without those at the picture's edge, whose centres are off, if the others can place them."""
    outlines = (each.grow(_EDGE_SHARE * each.sides.min()).outline for each in lattice.patches)
    kept = [at for at, each in enumerate(outlines) if ((each > 0) & (each < size)).all()]
    if (
        len(kept) < max(len(lattice.patches) / 3, 4)
        or not np.ptp(lattice.cells[kept], axis=0).all()
    ):
        return lattice
    return Lattice([lattice.patches[at] for at in kept], lattice.cells[kept])


def _list_cells(bounds: Ints) -> Ints:
    """(n, 2) columns and rows in reading order, from one (2,) corner up to the other."""
    rows, columns = np.mgrid[bounds[0, 1] : bounds[1, 1], bounds[0, 0] : bounds[1, 0]]
    return np.c_[columns.ravel(), rows.ravel()]
