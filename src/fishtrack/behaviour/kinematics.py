"""Numbers for each fish in each frame, for each fish, and for the group in each frame."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl
from scipy.spatial import KDTree

from fishtrack.behaviour.bouts import Bouts
from fishtrack.behaviour.measures import Totals
from fishtrack.behaviour.places import Places
from fishtrack.core.arenas import ARENA
from fishtrack.core.arrays import Floats
from fishtrack.core.errors import FishtrackError
from fishtrack.core.outlines import is_inside
from fishtrack.core.paths import Paths, has_numbers, make_paths, measure_millimetres, steady
from fishtrack.core.scales import assume_scales
from fishtrack.core.tracks import Tracks

_CENTIMETRES = {"mm": 0.1, "cm": 1.0, "m": 100.0}
_LENGTHS = ("speed", "acceleration", "distance", "wall_distance", "neighbour_distance")
_STEP_COLUMNS = (ARENA, "starts_swim_bout", "seconds", "step", "since")
_MARGIN_S = 15.0  # of a part: what is seen of an erratic burst that goes on beyond it


@dataclass(frozen=True, eq=False)
class Movement:
    """The tables that `Kinematics` gives. `docs/behaviour.md` lists their columns.

    Attributes:
        rows: sorted by frame and id.
        unit: of the tables' lengths, `body lengths` or `cm`.
        body_length: in that unit.
        steps, zones: what `behaviour.measures` takes.
        span: the start and the end of the recording, in seconds.
    """

    rows: pl.DataFrame
    fish: pl.DataFrame
    group: pl.DataFrame
    unit: str
    body_length: float
    steps: pl.DataFrame = field(default_factory=pl.DataFrame)
    zones: Sequence[str] = ()
    span: tuple[float, float] = (0.0, 0.0)

    @property
    def features(self) -> Floats:
        """(rows, 2) speed in body lengths per second and direction in radians; NaN if unknown."""
        return self.rows.select(
            pl.col("speed") / self.body_length, pl.col("direction").radians()
        ).to_numpy()


@dataclass(frozen=True)
class Kinematics:
    """Measures speed, heading, turning and distances. Its settings are in body lengths.

    Attributes:
        smoothing_s: raising it removes more jitter, and lowers the peak speed of darts.
        still_speed: per second. A slower fish is still: it has no heading and covers no distance.
        near: how close counts as near the wall or the surface.
        min_confidence: rows that the tracker doubts more, like filled-in ones, have no speed.
        bouts: what counts as freezing, as erratic, and as a swim bout.

    Examples:
        >>> path = [[[2.0 * frame, 50.0]] for frame in range(60)]
        >>> tracks = Tracks.from_array(path, fps=30, body_length=40)
        >>> movement = Kinematics().measure(tracks, px_per_cm=10)
        >>> round(movement.fish["mean_speed"][0], 1), movement.unit
        (6.0, 'cm')
    """

    smoothing_s: float = 0.08
    still_speed: float = 0.2
    near: float = 1.0
    min_confidence: float = 0.75
    bouts: Bouts = field(default_factory=Bouts)

    def __post_init__(self) -> None:
        numbers = self.smoothing_s, self.still_speed, self.near, self.min_confidence
        if any(value is None or not 0 <= value < np.inf for value in numbers):
            raise FishtrackError("The settings of the kinematics must be 0 or more.")

    def measure(
        self, tracks: Tracks, places: Places | None = None, px_per_cm: float | None = None
    ) -> Movement:
        """Measure tracks. A missing frame rate or body length is assumed, with a warning.

        Lengths come in centimetres if a scale is given or the tracks are metric or tagged.

        Returns:
            Tables with a row for each fish in each frame, for each fish, and for each frame.
        """
        (movement,) = self.measure_parts(replace(assume_scales(tracks)), places, px_per_cm)
        return movement

    def measure_parts(
        self, tracks: Tracks, places: Places | None = None, px_per_cm: float | None = None
    ) -> Iterator[Movement]:
        """Like `measure`, for each of `Tracks.iter_parts`. `fish` is of all the parts so far."""
        tracks = assume_scales(tracks)
        overall = make_paths(tracks.sketch)
        places = (places or Places()).enclose(steady(overall.table))
        zones, span = list(places.zones), _find_span(tracks, overall)
        unit, length = _choose_unit(tracks.sketch, px_per_cm)
        names = overall.table.group_by("id").agg(pl.col("^name$").first())
        totals, tally = Totals(zones), _Tally(zones)
        margin_s = _MARGIN_S + self.bouts.freezing_s + 3 * self.smoothing_s
        for part in tracks.iter_parts(margin_s):
            paths = self._follow(part.tracks)
            steps = self._measure_steps(paths, places, part.tracks)
            is_own = steps.select(part.owns()).to_series()
            steps = steps.filter(is_own).with_columns(pl.col(*_LENGTHS) * length)
            group = _summarise_group(steps, paths.points[is_own.to_numpy()] * length)
            starts, swum = tally.count_on(steps)
            steps = steps.with_columns(*starts, step="distance", since=span[0])
            totals.add(steps)
            rows = steps.drop(*starts.columns, *_STEP_COLUMNS, strict=False)
            rows = rows.with_columns(distance=swum).sort("frame", "id")
            fish = (
                names.join(totals.summarise(), on="id").sort("id").with_columns(unit=pl.lit(unit))
            )
            yield Movement(rows, fish, group, unit, length, steps, zones, span)

    def _follow(self, tracks: Tracks) -> Paths:
        """With no step to or from a row that is filled in or in doubt."""
        paths = make_paths(tracks)
        unsure = paths.table["interpolated"]
        # A speed needs only that a row follows from the last, whichever fish it is.
        sureness = "continuity" if has_numbers(paths.table, "continuity") else "confidence"
        if has_numbers(paths.table, sureness):
            unsure |= paths.table[sureness].fill_null(1) < self.min_confidence
        return paths.isolate(unsure.to_numpy())

    def _measure_steps(self, paths: Paths, places: Places, tracks: Tracks) -> pl.DataFrame:
        """A row for each of the paths', in body lengths."""
        assert tracks.body_length is not None
        columns = self._measure_motion(paths)
        columns |= self._measure_places(paths, places, tracks.body_length)
        speed, turning = (columns[name].to_numpy() for name in ("speed", "turning"))
        rows = paths.table.select("frame", "time_s", "id").with_columns(
            **columns,
            freezing=self.bouts.find_freezing(paths, speed < self.still_speed),
            erratic=self.bouts.find_erratic(paths, speed, turning),
        )
        return rows.fill_nan(None).with_columns(
            *paths.table.select("x", "y", pl.col(f"^{ARENA}$")),
            starts_swim_bout=self.bouts.find_swim_bouts(paths, speed),
            seconds=pl.Series(paths.durations).fill_nan(paths.step_s),
        )

    def _measure_motion(self, paths: Paths) -> dict[str, pl.Series]:
        steps = paths.differentiate(paths.smooth(paths.points, self.smoothing_s))
        velocity = _centre(steps)
        speed, pace = np.linalg.norm(velocity, axis=1), np.linalg.norm(steps, axis=1)
        direction = np.degrees(np.arctan2(velocity[:, 1], velocity[:, 0]))
        heading = np.where(speed >= self.still_speed, direction, np.nan)
        turns = (np.roll(heading, -1) - heading + 180) % 360 - 180
        columns = {
            "speed": speed,
            "acceleration": _centre(paths.differentiate(speed[:, None]))[:, 0],
            "heading": heading,
            "turning": _centre(turns / paths.durations),
            "distance": pace * paths.durations * (pace >= self.still_speed),
            "direction": direction,
        }
        series = {name: pl.Series(values).fill_nan(None) for name, values in columns.items()}
        return series | {"still": series["speed"] < self.still_speed}

    def _measure_places(
        self, paths: Paths, places: Places, body_length: float
    ) -> dict[str, pl.Series]:
        points = steady(paths.table).select("x", "y").to_numpy(order="c")
        to_wall = pl.Series(_measure_walls(paths, places, points) / body_length).fill_nan(None)
        columns = {"neighbour_distance": pl.Series(_measure_neighbours(paths))}
        columns |= {"wall_distance": to_wall, "near_wall": to_wall < self.near}
        if places.surface_y is not None:
            columns["near_surface"] = pl.Series(
                np.abs(points[:, 1] - places.surface_y) < self.near * body_length
            )
        return columns | {
            f"in_{name}": pl.Series(is_inside(each, points)) for name, each in places.zones.items()
        }


class _Tally:
    """What each fish's rows carry on from one to the next, and so from part to part."""

    def __init__(self, zones: Sequence[str]) -> None:
        self._visits = [f"in_{name}" for name in zones]
        self._last: list[pl.DataFrame] = []

    def count_on(self, steps: pl.DataFrame) -> tuple[pl.DataFrame, pl.Series]:
        """For each row: what `starts_` in it, and the distance that was swum before it."""

        def before(name: str, at_first: bool | float = False) -> pl.Expr:
            return pl.col(name).shift(fill_value=at_first).over("id")

        states = ["freezing", "erratic", *self._visits]
        rows = pl.concat([*self._last, steps.select("id", "distance", *states)])
        # A frozen fish stays where it froze, or jitter on a zone's edge would count as entries.
        rows = rows.with_columns(is_held=pl.col("freezing") & before("freezing")).select(
            "id",
            pl.col("distance").fill_null(0).cum_sum().over("id"),
            "freezing",
            "erratic",
            *(
                pl.when(~pl.col("is_held")).then(name).forward_fill().over("id")
                for name in self._visits
            ),
        )
        self._last = [rows.unique("id", keep="last")]
        counted = rows.select(
            before("distance", 0.0),
            *((pl.col(name) & ~before(name)).alias(f"starts_{name}") for name in states),
        ).tail(len(steps))
        return counted.drop("distance"), counted["distance"]


def _choose_unit(tracks: Tracks, px_per_cm: float | None) -> tuple[str, float]:
    """The unit of the tables' lengths, and a body length in it."""
    assert tracks.body_length is not None
    centimetres = 1 / px_per_cm if px_per_cm else _CENTIMETRES.get(tracks.units)
    if millimetres := measure_millimetres(tracks.table):
        centimetres = millimetres / 10
    return ("cm", tracks.body_length * centimetres) if centimetres else ("body lengths", 1.0)


def _find_span(tracks: Tracks, paths: Paths) -> tuple[float, float]:
    """From the first frame that was looked at to the end of the last, on the tracks' own clock."""
    if not len(paths):
        return 0.0, 0.0
    first, last = paths.times.argmin(), paths.times.argmax()
    frame_s = 1 / (tracks.fps or 1)
    start = paths.times[first] - (paths.frames[first] - tracks.first_frame) * frame_s
    unseen = max((tracks.frame_count or 0) - 1 - paths.frames[last], 0) * frame_s
    return round(max(float(start), 0.0), 6), round(
        float(paths.times[last] + paths.step_s + unseen), 6
    )


def _measure_walls(paths: Paths, places: Places, points: Floats) -> Floats:
    """(n,) from each point to the wall of its own arena."""
    if ARENA not in paths.table.columns:
        return places.measure_wall_distance(points)
    apart = np.empty(len(points))
    for name, rows in paths.table.with_row_index("row").group_by(ARENA).agg("row").iter_rows():
        own = Places([places.arenas[name]] if name in places.arenas else None)
        apart[rows] = own.measure_wall_distance(points[rows])
    return apart


def _centre(onward: Floats) -> Floats:
    """The mean of the rates that end and that start at each row, or the one that is known."""
    before = np.roll(onward, 1, axis=0)
    return np.where(
        np.isnan(before), onward, np.where(np.isnan(onward), before, (before + onward) / 2)
    )


def _measure_neighbours(paths: Paths) -> Floats:
    if not len(paths):
        return np.empty(0)
    reach = np.linalg.norm(np.ptp(paths.points, axis=0)) + 1
    by_frame = np.c_[paths.points, paths.moments * 2 * reach]
    apart = KDTree(by_frame, balanced_tree=False).query(by_frame, [2], distance_upper_bound=reach)[
        0
    ][:, 0]
    return np.where(apart < np.inf, apart, np.nan)


def _summarise_group(rows: pl.DataFrame, points: Floats) -> pl.DataFrame:
    axes = {f"axis{number}": pl.Series(values) for number, values in enumerate(points.T)}
    keys = [name for name in ("frame", ARENA) if name in rows.columns]
    angle = pl.col("heading").radians()
    order = (angle.cos().mean() ** 2 + angle.sin().mean() ** 2).sqrt()
    spread = pl.sum_horizontal(pl.col(name).var(ddof=0) for name in axes).sqrt()
    return (
        rows.with_columns(**axes)
        .group_by(keys)
        .agg(
            pl.first("time_s"),
            pl.len().alias("fish"),
            pl.mean("speed", "neighbour_distance"),
            polarisation=pl.when(angle.count() > 1).then(order),
            spread=pl.when(pl.len() > 1).then(spread),
        )
        .sort(keys, maintain_order=True)
    )
