"""The jobs of `fishtrack patterns` and `fishtrack simulate`, and the closed loop."""

import logging
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from omegaconf import DictConfig

from fishtrack.agents import (
    Environment,
    Miner,
    Patterns,
    Simulation,
    fit_environment,
    load_patterns,
    save_patterns,
    simulate,
)
from fishtrack.agents.profile import Profile, measure_profile
from fishtrack.agents.samples import take_samples
from fishtrack.agents.storage import FILE_NAME
from fishtrack.core.errors import FishtrackError
from fishtrack.core.tracks import Tracks
from fishtrack.io.csv_table import save_csv
from fishtrack.io.tracks import save_tracks
from fishtrack.io.video import write_video
from fishtrack.pipeline.config import build, to_plain
from fishtrack.pipeline.runs import TRACKS_SUFFIXES, claim_folder, name_input, save_run
from fishtrack.pipeline.scales import Scales
from fishtrack.pipeline.track import track_video
from fishtrack.report.figures import save_figure
from fishtrack.report.patterns import draw_profiles
from fishtrack.synthetic import TankSettings, film_paths

log = logging.getLogger(__name__)

VIDEO = "simulation.mp4"
_FILM_SIDE_PX, _FILM_BODY_PX, _MOST_TO_FILM = 640, (16, 48), 200
_MOST_CHECKED_S, _MOST_CHECKED_AGENTS = 300, 30


@dataclass(frozen=True)
class Film:
    """How a simulation's coordinates lie in its video: pixels = (point - corner) * zoom."""

    path: Path
    corner: np.ndarray
    zoom: float


class AgentsJob:
    def __init__(self, config: DictConfig, environment: Environment | None = None) -> None:
        self._config, self._environment = config.patterns, environment
        self._miner: Miner = build(config.patterns.miner)
        if config.patterns.cells_across not in range(1, 1001):
            raise FishtrackError("The setting patterns.cells_across must be from 1 to 1000.")

    def mine_file(self, source: Path, scales: Scales, out: Path) -> tuple[Patterns, Path]:
        with claim_folder(out, name_input(source), source) as folder:
            patterns = self.mine(scales.load(source), folder)
            save_run(folder, source, "patterns", config=to_plain(self._config))
        return patterns, folder

    def mine(self, tracks: Tracks, folder: Path) -> Patterns:
        if not len(tracks):
            raise FishtrackError("There are no positions to mine.")
        patterns = self._miner.mine(
            tracks, self._environment or fit_environment(tracks.points, self._config.cells_across)
        )
        save_patterns(patterns, folder / FILE_NAME)
        save_csv(_spell_out(patterns), folder / "patterns.csv")
        return patterns

    def simulate_file(
        self,
        source: Path,
        out: Path,
        *,
        seconds: float,
        agents: int,
        seed: int,
        video: bool,
        closed_loop: bool,
    ) -> Simulation:
        patterns = load_patterns(source)
        if (video or closed_loop) and agents > _MOST_TO_FILM:
            raise FishtrackError(f"At most {_MOST_TO_FILM} agents can be filmed.")
        if (out / "run.json").exists():
            raise FishtrackError(
                f"{out} holds real tracks; give the simulation a folder of its own."
            )
        options = {"seconds": seconds, "agents": agents, "seed": seed}
        simulation = self._simulate(patterns, **options)
        for suffix in TRACKS_SUFFIXES:
            save_tracks(simulation.tracks, out / f"tracks{suffix}")
        save_run(out, source, "simulate", options=options, draws=simulation.draws)
        film = film_simulation(simulation, out / VIDEO) if video or closed_loop else None
        if closed_loop:
            self.compare(patterns, simulation, film, out)
        return simulation

    def check(self, tracks: Tracks, folder: Path) -> None:
        """Mine a recording, simulate as many animals for as long, and compare."""
        patterns, in_view = (
            self.mine(tracks, folder),
            np.median(np.unique(tracks.frames, return_counts=True)[1]),
        )
        seconds = min(np.ptp(tracks.table["time_s"].to_numpy()), _MOST_CHECKED_S)
        simulation = self._simulate(
            patterns, seconds=seconds, agents=min(int(in_view), _MOST_CHECKED_AGENTS)
        )
        film = film_simulation(simulation, folder / VIDEO) if self._config.closed_loop else None
        self.compare(patterns, simulation, film, folder)

    def compare(
        self, patterns: Patterns, simulation: Simulation, film: Film | None, folder: Path
    ) -> pl.DataFrame:
        """Write how far the simulation, its tracked film and a random walk are from the source."""
        world, tracks, look_ahead = (
            simulation.environment,
            simulation.tracks,
            patterns.moves.shape[1],
        )
        agents, seconds = int(tracks.ids.max()), (tracks.frame_count or 1) / (tracks.fps or 1)
        runs = {"simulated": tracks} | ({"filmed": track_film(film, tracks)} if film else {})
        runs["random walk"] = self._simulate(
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
            again = miner.mine(each, world, patterns.senses)
            rows.append(
                {"run": name, "patterns": patterns.compare(again)}
                | patterns.profile.compare(profiles[name])
            )
        table = pl.DataFrame(rows).rename(lambda name: name.replace(" ", "_"))
        save_csv(table.with_columns(pl.col(pl.Float64).round(4)), folder / "comparison.csv")
        save_figure(draw_profiles(profiles, patterns.units), folder / "comparison.png")
        return table

    def _simulate(self, patterns: Patterns, **options: Any) -> Simulation:
        return simulate(
            patterns, environment=self._environment, waypoints=self._config.waypoints, **options
        )


def film_simulation(simulation: Simulation, path: Path) -> Film:
    """The agents as fish in a plain tank, seen from above."""
    tracks, world = simulation.tracks, simulation.environment
    low, high = world.to_points(np.array([0, complex(*world.ground.shape[::-1])]))
    zoom = _FILM_SIDE_PX / float((high - low).max())
    body = float(np.clip((tracks.body_length or 1) * zoom, *_FILM_BODY_PX))
    corner, (width, height) = (
        low - body / zoom,
        (((high - low) * zoom + 2 * body) // 2 * 2).astype(int).tolist(),
    )
    pixels = ((tracks.points - corner) * zoom).reshape(tracks.frame_count or 1, -1, 2)
    settings = TankSettings(
        size=(width, height), fps=tracks.fps or 1, body_length=body, depth_scale=1
    )
    write_video(path, film_paths(pixels, settings).images(), settings.fps)
    return Film(path, corner, zoom)


def track_film(film: Film, filmed: Tracks) -> Tracks:
    """Our own tracker's tracks of the video, in the simulation's coordinates."""
    table = track_video(film.path, fish=int(filmed.ids.max()), fps=filmed.fps).table
    x, y = (
        pl.col(name) / film.zoom + corner
        for name, corner in zip("xy", film.corner.tolist(), strict=True)
    )
    return replace(filmed, table=table.select("frame", "id", "interpolated", x, y))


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
