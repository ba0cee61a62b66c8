"""Movement patterns: a location, the moves that followed, and how often they did."""

import logging
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import polars as pl

from fishtrack.agents.environment import GROUNDS, Environment, Places, spell_descriptor
from fishtrack.agents.forest import Forest, grow_forest, make_percepts
from fishtrack.agents.profile import Profile, measure_profile, measure_variation
from fishtrack.agents.pulls import fit_pulls
from fishtrack.agents.samples import Samples, find_steps, take_samples
from fishtrack.agents.situations import LOCATIONS, WALL_CELLS, Senses
from fishtrack.core.errors import FishtrackError
from fishtrack.core.tracks import Tracks

log = logging.getLogger(__name__)

_PACE_QUANTILES, _DISTANCE_QUANTILES = (0.2, 0.4, 0.6, 0.8, 0.95), (0.1, 0.3, 0.5, 0.7, 0.9)
_LONGEST_LOOK_AHEAD, _MOST_TREES = 100, 32
_DIRECTIONS = (
    "ahead",
    "ahead right",
    "right",
    "behind right",
    "behind",
    "behind left",
    "left",
    "ahead left",
)


@dataclass(frozen=True, eq=False)
class Patterns:
    """What was mined, and all that a simulation needs to know of where.

    Attributes:
        table: `location`, the parts of the situation, the lists `rows` and `columns` of the moves,
            `count`, and `probability`, which sums to 1 for each location. With trees, also the
            `pull` (rows, columns) that the animal was under.
        min_count: a situation that was seen less often yields to a coarser one.
        profile: of the source's own movement.
    """

    table: pl.DataFrame
    environment: Environment
    senses: Senses
    interval_s: float
    min_count: int
    units: str
    body_length: float
    profile: Profile

    @property
    def moves(self) -> Places:
        """(patterns, look-ahead) in cells."""
        rows, columns = (self.table[name].to_numpy().astype(float) for name in ("rows", "columns"))
        return columns + 1j * rows

    @property
    def pulls(self) -> Places:
        """(patterns,) as `Pulls.predict` gave them; empty if none were learnt."""
        if not (self.senses.forest and self.senses.forest.pulls):
            return np.empty(0, complex)
        rows, columns = self.table["pull"].to_numpy().astype(float).reshape(len(self.table), 2).T
        return columns + 1j * rows

    def make_random_walk(self, seed: int = 0) -> "Patterns":
        """The same lengths of move, in random directions and heedless of everything."""
        moves = self.moves[np.repeat(np.arange(len(self.table)), self.table["count"].to_numpy())]
        moves *= np.exp(2j * np.pi * np.random.default_rng(seed).random(moves.shape))
        table = pl.DataFrame({"rows": moves.imag, "columns": moves.real}).with_columns(
            ground=-1, descriptor=-1, count=1
        )
        return replace(self, table=table, senses=Senses("turned"))

    def compare(self, other: "Patterns") -> float:
        """From 0 to 1, how the shares of each location with each rounded first move differ."""

        def share(patterns: Patterns) -> dict[str, float]:
            cells = (pl.col(name).arr.first().round().cast(int) for name in ("rows", "columns"))
            counts = patterns.table.group_by(pl.format("{} {} {}", "location", *cells)).agg(
                pl.sum("count")
            )
            return dict(counts.with_columns(pl.col("count") / pl.sum("count")).rows())

        return measure_variation(share(self), share(other))


class _Views(NamedTuple):
    """What the animals had before them at (n,) starts of patterns, with (n, k) neighbours."""

    places: Places
    last_moves: Places
    neighbours: Places
    neighbour_moves: Places


@dataclass(frozen=True)
class Miner:
    """Counts the moves that animals make from each kind of place.

    Attributes:
        locations: `absolute` cells; `relative` descriptors; `turned` ones, which ignore quarter
            turns; or `heading`, the ground and the nearest wall as the animal sees them.
        interval_s, interval_frames: the time of one move. The frames, if given, overrule.
        look_ahead: the moves in a pattern. An agent makes them all before it looks again.
        last_move, neighbour: whether a pattern also depends on these.
        whole_cells: whether moves go from cell to cell, or are kept exactly.
        every_frame: whether a pattern starts at each frame, or only at each interval.
        min_seen_s: raising it trusts a situation only after seeing it for longer.
        trees: how many learn the finest situations, for `heading` with `last_move`. Raising it
            makes agents less bound to the accidents of one recording; 0 keeps to fixed classes.

    Examples:
        >>> from fishtrack.agents import fit_environment
        >>> angles = np.arange(100) / 10
        >>> circle = 100 * np.c_[np.cos(angles), np.sin(angles)]
        >>> tracks = Tracks.from_array(circle[:, None], fps=10, body_length=20)
        >>> patterns = Miner().mine(tracks, fit_environment(tracks.points, 10))
        >>> patterns.moves.shape[1], patterns.interval_s
        (1, 0.2)
    """

    locations: str = "heading"
    interval_s: float = 0.2
    interval_frames: int | None = None
    look_ahead: int = 1
    last_move: bool = True
    neighbour: bool = True
    whole_cells: bool = False
    every_frame: bool = True
    min_seen_s: float = 0.4
    trees: int = 4

    def __post_init__(self) -> None:
        if self.locations not in LOCATIONS:
            raise FishtrackError(f"The locations must be one of {', '.join(LOCATIONS)}.")
        if not 0 < (
            self.interval_frames or self.interval_s or 0
        ) < np.inf or self.look_ahead not in range(1, _LONGEST_LOOK_AHEAD + 1):
            raise FishtrackError(
                f"The interval must be above 0, and the look-ahead from 1 to {_LONGEST_LOOK_AHEAD}."
            )
        if self.trees not in range(_MOST_TREES + 1):
            raise FishtrackError(f"The trees must number from 0 to {_MOST_TREES}.")

    def mine(
        self, tracks: Tracks, environment: Environment, senses: Senses | None = None
    ) -> Patterns:
        """Mine tracks on a map from `load_map` or `fit_environment`.

        Patterns never span a gap. Give the `senses` of other patterns to compare with those.

        Returns:
            The patterns, with all that `simulate` needs.
        """
        if len(tracks):
            environment = environment.lay_over(tracks.points)
        exact = take_samples(tracks, environment, self.interval_s, self.interval_frames)
        centres = exact.places.real // 1 + 1j * (exact.places.imag // 1) + (0.5 + 0.5j)
        samples = replace(exact, places=centres) if self.whole_cells else exact
        rows, moves = self._find_starts(samples, environment)
        last_moves = np.nan_to_num(samples.get_moves(-1))
        others = exact.neighbours[rows]
        neighbours = find_steps(exact.places, exact.neighbours)[rows]
        chosen = senses or self._choose_senses(last_moves[rows], neighbours[:, 0])
        if not chosen.distances:
            neighbours[:] = np.nan
        views = _Views(samples.places[rows], last_moves[rows], neighbours, last_moves[others])
        seen = self._tabulate(views, moves, chosen, environment)

        seconds_each = samples.interval_s / (samples.stride if self.every_frame else 1)
        min_count = max(round(self.min_seen_s / seconds_each), 1)
        if chosen.forest or (not senses and self.trees and chosen.paces and self._is_mirrored):
            seen, forest = self._add_situations(seen, views, environment, chosen.forest, min_count)
            chosen = replace(chosen, forest=forest)
        profile = measure_profile(exact, environment, self.look_ahead)
        return Patterns(
            self._count(seen, environment),
            environment,
            chosen,
            samples.interval_s,
            min_count,
            tracks.units,
            tracks.body_length or 1,
            profile,
        )

    @property
    def _is_mirrored(self) -> bool:
        """An animal's left and right are taken to be alike, which doubles what has been seen."""
        return self.locations == "heading"

    def _tabulate(
        self, views: _Views, moves: Places, senses: Senses, environment: Environment
    ) -> pl.DataFrame:
        """A row of parts and moves for each start, and then for each mirror image."""
        tables, nearest = [], (views.neighbours[:, 0], views.neighbour_moves[:, 0])
        for mirror in (False, True) if self._is_mirrored else (False,):
            parts, turns = senses.perceive(
                environment, views.places, views.last_moves, *nearest, mirror
            )
            own = (moves * turns.conj()[:, None]).round(4) + 0
            steps = {"rows": own.imag * (-1 if mirror else 1) + 0, "columns": own.real}
            tables.append(
                pl.DataFrame(
                    parts | {name: each.astype(np.float32) for name, each in steps.items()}
                )
            )
        return pl.concat(tables)

    def _add_situations(
        self,
        seen: pl.DataFrame,
        views: _Views,
        environment: Environment,
        forest: Forest | None,
        min_count: int,
    ) -> tuple[pl.DataFrame, Forest]:
        """Give each row its leaf in each tree of the forest, which is grown if there is none."""
        steps = environment.find_walls(views.places), *views[1:]
        percepts = np.vstack([make_percepts(*steps), make_percepts(*map(np.conj, steps))])
        across, ahead = (seen[name].arr.first().to_numpy() for name in ("rows", "columns"))
        moves, is_new = ahead + 1j * across, forest is None
        forest = forest or grow_forest(percepts, moves, self.trees, min_count)
        trees = range(len(forest.roots))
        leaves = np.stack([forest.find_leaves(percepts, tree) for tree in trees], 1, dtype=np.int32)
        seen = seen.with_columns(situation=pl.Series(leaves))
        if is_new and not self.whole_cells:
            forest = replace(forest, pulls=fit_pulls(percepts, moves, leaves))
        if forest.pulls:
            pulls = forest.pulls.predict(percepts)
            seen = seen.with_columns(pull=pl.Series(np.c_[pulls.imag, pulls.real].astype("f")))
        return seen, forest

    def _find_starts(self, samples: Samples, environment: Environment) -> tuple[np.ndarray, Places]:
        """The (n,) rows at which a pattern starts, and their (n, look-ahead) moves."""
        moves = np.stack([samples.get_moves(step) for step in range(self.look_ahead)], axis=1)
        usable = ~np.isnan(moves).any(axis=1) & (
            self.every_frame | (samples.ticks % samples.stride == 0)
        )
        if self.last_move or self.locations == "heading":
            usable &= ~np.isnan(samples.get_moves(-1))
        if strays := int((usable & ~environment.holds(samples.places)).sum()):
            log.warning(
                "%d of %d patterns start outside the map's legal cells, and are left out.",
                strays,
                usable.sum(),
            )
        if not len(rows := np.flatnonzero(usable & environment.holds(samples.places))):
            raise FishtrackError(
                "No track lasts long enough without a gap, in a legal cell, to give a pattern."
            )
        return rows, moves[rows]

    def _choose_senses(self, last_moves: Places, neighbours: Places) -> Senses:
        apart = np.abs(neighbours[~np.isnan(neighbours)])
        paces = np.quantile(np.abs(last_moves), _PACE_QUANTILES).tolist() if self.last_move else []
        distances = (
            np.quantile(apart, _DISTANCE_QUANTILES).tolist()
            if self.neighbour and len(apart)
            else []
        )
        return Senses(self.locations, tuple(paces), tuple(distances))

    def _count(self, seen: pl.DataFrame, environment: Environment) -> pl.DataFrame:
        place = LOCATIONS[self.locations][0]
        names = seen.select(place).unique()
        names = names.with_columns(
            location=pl.Series([_name(environment, **each) for each in names.to_dicts()])
        )
        table = seen.group_by(pl.all(), maintain_order=True).agg(count=pl.len().cast(pl.Int64))
        table = table.join(names, on=place, maintain_order="left").select(
            "location", pl.exclude("location")
        )
        table = table.with_columns(probability=pl.col("count") / pl.sum("count").over("location"))
        return table.sort(
            *place, "count", descending=[False] * len(place) + [True], maintain_order=True
        )


def _name(environment: Environment, **parts: int) -> str:
    if "address" in parts:
        return str(parts["address"])
    if "descriptor" in parts:
        return spell_descriptor(parts["descriptor"]) + (
            environment.area_names[parts["area"]] if "area" in parts else ""
        )
    ring, sector = divmod(parts["wall"], len(_DIRECTIONS))
    wall = (
        f"wall within {WALL_CELLS[ring]:g} {_DIRECTIONS[sector]}"
        if ring < len(WALL_CELLS)
        else "no wall near"
    )
    return f"{GROUNDS[parts['ground']]}, {wall}"
