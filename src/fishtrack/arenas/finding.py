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
from fishtrack.arenas.walls import (
    choose_shape,
    find_wall,
    match_rims,
    measure_slope,
    measure_walled_share,
)
from fishtrack.core.arenas import name_arena
from fishtrack.core.arrays import Bools, Floats, Image
from fishtrack.core.errors import FishtrackError
from fishtrack.core.frames import Frame
from fishtrack.core.outlines import crop_outline, make_rectangle, measure_area, paint_numbers
from fishtrack.core.setup import Arena

log = logging.getLogger(__name__)

_WORKING_SIDE_PX = 960
_MOST_ARENAS, _LEAST_CELL_PX = 1536, 12
_LEAST_COVER, _LEAST_MOVEMENT_HELD = 0.04, 0.5
_LEAST_WALLED, _LEAST_DIVIDED = 0.3, 0.2  # tanks that fill the picture show only their dividers
_LONE_WORTH = 0.3  # the plate itself is one large patch
_MOVED_LEVELS, _FEWEST_MOVED_PX = 20, 20
_UPSET_RATIO, _UPSET_SHARE = 3.0, 0.005
_MOST_CROSSING = 0.4
_SURE_COUNT, _SURE_MOVEMENT_HELD = 4, 0.85
_LEAST_IN_VIEW = 0.95
_PLATES = {(3, 4), (4, 6), (6, 8), (8, 12), (16, 24), (32, 48)}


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
    grey = np.sort(relit, axis=0)[len(relit) // 2]
    # A hand, or a knock that shifts the plate, changes far more of a frame than the fish do.
    changed = np.array([np.mean(cv2.absdiff(each, grey) > _MOVED_LEVELS) for each in relit])
    calm = relit[changed <= _UPSET_RATIO * np.quantile(changed, 0.25) + _UPSET_SHARE]
    reach = np.ptp(calm, axis=0)
    moved = reach > _MOVED_LEVELS + 2 * np.median(reach)
    return Backdrop(grey, ndimage.binary_opening(moved, np.ones((2, 2))))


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
    moved = moved * (allowed > 0)
    ranked = _rank_lattices(grey, moved, allowed)
    best = seen = next(ranked, None)
    if grid and seen and seen.shape != grid:
        count = len(seen.patches)
        best = next((each for each in ranked if count < _SURE_COUNT and each.shape == grid), None)
        holds_all = count > 1 and _measure_held_share(seen, moved) >= _SURE_MOVEMENT_HELD
        if not best and (count >= _SURE_COUNT or holds_all):
            raise FishtrackError(
                "The grid {}x{} does not fit: the picture shows {} rows of {} arenas; if that is "
                "wrong, draw them with `fishtrack setup`.".format(*grid, *seen.shape)
            )
    if best:
        arenas = _outline_arenas(backdrop, best, scale)
        for doubt in _list_doubts(best, moved, is_counted=bool(grid)):
            log.warning("%s; look at the arenas.", doubt)
        if cut := [each.name for each in arenas if _is_cut(each, backdrop.grey.shape[::-1])]:
            log.warning("The picture's edge cuts %s, where a fish can go unseen.", ", ".join(cut))
        return arenas
    if not grid:
        raise FishtrackError(
            "No wells or tanks are seen; give ROWSxCOLUMNS, or draw them with `fishtrack setup`."
        )
    log.warning(
        "No such walls are seen, so the picture is cut evenly into %dx%d; look at the arenas.",
        *grid,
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


def _outline_arenas(backdrop: Backdrop, lattice: Lattice, scale: float) -> list[Arena]:
    """In reading order, from a lattice that was found at a `scale` of the backdrop."""
    patches = [replace(p, centre=p.centre / scale, sides=p.sides / scale) for p in lattice.patches]
    patches = choose_shape(backdrop.grey, patches, lattice.turn)
    if not lattice.is_plate:
        patches = match_rims(backdrop.grey, patches)
    margin = find_wall(backdrop.grey, backdrop.moved, patches)
    return [
        Arena(name_arena(*lattice.cells[at, ::-1]), patches[at].grow(margin).outline)
        for at in np.lexsort(lattice.cells.T)
    ]


def _is_cut(arena: Arena, size: tuple[int, int]) -> bool:
    in_view = measure_area(crop_outline(arena.outline, size))
    return in_view < _LEAST_IN_VIEW * measure_area(arena.outline)


def _list_doubts(lattice: Lattice, moved: Image, is_counted: bool) -> Iterator[str]:
    """What may be wrong with arenas that look right. `is_counted` if the user gave their grid."""
    if len(lattice.patches) == 1:
        yield "Only one arena is seen, and a lone wall is easily mistaken"
    if lattice.is_plate and not is_counted and lattice.shape not in _PLATES:
        yield (
            "No usual plate has {} rows of {} wells, so if it is on its side or partly out of "
            "view, the names are not those printed on it".format(*lattice.shape)
        )
    if (held := _measure_held_share(lattice, moved)) < _SURE_MOVEMENT_HELD:
        yield f"{1 - held:.0%} of what moves is outside the arenas, so one may have been missed"


def _measure_held_share(lattice: Lattice, moved: Image) -> float:
    """Of what moves; 1 if hardly anything does."""
    margin = 0.1 * lattice.patches[0].sides.min()
    outlines = [each.grow(margin).outline for each in lattice.patches]
    held = paint_numbers(outlines, moved.shape[::-1])[moved > 0] > 0
    return float(held.mean()) if len(held) >= _FEWEST_MOVED_PX else 1.0


def _measure_crossing_share(lattice: Lattice, moved: Image) -> float:
    """Of what moves, that which reaches deep into two cells, as a fish on squared paper does."""
    margin = -0.2 * lattice.patches[0].sides.min()
    cores = paint_numbers([p.grow(margin).outline for p in lattice.patches], moved.shape[::-1])
    marks, count = ndimage.label(moved)
    pairs = np.unique(np.c_[marks[moved > 0], cores[moved > 0]], axis=0)
    reached = np.bincount(pairs[pairs[:, 1] > 0, 0], minlength=count + 1)[marks[moved > 0]]
    return float((reached > 1).sum() / max((reached > 0).sum(), _FEWEST_MOVED_PX))


def _rank_lattices(grey: Image, moved: Image, allowed: Image) -> Iterator[Lattice]:
    """The likeliest first: they cover much of the picture, have walls, and confine what moves."""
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
        walled = measure_walled_share(slope, lattice.patches)
        if walled >= (_LEAST_DIVIDED if count > 1 else _LEAST_WALLED):
            rated.append((worth * walled**2, lattice))
    rated.sort(key=lambda pair: -pair[0])
    for _, lattice in rated:
        whole = complete_lattice(lattice, grey)
        if (
            _measure_held_share(whole, moved) >= _LEAST_MOVEMENT_HELD
            and _measure_crossing_share(whole, moved) < _MOST_CROSSING
        ):
            yield whole
