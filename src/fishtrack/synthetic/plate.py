"""A multi-well plate of larvae, lit from below, with exact truth."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
import polars as pl

from fishtrack.core.arenas import name_arena
from fishtrack.core.arrays import Floats, Image
from fishtrack.core.tracks import Tracks

_FINE = 4  # the plate is drawn this many times as large, for smooth edges
_SUBPIXEL_BITS = 4
_WELL_SHARE = 0.84  # of the step between wells
_BOUT_S, _BOUT_LENGTHS, _BOUTS_PER_S = 0.16, 0.7, 0.8
_LEVELS = {"milky": (195, 110, 145), "clear": (190, 150, 190), "black": (200, 25, 25)}


@dataclass(frozen=True)
class Plate:
    """One larva in each well swims in bouts. Wells are numbered from 0, in reading order.

    Attributes:
        body_length: in pixels.
        empty, still: the wells with no larva, and those whose larva never moves.
        turn: of the plate, in degrees.
        plastic: `milky`, `clear` or `black`.
        vignette: the share of the light that is lost at the corners.
        dark_s: pairs of times between which the light is dimmed.
    """

    rows: int = 4
    columns: int = 6
    size: tuple[int, int] = (480, 340)
    seconds: float = 4.0
    fps: float = 25.0
    body_length: float = 12.0
    empty: Sequence[int] = ()
    still: Sequence[int] = ()
    turn: float = 0.0
    is_round: bool = True
    plastic: str = "milky"
    vignette: float = 0.25
    noise: float = 2.0
    dark_s: Sequence[tuple[float, float]] = ()
    seed: int = 0

    @cached_property
    def radius(self) -> float:
        """Of a round well, or half the side of a square one."""
        return _WELL_SHARE * self._step / 2

    @cached_property
    def centres(self) -> Floats:
        """(wells, 2)."""
        rows, columns = np.divmod(np.arange(self.rows * self.columns), self.columns)
        cells = np.c_[columns - (self.columns - 1) / 2, rows - (self.rows - 1) / 2]
        return np.divide(self.size, 2) + self._step * cells @ self._rotation

    @cached_property
    def truth(self) -> Tracks:
        """The middle of each larva. Its id is its well's number plus 1."""
        tracks = Tracks.from_array(self._swim[..., :2], fps=self.fps, body_length=self.body_length)
        names = {at + 1: name_arena(*divmod(at, self.columns)) for at in range(len(self.centres))}
        table = tracks.table.with_columns(arena=pl.col("id").replace_strict(names))
        return Tracks(table, self.fps, self.body_length, "px", self.size, len(self._swim))

    def images(self) -> Iterator[Image]:
        """Every frame in order, as (height, width) grey."""
        random = np.random.default_rng(self.seed)
        grain = random.normal(0, self.noise, np.prod(self.size) + 1000).astype(np.float32)
        for index, larvae in enumerate(self._swim):
            shade = np.zeros(self.size[::-1], np.uint8)
            for x, y, heading in larvae[np.isfinite(larvae[:, 0])]:
                self._draw_larva(shade, np.array([x, y]), heading)
            light = 0.6 if any(start <= index / self.fps < end for start, end in self.dark_s) else 1
            noise = grain[random.integers(1000) :][: shade.size].reshape(shade.shape)
            yield cv2.convertScaleAbs(self._empty_plate * (255 - shade) * (light / 255) + noise)

    @property
    def _step(self) -> float:
        cos, sin = np.abs(self._rotation[0])
        across, down = self.columns + 0.2, self.rows + 0.2
        return float(
            np.divide(self.size, (across * cos + down * sin, down * cos + across * sin)).min()
        )

    @property
    def _rotation(self) -> Floats:
        cos, sin = np.cos(np.radians(self.turn)), np.sin(np.radians(self.turn))
        return np.array([[cos, sin], [-sin, cos]])

    @cached_property
    def _empty_plate(self) -> Floats:
        water, rim, plastic = _LEVELS[self.plastic]
        fine = np.full((self.size[1] * _FINE, self.size[0] * _FINE), plastic, np.uint8)
        angles = np.linspace(0, 2 * np.pi, 96, endpoint=False)
        unit = np.c_[np.cos(angles), np.sin(angles)]
        unit = (
            unit if self.is_round else unit / np.abs(unit).max(axis=1, keepdims=True)
        ) @ self._rotation
        for level, radius in (rim, self.radius * 1.04 + 1), (water, self.radius):
            for centre in self.centres:
                cv2.fillPoly(
                    fine,
                    [((centre + radius * unit) * _FINE - 0.5).round().astype(np.int32)],
                    (level,),
                )
        x, y = np.meshgrid(*(np.linspace(-1, 1, side) for side in self.size))
        plate = cv2.resize(fine, self.size, interpolation=cv2.INTER_AREA)
        return (plate * (1 - self.vignette * (x * x + y * y) / 2)).astype(np.float32)

    @cached_property
    def _swim(self) -> Floats:
        """(frames, wells, 3) x, y and heading in radians; NaN in an empty well."""
        random, count = np.random.default_rng(self.seed), len(self.centres)
        reach = self.radius - 0.4 * self.body_length
        places, headings = (
            random.uniform(-0.6, 0.6, (count, 2)) * reach,
            random.uniform(0, 7, count),
        )
        is_lively, left_s, poses = ~np.isin(np.arange(count), self.still), np.zeros(count), []
        for _ in range(round(self.seconds * self.fps)):
            begins = (
                is_lively & (left_s <= -_BOUT_S) & (random.random(count) < _BOUTS_PER_S / self.fps)
            )
            headings, left_s = (
                headings + begins * random.normal(0, 0.7, count),
                np.where(begins, _BOUT_S, left_s - 1 / self.fps),
            )
            step = (left_s > 1e-9) * _BOUT_LENGTHS * self.body_length / (_BOUT_S * self.fps)
            places = places + step[:, None] * np.c_[np.cos(headings), np.sin(headings)]
            out = np.linalg.norm(places, 2 if self.is_round else np.inf, axis=1) / reach
            places /= np.maximum(out, 1)[:, None]
            headings = headings + 0.5 * (out > 1) * (step > 0)
            poses.append(
                np.c_[self.centres + places @ self._rotation, headings + np.radians(self.turn)]
            )
        swum = np.array(poses)
        swum[:, list(self.empty)] = np.nan
        return swum

    def _draw_larva(self, shade: Image, middle: Floats, heading: float) -> None:
        along = self.body_length * np.array([np.cos(heading), np.sin(heading)])
        across = along[::-1] * (-1, 1)
        for darkness, outline in (
            (80, [(-0.55, 0), (0.1, 0.07), (0.1, -0.07)]),
            (170, [(-0.1, 0), (0.2, 0.11), (0.4, 0.07), (0.4, -0.07), (0.2, -0.11)]),
        ):
            corners = (middle - 0.5 + np.array(outline) @ [along, across]) * 2**_SUBPIXEL_BITS
            cv2.fillConvexPoly(
                shade, corners.round().astype(np.int32), (darkness,), cv2.LINE_AA, _SUBPIXEL_BITS
            )
