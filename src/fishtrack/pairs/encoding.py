"""Interactions cut from a recording, each with its states and activities."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.spatial import KDTree

from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.errors import FishtrackError
from fishtrack.core.paths import Paths, has_numbers, make_paths
from fishtrack.core.scales import assume_scales
from fishtrack.core.tracks import Tracks
from fishtrack.pairs import activities as atomic
from fishtrack.pairs.calculus import ANGLES, Steps, Tolerances, get_calculus, spell_states


@dataclass(frozen=True, eq=False)
class Interactions:
    """What `Encoder` found. The arrays run parallel to `steps`.

    Attributes:
        table: a row for each interaction, numbered from 1.
        steps: `interaction`, `frame`, `time_s`, `state`, `activity`, `leader` and `duration_s`, for
            the move from that frame to the next.
        states: (steps, codes) in the named `calculus`.
        places: (steps, 2, 2) x and y of a and of b, in body lengths with y up.
    """

    table: pl.DataFrame
    steps: pl.DataFrame
    calculus: str
    states: Ints
    places: Floats

    def __len__(self) -> int:
        return self.table.height

    def split(self, values: np.ndarray) -> list[np.ndarray]:
        """`states` or `places`, interaction by interaction."""
        starts = np.flatnonzero(np.diff(self.steps["interaction"].to_numpy(), prepend=0))
        return np.split(values, starts)[1:]

    def count(self, *columns: str) -> pl.DataFrame:
        """How often and how long each pair showed each value of these columns of `steps`."""
        steps = self.steps.with_columns(episode=pl.struct("interaction", *columns).rle_id())
        pairs = self.table.select("interaction", "id_a", "id_b")
        return (
            steps.join(pairs, on="interaction")
            .group_by("id_a", "id_b", *columns)
            .agg(occurrences=pl.n_unique("episode"), duration_s=pl.sum("duration_s").round(3))
            .sort("id_a", "id_b", *columns)
        )


@dataclass(frozen=True)
class Encoder:
    """Finds where two fish are close, and codes each step as a QTC state and an activity.

    Lengths are in body lengths.

    Attributes:
        calculus: `B`, `C`, `full`, `3d`, `3d-position`, or `auto` for C, or the 3D one that the
            tracks allow.
        smoothing_s: raising it removes more jitter, and blurs quick turns.
        still_speed: per second. A slower movement is coded 0.
        angle_tolerance, kappa: in degrees, for the angle code and the orientation codes.
        max_distance: a pair closer than this interacts.
        min_duration_s: briefer interactions are dropped.
        max_break_s: a briefer parting or gap does not end an interaction.
        min_activity_s: an activity briefer than about this yields to those around it.
        sees_abreast: whether fish that swim side by side follow; see `name_steps`.

    Examples:
        Fish 2 swims one body length ahead of fish 1:

        >>> paths = [[[2.0 * frame, 50], [2.0 * frame + 40, 50]] for frame in range(30)]
        >>> found = Encoder().find_interactions(Tracks.from_array(paths, fps=30, body_length=40))
        >>> found.table.select("activity", "leader").rows()
        [('follow', 2)]
    """

    calculus: str = "auto"
    smoothing_s: float = 0.08
    still_speed: float = 0.2
    angle_tolerance: float = 5.0
    kappa: float = 5.0
    max_distance: float = 2.0
    min_duration_s: float = 0.5
    max_break_s: float = 0.2
    min_activity_s: float = 0.15
    sees_abreast: bool = True

    def __post_init__(self) -> None:
        if self.calculus != "auto":
            get_calculus(self.calculus)
        for name, value in vars(self).items():
            if name != "calculus" and (value is None or not 0 <= value < np.inf):
                raise FishtrackError(f"The setting {name} must be 0 or more, not {value}.")

    def find_interactions(self, tracks: Tracks) -> Interactions:
        """Every stretch in which two fish are close.

        A missing frame rate or body length is assumed, with a warning.

        Returns:
            The interactions and their steps; of length 0 if no two fish stay close.
        """
        paths, points, moves = self._prepare(tracks)
        rows = _pair_rows(paths, points, self.max_distance)
        times, pairs = paths.times[rows[0]], paths.ids[rows]
        is_new = np.diff(pairs, prepend=-1 + pairs[:, :1]).any(axis=0)
        is_new |= np.diff(times, prepend=0) > self.max_break_s + 1.5 * paths.step_s
        numbers = np.cumsum(is_new)
        lasting = np.bincount(numbers, paths.durations[rows[0]]) >= self.min_duration_s - 1e-9
        kept = lasting[numbers]
        return self._describe(paths, points, moves, rows[:, kept], np.cumsum(is_new[kept]))

    def encode_whole(self, tracks: Tracks) -> Interactions:
        """All of the tracks of two animals as one interaction, however far apart they are.

        Raises:
            FishtrackError: unless there are two animals, seen together in two frames running.
        """
        if (count := tracks.table["id"].n_unique()) != 2:
            raise FishtrackError(f"An interaction has two animals, and these tracks have {count}.")
        paths, points, moves = self._prepare(tracks)
        rows = _pair_rows(paths, points, float(np.linalg.norm(np.ptp(points, axis=0))) + 1)
        if not rows.size:
            raise FishtrackError("The two animals are never seen together in two frames running.")
        return self._describe(paths, points, moves, rows, np.ones(rows.shape[1], int))

    def count_reach(self, paths: Paths) -> int:
        """`min_activity_s` in steps."""
        return int(self.min_activity_s / paths.step_s)

    def _prepare(self, tracks: Tracks) -> tuple[Paths, Floats, Floats]:
        in_depth = self.calculus == "auto" or "side_a" not in get_calculus(self.calculus).codes
        paths = make_paths(assume_scales(tracks), in_depth=in_depth)
        points = paths.smooth(paths.points, self.smoothing_s).copy()
        if not tracks.is_y_up:
            points[:, 1] *= -1  # so that left is left as the picture shows it
        return paths, points, paths.differentiate(points)

    def _describe(
        self, paths: Paths, points: Floats, moves: Floats, rows: Ints, numbers: Ints
    ) -> Interactions:
        """`rows` (2, steps) are the rows of a and b, and `numbers` (steps,) their interactions."""
        tilts = None
        if has_numbers(paths.table, *ANGLES):
            angles = paths.smooth(paths.table.select(ANGLES).to_numpy(), self.smoothing_s)
            tilts = angles[rows[0]] - angles[rows[1]]
        tolerances = Tolerances(self.still_speed, self.angle_tolerance, self.kappa)
        steps = Steps(points[rows[1]] - points[rows[0]], moves[rows], tolerances, tilts)
        calculus = self.calculus
        if calculus == "auto":
            calculus = "3d" if tilts is not None else "3d-position" if points.shape[1] == 3 else "C"
        states = steps.encode(get_calculus(calculus))

        reach, ids = self.count_reach(paths), paths.ids[rows]
        activities = atomic.name_steps(steps, sees_abreast=self.sees_abreast)
        activities = atomic.debounce(activities, numbers, reach)
        leaders = np.choose(atomic.debounce(atomic.find_leaders(steps), numbers, reach), ids)
        table = pl.DataFrame(
            {
                "interaction": numbers,
                "frame": paths.frames[rows[0]],
                "time_s": paths.times[rows[0]].round(6),
                "state": pl.Series(spell_states(states), dtype=pl.String),
                "activity": pl.Series(atomic.ACTIVITIES).gather(activities),
                "leader": pl.Series(leaders).set(pl.Series(activities < atomic.FOLLOW), None),
                "duration_s": paths.durations[rows[0]],
            }
        )
        summary = summarise_interactions(
            table.with_columns(id_a=ids[0], id_b=ids[1], next=paths.frames[rows[0] + 1]), reach
        )
        return Interactions(summary, table, calculus, states, points[rows.T, :2])


def _pair_rows(paths: Paths, points: Floats, max_distance: float) -> Ints:
    """(2, steps) rows of two fish that are close in a frame and both go on; by pair, then time."""
    usable = np.flatnonzero(paths.continues)
    # Frames and arenas are put far apart on a further axis, so that one tree serves them all.
    spread = np.c_[points[usable], paths.moments[usable] * (2 * max_distance + 1)]
    close = KDTree(spread, balanced_tree=False).query_pairs(max_distance, output_type="ndarray")
    a, b = usable[close.T]
    order = np.lexsort((paths.frames[a], paths.ids[b], paths.ids[a]))
    return np.stack([a[order], b[order]])


def summarise_interactions(steps: pl.DataFrame, reach: int) -> pl.DataFrame:
    """A row for each, from steps with `id_a`, `id_b` and the `next` frame."""

    def commonest(column: str) -> pl.Expr:
        return pl.col(column).drop_nulls().mode().sort().first()

    activities = steps["activity"].cast(pl.Enum(atomic.ACTIVITIES)).to_physical().to_numpy()
    starts = np.flatnonzero(np.diff(steps["interaction"].to_numpy(), prepend=-1))
    names = [
        atomic.name_interaction(own, max(reach, 1)) for own in np.split(activities, starts)[1:]
    ]
    table = steps.group_by("interaction", maintain_order=True).agg(
        pl.first("id_a", "id_b"),
        first_frame=pl.first("frame"),
        last_frame=pl.last("next"),
        main_activity=commonest("activity"),
        leader=commonest("leader"),
        start_s=pl.first("time_s"),
        duration_s=pl.sum("duration_s").round(3),
    )
    table = table.insert_column(5, pl.Series("activity", names, pl.String))
    return table.with_columns(pl.when(pl.col("activity").str.contains("follow")).then("leader"))
