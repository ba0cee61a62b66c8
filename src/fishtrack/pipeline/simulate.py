"""The job of `fishtrack simulate`."""

from collections.abc import Sequence
from pathlib import Path

from fishtrack.agents import Environment, Simulation, load_patterns
from fishtrack.analyses import PatternsAnalysis
from fishtrack.analyses.filming import FILM_FILE, MOST_TO_FILM, film_simulation, track_film
from fishtrack.core.errors import FishtrackError
from fishtrack.pipeline.config import build, load_config
from fishtrack.pipeline.track import track_video
from fishtrack.results import names
from fishtrack.results.findings import save_findings
from fishtrack.results.folder import save_run
from fishtrack.results.track_files import save_in_each_format


def simulate_file(
    source: Path,
    out: Path,
    overrides: Sequence[str],
    environment: Environment | None,
    *,
    seconds: float,
    agents: int,
    seed: int,
    video: bool,
    closed_loop: bool,
) -> Simulation:
    """From a patterns file to tracks in `out`, and perhaps their film and the comparison."""
    node = load_config("analysis", overrides).analyses.patterns
    analysis: PatternsAnalysis = build(node, environment=environment)
    patterns = load_patterns(source)
    if (video or closed_loop) and agents > MOST_TO_FILM:
        raise FishtrackError(f"At most {MOST_TO_FILM} agents can be filmed.")
    if (out / names.RUN).exists():
        raise FishtrackError(f"{out} holds real tracks; give the simulation a folder of its own.")
    options = {"seconds": seconds, "agents": agents, "seed": seed}
    simulation = analysis.simulate(patterns, **options)
    save_in_each_format(simulation.tracks, out / names.TRACKS)
    save_run(out, source, "simulate", options=options, draws=simulation.draws)
    if video or closed_loop:
        film = film_simulation(simulation, out / FILM_FILE)
    if closed_loop:
        filmed = track_film(film, simulation.tracks, track_video)
        save_findings(analysis.compare(patterns, simulation, filmed), out)
    return simulation
