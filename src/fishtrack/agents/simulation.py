"""Seeded agents that move by mined patterns."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from fishtrack.agents.environment import Environment, Places
from fishtrack.agents.forest import make_percepts
from fishtrack.agents.mining import Patterns
from fishtrack.agents.samples import find_neighbours, find_steps
from fishtrack.agents.situations import make_keys
from fishtrack.agents.stepping import Library, Urges, plan
from fishtrack.core.errors import FishtrackError
from fishtrack.core.tracks import Tracks

MOST_ROWS = 200_000_000


@dataclass(frozen=True, eq=False)
class Simulation:
    """The agents' `tracks`, and the map that they moved on.

    `draws` counts the patterns by the parts that they matched, the finest first.
    """

    tracks: Tracks
    environment: Environment
    draws: dict[str, int]

    @property
    def backed_off(self) -> float:
        """The share of draws for which the situation itself had no legal pattern."""
        return 1 - next(iter(self.draws.values())) / max(sum(self.draws.values()), 1)


def simulate(
    patterns: Patterns,
    *,
    seconds: float,
    agents: int,
    seed: int = 0,
    environment: Environment | None = None,
    waypoints: int = 5,
) -> Simulation:
    """Tracks in the source's units, with `waypoints` frames for each move.

    Another `environment` keeps the source's size of cell, unless it states its own.
    """
    if not (0 < seconds < math.inf and agents >= 1 and seed >= 0 and waypoints in range(1, 1000)):
        raise FishtrackError(
            "The seconds, agents and waypoints must be above 0, and the seed 0 or more."
        )
    fps = waypoints / patterns.interval_s
    if (frames := max(round(seconds * fps), 1)) * agents > MOST_ROWS:
        raise FishtrackError(f"That is more than {MOST_ROWS:,} rows; simulate it in parts.")
    home, senses, levels = patterns.environment, patterns.senses, patterns.senses.list_levels()
    world = (
        replace(
            environment,
            cell=environment.cell or home.cell,
            origin=environment.origin or home.origin,
        )
        if environment
        else home
    )
    if (world.rows, world.cell) != (home.rows, home.cell):
        if senses.locations == "absolute":
            raise FishtrackError(
                "Absolute patterns hold only on their own map; mine relative ones."
            )
        levels = [level for level in levels if "area" not in level]
    scale: Any = (world.cell or 1) / (home.cell or 1)
    library, random = _index(patterns, levels, scale), np.random.default_rng(seed)

    span = library.moves.shape[1] * waypoints
    routes, used = np.empty((agents, span), complex), np.zeros(len(levels) + 1, np.int64)
    path = np.empty((frames + span, agents), complex)
    path[0] = _place(
        world,
        agents,
        senses.distances[len(senses.distances) // 2] / scale if senses.distances else None,
        random,
    )
    lengths = np.abs(library.moves[random.integers(len(library.moves), size=agents), 0])
    last_moves: Places = lengths * np.exp(2j * np.pi * random.random(agents))
    # No agent is pulled harder than an animal was, however strange its map or its company.
    felt = library.pulls.view(float).reshape(-1, 2)
    limits = (felt.min(axis=0), felt.max(axis=0)) if len(felt) else ()
    urges = Urges(np.zeros(agents, complex), np.zeros(agents, complex), np.zeros(agents))
    for frame in range(0, frames - 1, span):
        places = path[frame]
        others = find_neighbours(places) if senses.distances else np.full((agents, 1), -1)
        own, steps = scale * last_moves, scale * find_steps(places, others)
        parts, turns = senses.perceive(world, places, own, steps[:, 0], own[others[:, 0]])
        if forest := senses.forest:
            percepts = make_percepts(scale * world.find_walls(places), own, steps, own[others])
            trees = random.integers(len(forest.roots), size=agents)
            leaves = forest.find_leaves(percepts, trees)
            # The trees of a shoal know nothing of a fish that is alone.
            parts["situation"] = (
                -np.ones_like(leaves) if senses.distances and agents == 1 else leaves
            )
            if forest.pulls:
                pulls = forest.pulls.predict(percepts) / math.sqrt(scale)
                urges.pulls[:] = pulls.view(float).reshape(-1, 2).clip(*limits) @ [1, 1j]
                urges.neighbours[:] = (steps[:, 0] + own[others[:, 0]]) / scale
                urges.rooms[:] = np.minimum(np.abs(steps[:, 0]), forest.pulls.room) / scale
        keys = make_keys(parts, levels)
        plan(library, keys, places, turns, urges, world.areas, random, routes, used)
        path[frame + 1 : frame + 1 + span] = routes.T
        moved = path[frame + span] - path[frame + span - waypoints]
        # An agent that is stuck tries another heading.
        last_moves = np.where(moved == 0, 1e-9 * np.exp(2j * np.pi * random.random(agents)), moved)

    x, y = world.to_points(path[:frames].ravel()).T
    del path
    rows = pl.int_range(frames * agents)
    table = pl.DataFrame({"x": x, "y": y}).with_columns(frame=rows // agents, id=rows % agents + 1)
    tracks = Tracks(
        table, fps=fps, body_length=patterns.body_length, units=patterns.units, frame_count=frames
    )
    names = [" ".join(level) or "anything" for level in levels] + ["stayed"]
    return Simulation(tracks, world, dict(zip(names, used.tolist(), strict=True)))


def _index(patterns: Patterns, levels: list[tuple[str, ...]], scale: float) -> Library:
    table, counts = patterns.table, patterns.table["count"].to_numpy()
    parts = {name: table[name].to_numpy().astype(np.int64) for name in {"ground"}.union(*levels)}
    # A pattern is in one situation of each tree, and no two trees share a situation.
    trees = list(parts["situation"].T) if patterns.senses.forest else []
    first, *more = [parts | {"situation": leaves} for leaves in trees] or [parts]
    keyed = list(zip(levels, make_keys(first, levels), strict=True))
    keyed += [(levels[0], make_keys(each, levels[:1])[0]) for each in more]
    groups = pl.concat(
        pl.DataFrame({"key": keys, "count": counts})
        .with_row_index("row")
        .group_by("key")
        .agg("row", pl.sum("count"))
        .filter(pl.col("count") >= (patterns.min_count if level else 1))
        for level, keys in keyed
    ).sort("key")
    rows = groups["row"].explode().to_numpy().astype(np.int64)
    return Library(
        groups["key"].to_numpy(writable=True),
        np.r_[0, groups["count"].to_numpy().cumsum(dtype=np.int64)],
        np.repeat(rows, counts[rows]),
        patterns.moves / scale,
        patterns.pulls / math.sqrt(scale),
    )


def _place(
    world: Environment, agents: int, spacing: float | None, random: np.random.Generator
) -> Places:
    """The centres of random legal cells; for animals that heed each other, of cells near one."""
    rows, columns = np.nonzero(world.legal)
    centres = columns + 1j * rows + (0.5 + 0.5j)
    if spacing is not None:
        apart = np.abs(centres - random.choice(centres))
        centres = centres[apart <= max(spacing, 1) * math.sqrt(agents)]
    return random.choice(centres, agents, replace=agents > len(centres))
