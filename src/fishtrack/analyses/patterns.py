"""Movement patterns, and how closely agents that move by them resemble the fish."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import polars as pl

from fishtrack.agents import (
    Environment,
    Miner,
    Patterns,
    Simulation,
    fit_environment,
    save_patterns,
    simulate,
)
from fishtrack.agents.profile import Profile, measure_profile
from fishtrack.agents.samples import take_samples
from fishtrack.agents.storage import FILE_NAME
from fishtrack.analyses.analysis import Analysis, Findings, Needs, Recording
from fishtrack.analyses.filming import FILM_FILE, film_simulation, track_film
from fishtrack.core.arenas import ARENA
from fishtrack.core.errors import FishtrackError, NotApplicableError
from fishtrack.core.tracks import Tracks
from fishtrack.io.files.atomic import write_bytes
from fishtrack.plots.patterns import draw_profiles

log = logging.getLogger(__name__)

_LEAST_FOLLOWED_S = 10
_MOST_CHECKED_S, _MOST_CHECKED_AGENTS = 300, 30


@dataclass(frozen=True)
class PatternsAnalysis(Analysis):
    """Mines how the fish move from each kind of place.

    With `check`, it raises `NotApplicableError` unless some fish is followed for ten seconds.

    Attributes:
        environment: the map; by default, a grid over all that the fish visit.
        cells_across: of that grid.
        waypoints: the paper's q: simulated frames for each move.
        check: whether to simulate as many agents for as long, and compare them with the fish.
        closed_loop: whether the check also films the agents, in a temporary file.
        track_video: tracks that film; give it `fishtrack.track_video`.
        convex: whether the grid keeps large parts that the fish stay out of.
    """

    title = "Movement patterns"
    needs = Needs(setup=())
    tables = {"patterns": "a pattern at a location", "comparison": "a simulated run"}
    pictures = {
        "comparison.png": "The distributions of the real fish, of the agents and of a random walk"
    }
    files = (FILE_NAME, FILM_FILE)

    miner: Miner = field(default_factory=Miner)
    environment: Environment | None = None
    cells_across: int = 40
    waypoints: int = 5
    check: bool = True
    closed_loop: bool = False
    track_video: Callable[..., Tracks] | None = None
    convex: bool = False

    def __post_init__(self) -> None:
        if self.cells_across not in range(1, 1001):
            raise FishtrackError("The setting patterns.cells_across must be from 1 to 1000.")
        if self.closed_loop and not self.track_video:
            raise FishtrackError("The closed loop needs track_video=fishtrack.track_video.")

    def analyse(self, recording: Recording) -> Findings:
        tracks = recording.tracks.sketch
        if not len(tracks):
            raise FishtrackError("There are no positions to mine.")
        if ARENA in tracks.table.columns and tracks.table[ARENA].n_unique() > 1:
            raise NotApplicableError("the fish are in separate arenas")
        longest = np.unique(tracks.ids, return_counts=True)[1].max()
        if self.check and longest < _LEAST_FOLLOWED_S * (tracks.fps or 1):
            raise NotApplicableError(f"no fish is followed for {_LEAST_FOLLOWED_S} seconds")
        if recording.tracks.is_long:
            message = "%s: the patterns are mined from evenly spread stretches, %.2g%% of all."
            log.warning(message, recording.name, 100 * len(tracks) / len(recording.tracks))
        world = self.environment or fit_environment(
            tracks.points, self.cells_across, convex=self.convex
        )
        patterns = self.miner.mine(tracks, world)
        checked = self._check(tracks, patterns) if self.check else Findings()
        return Findings(
            {"patterns": _spell_out(patterns), **checked.tables},
            checked.pictures,
            {FILE_NAME: lambda path: save_patterns(patterns, path), **checked.files},
            f"{len(patterns.table)} patterns at {patterns.table['location'].n_unique()} locations",
        )

    def simulate(self, patterns: Patterns, **options: Any) -> Simulation:
        """`options` are those of `fishtrack.agents.simulate`."""
        return simulate(patterns, environment=self.environment, waypoints=self.waypoints, **options)

    def compare(
        self, patterns: Patterns, simulation: Simulation, filmed: Tracks | None
    ) -> Findings:
        """How far the simulation, its `filmed` tracks and a random walk are from the source."""
        world, tracks, look_ahead = (
            simulation.environment,
            simulation.tracks,
            patterns.moves.shape[1],
        )
        agents, seconds = int(tracks.ids.max()), (tracks.frame_count or 1) / (tracks.fps or 1)
        runs = {"simulated": tracks} | ({} if filmed is None else {"filmed": filmed})
        runs["random walk"] = self.simulate(
            patterns.make_random_walk(), seconds=seconds, agents=agents
        ).tracks
        is_whole = bool((patterns.moves == patterns.moves.round()).all())
        miner = Miner(
            patterns.senses.locations,
            patterns.interval_s,
            None,
            look_ahead,
            bool(patterns.senses.paces),
            whole_cells=is_whole,
        )
        profiles: dict[str, Profile] = {"source": patterns.profile}
        rows = []
        for name, each in runs.items():
            profiles[name] = measure_profile(
                take_samples(each, world, patterns.interval_s), world, look_ahead
            )
            again = miner.mine(each, world, replace(patterns.senses, forest=None))
            rows.append(
                {"run": name, "patterns": patterns.compare(again)}
                | patterns.profile.compare(profiles[name])
            )
        table = pl.DataFrame(rows).rename(lambda name: name.replace(" ", "_"))
        return Findings(
            {"comparison": table.with_columns(pl.col(pl.Float64).round(4))},
            {"comparison.png": lambda: draw_profiles(profiles, patterns.units)},
        )

    def _check(self, tracks: Tracks, patterns: Patterns) -> Findings:
        in_view = int(np.median(np.unique(tracks.frames, return_counts=True)[1]))
        seconds = min(np.ptp(tracks.table["time_s"].to_numpy()), _MOST_CHECKED_S)
        simulation = self.simulate(
            patterns, seconds=seconds, agents=min(in_view, _MOST_CHECKED_AGENTS)
        )
        if not (self.closed_loop and self.track_video):
            return self.compare(patterns, simulation, None)
        with TemporaryDirectory(prefix="fishtrack-") as scratch:
            film = film_simulation(simulation, Path(scratch, FILM_FILE))
            filmed, content = (
                track_film(film, simulation.tracks, self.track_video),
                film.path.read_bytes(),
            )
        compared = self.compare(patterns, simulation, filmed)
        return Findings(
            compared.tables, compared.pictures, {FILM_FILE: lambda path: write_bytes(path, content)}
        )


def _spell_out(patterns: Patterns) -> pl.DataFrame:
    """The paper's tables 2 and 3: moves in whole cells, also as offsets k on this grid."""
    width = len(patterns.environment.rows[0])
    rows, columns = (
        pl.col(name).arr.to_list().list.eval(pl.element().round().cast(int))
        for name in ("rows", "columns")
    )
    texts = {"rows": rows, "columns": columns, "k": rows * width + columns}
    spelt = {
        name: pl.format("({})", each.cast(pl.List(pl.String)).list.join(", "))
        for name, each in texts.items()
    }
    table = patterns.table.group_by("location", "rows", "columns", maintain_order=True).agg(
        pl.sum("count", "probability")
    )
    return table.with_columns(**spelt).group_by("location", *texts, maintain_order=True).sum()
