"""The arenas of a recording: found by themselves, or as a grid that the user names."""

import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np
from scipy import ndimage

from fishtrack.arenas.lattice import Lattice, complete_lattice, fit_lattice
from fishtrack.arenas.patches import list_groups
from fishtrack.arenas.walls import find_wall, measure_slope, measure_walled_share
from fishtrack.core.arenas import name_arena
from fishtrack.core.arrays import Bools, Floats, Image
from fishtrack.core.errors import FishtrackError
from fishtrack.core.frames import Frame
from fishtrack.core.outlines import make_rectangle, paint_numbers
from fishtrack.core.setup import Arena

log = logging.getLogger(__name__)

_WORKING_SIDE_PX = 960
_MOST_ARENAS, _LEAST_CELL_PX = 1536, 12
_LEAST_COVER, _LEAST_MOVEMENT_HELD = 0.04, 0.5
_LEAST_WALLED = 0.3
_LONE_WORTH = 0.3  # the plate itself is one large patch
_MOVED_LEVELS, _FEWEST_MOVED_PX = 20, 20
_SURE_COUNT = 4


@dataclass(frozen=True, eq=False)
class Backdrop:
    """A scene without what moves in it: (height, width) `grey`, and where something `moved`."""

    grey: Image
    moved: Bools


def learn_backdrop(samples: Sequence[Frame]) -> Backdrop:
    """From frames spread over a recording, whose light may differ."""
    greys = [frame.require_picture().grey for frame in samples]
    lights = np.array([cv2.mean(grey)[0] + 1 for grey in greys])
    brightest = np.quantile(lights, 0.75)
    relit = np.stack(
        [
            cv2.convertScaleAbs(grey, alpha=brightest / light)
            for grey, light in zip(greys, lights, strict=True)
            if light > brightest / 2
        ]
    )
    relit.sort(axis=0)
    moved = cv2.subtract(relit[-1], relit[0]) > _MOVED_LEVELS + 2 * np.median(relit[-1] - relit[0])
    return Backdrop(relit[len(relit) // 2], ndimage.binary_opening(moved, np.ones((2, 2))))


def parse_grid(text: str) -> tuple[int, int] | None:
    """Rows and columns from `4x6`; None from `auto`."""
    if text.strip().lower() == "auto":
        return None
    found = re.fullmatch(r"\s*(\d{1,4})\s*[xX*\N{MULTIPLICATION SIGN}]\s*(\d{1,4})\s*", text)
    if not found or not 0 < int(found[1]) * int(found[2]) <= _MOST_ARENAS:
        raise FishtrackError(
            f"The arenas {text!r} are not auto, or ROWSxCOLUMNS such as 4x6, up to {_MOST_ARENAS}."
        )
    return int(found[1]), int(found[2])


def find_arenas(
    backdrop: Backdrop, grid: tuple[int, int] | None = None, within: Image | None = None
) -> list[Arena]:
    """Round or rectangular wells or tanks, named `A1`, `A2`, ... by row and column.

    Args:
        grid: their rows and columns. If no walls are seen, the picture is cut evenly into these.
        within: (height, width), 0 where there is no arena.

    Raises:
        FishtrackError: if none are found, or if the picture shows another grid.
    """
    scale = min(1.0, _WORKING_SIDE_PX / max(backdrop.grey.shape))
    grey, moved, allowed = (
        cv2.resize(each, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
        for each in (
            backdrop.grey,
            np.uint8(255) * backdrop.moved,
            np.full_like(backdrop.grey, 255) if within is None else within,
        )
    )
    ranked = _rank_lattices(grey, moved * (allowed > 0), allowed)
    best = next(ranked, None)
    if grid and best and best.shape != grid:
        if len(best.patches) >= _SURE_COUNT:
            raise FishtrackError(
                "The grid {}x{} does not fit: the picture shows {} rows of {} arenas.".format(
                    *grid, *best.shape
                )
            )
        best = next((each for each in ranked if each.shape == grid), None)
    if best:
        patches = [replace(p, centre=p.centre / scale, sides=p.sides / scale) for p in best.patches]
        margin = find_wall(backdrop.grey, backdrop.moved, patches)
        if len(patches) == 1:
            log.warning("Only one arena is seen, and a lone wall is easily mistaken; look at it.")
        order = np.lexsort(best.cells.T)
        return [
            Arena(name_arena(*best.cells[at, ::-1]), patches[at].grow(margin).outline)
            for at in order
        ]
    if not grid:
        raise FishtrackError(
            "No wells or tanks are seen; give ROWSxCOLUMNS, or draw them with `fishtrack setup`."
        )
    log.warning(
        "No walls are seen, so the picture is cut evenly into %dx%d; look at the arenas.", *grid
    )
    left, top, width, height = cv2.boundingRect(allowed)
    low, high = np.array([[left, top], [left + width, top + height]]) / scale
    if min((high - low) / grid[::-1]) < _LEAST_CELL_PX:
        raise FishtrackError("The grid {}x{} does not fit: its cells are too small.".format(*grid))
    return cut_grid(low, high, grid)


def cut_grid(low: Floats, high: Floats, grid: tuple[int, int]) -> list[Arena]:
    """Equal rectangles between two (2,) corners."""
    cell = (high - low) / grid[::-1]
    return [
        Arena(
            name_arena(row, column),
            make_rectangle(low + cell * (column, row), low + cell * (column + 1, row + 1)),
        )
        for row, column in np.ndindex(grid)
    ]


def _rank_lattices(grey: Image, moved: Image, allowed: Image) -> Iterator[Lattice]:
    """The likeliest first: they cover much of the picture, have walls, and hold what moves."""
    rated, slope = [], measure_slope(grey)
    for group in list_groups(grey):
        inside = [
            p
            for p in group
            if allowed[tuple(p.centre[::-1].clip(0, np.subtract(grey.shape, 1)).astype(int))]
        ]
        cover = sum(each.area for each in inside) / max(cv2.countNonZero(allowed), 1)
        if cover < _LEAST_COVER or not (lattice := fit_lattice(inside)):
            continue
        count = len(lattice.patches)
        worth = cover * count / len(inside) * (count**0.25 if count > 1 else _LONE_WORTH)
        if (walled := measure_walled_share(slope, lattice.patches)) >= _LEAST_WALLED:
            rated.append((worth * walled**2, lattice))
    rated.sort(key=lambda pair: -pair[0])
    for _, lattice in rated:
        whole = complete_lattice(lattice, grey)
        margin = 0.1 * whole.patches[0].sides.min()
        held = (
            paint_numbers([each.grow(margin).outline for each in whole.patches], grey.shape[::-1])
            > 0
        )
        movement = np.count_nonzero(moved)
        if (
            movement < _FEWEST_MOVED_PX
            or np.count_nonzero(moved[held]) >= _LEAST_MOVEMENT_HELD * movement
        ):
            yield whole
