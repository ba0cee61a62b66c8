"""The main job on a simulated tank, whose truth is known."""

import logging
from collections.abc import Sequence
from pathlib import Path

from fishtrack.core.progress import Progress, show_nothing
from fishtrack.metrics import Scores, evaluate_tracks
from fishtrack.pipeline.analyze import AnalyzeJob
from fishtrack.pipeline.options import Options
from fishtrack.synthetic import TankSettings, simulate_tank

log = logging.getLogger(__name__)

_TANK = TankSettings(fish=6, seconds=15, seed=0)


def run_demo(
    out: Path, overrides: Sequence[str] = (), progress: Progress = show_nothing
) -> tuple[Scores, Path]:
    """Film a tank into `out/input`, analyse the film, and return its scores and its report."""
    job = AnalyzeJob(Options.from_flags(overlay=True, overrides=overrides))
    log.info("Filming %d simulated fish for %g seconds.", _TANK.fish, _TANK.seconds)
    tank = simulate_tank(_TANK)
    sequence = out / "input" / "simulated-tank"
    tank.save(sequence)
    result = job.analyze(sequence, out, progress=progress)
    return evaluate_tracks(tank.truth, result.tracks), result.report
