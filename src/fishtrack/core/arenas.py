"""Which arena each place and each fish belongs to."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from scipy import ndimage

from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.errors import FishtrackError
from fishtrack.core.outlines import is_inside, measure_area, measure_distance, paint_numbers
from fishtrack.core.paths import steady
from fishtrack.core.setup import Arena
from fishtrack.core.tracks import Tracks

ARENA = "arena"
NOWHERE = -1
# Each status of an arena but `tracked`, with the words that go before the arenas' names.
ARENA_FAULTS = {
    "empty": "no fish is seen in",
    "never moves": "a fish never moves, and may be dead or be dirt, in",
    "too few fish": "fewer fish than were counted are seen in",
    "too many fish": "more fish than were counted are seen, so a track may jump between them, in",
    "often unseen": "a fish is unseen for over a fifth of the time in",
}
_STRAY_SHARE = 0.05
_MARGIN_SHARE = 0.05  # of an arena's width: a fish at the wall is seen partly beyond the outline


class ArenaMap:
    """The arena of each pixel of a picture of this (width, height), at a `scale` of the frames.

    Attributes:
        numbers: (height, width) each pixel's place in `arenas`, or `NOWHERE`.
        inside: (height, width) whether it is within the outline itself, and not in its margin.
    """

    def __init__(self, arenas: Sequence[Arena], size: tuple[int, int], scale: float = 1) -> None:
        painted = paint_numbers([arena.outline for arena in arenas], size, scale)
        apart, nearest = ndimage.distance_transform_edt(painted == 0, return_indices=True)
        self.numbers: Ints = (
            np.where(apart <= scale * _measure_margin(arenas), painted[*nearest], 0) - 1
        )
        self.inside, self._scale = painted > 0, scale

    def locate(self, points: Floats) -> Ints:
        """(n,) the arena of each of (n, 2) points in the frames' pixels."""
        last = np.subtract(self.numbers.shape[::-1], 1)
        x, y = (points * self._scale).clip(0, last).astype(int).T
        return self.numbers[y, x]


def count_in_each(frames: Sequence[Floats], places: ArenaMap, arena_count: int) -> Ints:
    """(frames, arenas) how many of each frame's (n, 2) points lie in each arena."""
    homes = (places.locate(each) + 1 for each in frames)
    return np.array([np.bincount(each, minlength=arena_count + 1)[1:] for each in homes])


def measure_extent(arenas: Sequence[Arena]) -> tuple[int, int]:
    """The width and height of a picture that holds them all."""
    width, height = np.concatenate([each.outline for each in arenas]).max(axis=0).clip(0) + 2
    return int(width), int(height)


def name_arena(row: int, column: int) -> str:
    """`A1` for row 0 and column 0. After `Z` comes `AA`, as on a plate of 1536."""
    letters = (chr(ord("A") + row // 26 - 1) if row >= 26 else "") + chr(ord("A") + row % 26)
    return f"{letters}{column + 1}"


def add_arenas(table: pl.DataFrame, tracks: Tracks) -> pl.DataFrame:
    """A table with `id` or `id_a`, with that fish's `arena`, if the tracks have arenas."""
    key = next((name for name in ("id", "id_a") if name in table.columns), None)
    if key is None or ARENA in table.columns or ARENA not in tracks.survey.fish.columns:
        return table
    homes = tracks.survey.fish.select("id", pl.col(ARENA).cast(pl.String))
    arena = (
        pl.col(key)
        .cast(pl.Int64)
        .replace_strict(homes["id"], homes[ARENA], default=None, return_dtype=pl.String)
    )
    return table.with_columns(arena.alias(ARENA))


def place_tracks(tracks: Tracks, arenas: Sequence[Arena]) -> Tracks:
    """With each fish's `arena`: the one that holds it. Fish that are in none are left out."""
    middles = tracks.thin().group_by("id").agg(pl.median("x", "y")).sort("id")
    points = middles.select("x", "y").to_numpy()
    apart = np.array(
        [measure_distance([a.outline], points) * ~is_inside([a.outline], points) for a in arenas]
    )
    names = pl.Series([arena.name for arena in arenas]).gather(apart.argmin(axis=0))
    homes = middles.select("id", arena=names).filter(apart.min(axis=0) <= _measure_margin(arenas))
    if len(middles) and homes.is_empty():
        raise FishtrackError("No track lies in any arena; give the arenas in the tracks' units.")
    return tracks.amend(lambda table: table.drop(ARENA, strict=False).join(homes, on="id"))


def list_strays(tracks: Tracks, arenas: Sequence[Arena]) -> list[int]:
    """The ids of placed tracks that spend a good part of their time outside their own arena."""
    outlines = {each.name: [each.outline] for each in arenas}
    return sorted(
        fish
        for (fish, name), own in steady(tracks.thin()).group_by("id", ARENA)
        if measure_share_outside(outlines[name], own["x", "y"].to_numpy()) > _STRAY_SHARE
    )


def measure_share_outside(wall: Sequence[Floats], points: Floats) -> float:
    """The share of (n, 2) points that are clearly beyond a wall of one or more outlines."""
    margin = _MARGIN_SHARE * max(map(measure_area, wall)) ** 0.5
    outside = points[~is_inside(wall, points)]
    return float((measure_distance(wall, outside) > margin).sum() / max(len(points), 1))


def _measure_margin(arenas: Sequence[Arena]) -> float:
    return _MARGIN_SHARE * float(np.median([measure_area(each.outline) for each in arenas])) ** 0.5
