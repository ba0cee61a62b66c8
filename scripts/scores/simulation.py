"""Mine the first half of a real recording, and compare simulations with the second half.

    python -m scripts.scores.simulation TRACKS [--against OTHER] [--frames N] [--fps F] [KEY=VALUE]

With `--against`, all of TRACKS is mined and compared with another group in the same enclosure.
The figures are earth mover's distances, as means over several seeds. The mined tracks' own distance
is what a perfect copy of them would score. The last column compares speeds with the mined tracks.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from fishtrack import Tracks
from fishtrack.agents import fit_environment, simulate
from fishtrack.agents.profile import measure_profile
from fishtrack.agents.samples import take_samples
from fishtrack.pipeline.config import build, load_config
from fishtrack.pipeline.options import Scales
from scripts.scores.markdown import print_markdown


def halve(tracks: Tracks) -> list[Tracks]:
    """Two halves with equally many positions."""
    is_early = pl.col("frame") < pl.median("frame")
    return [replace(tracks, table=tracks.table.filter(which)) for which in (is_early, ~is_early)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tracks", type=Path)
    parser.add_argument("overrides", nargs="*")
    parser.add_argument("--against", type=Path)
    parser.add_argument("--seconds", type=float, help="to simulate; by default as long as the fish")
    parser.add_argument("--frames", type=int, default=2**62, help="use only the first ones")
    parser.add_argument("--fps", type=float)
    parser.add_argument("--body-length", type=float)
    parser.add_argument("--seeds", type=int, default=5)
    options = parser.parse_intermixed_args()
    config = load_config("analysis", options.overrides).patterns
    scales = Scales(options.fps, options.body_length)
    recordings = [
        replace(tracks, table=tracks.table.filter(pl.col("frame") < options.frames))
        for tracks in map(scales.load, filter(None, (options.tracks, options.against)))
    ]
    points = np.vstack([tracks.points for tracks in recordings])
    world = fit_environment(points, config.cells_across, convex=config.convex)
    first, second = recordings if options.against else halve(*recordings)
    miner = build(config.miner)
    patterns, agents = miner.mine(first, world), second.table["id"].n_unique()
    wanted = measure_profile(take_samples(second, world, patterns.interval_s), world)

    def score(tracks: Tracks) -> dict[str, float]:
        profile = measure_profile(take_samples(tracks, world, patterns.interval_s), world)
        errors, own = wanted.compare(profile), patterns.profile.compare(profile)
        return {name: errors[name] for name in wanted.quantiles} | {"own speed": own["speed"]}

    models = {"ours": patterns, "random walk": patterns.make_random_walk()}
    models["as published"] = build(load_config("analysis", ["patterns=paper"]).patterns.miner).mine(
        first, world
    )
    models["ours, without trees"] = replace(miner, trees=0).mine(first, world)
    if agents > 1:
        models["ours, ignoring each other"] = replace(miner, neighbour=False).mine(first, world)
    rows = [{"model": "the mined tracks"} | score(first)]
    seconds = options.seconds or len(second) / agents / second.fps
    for name, model in models.items():
        runs = [
            score(simulate(model, seconds=seconds, agents=agents, seed=seed).tracks)
            for seed in range(options.seeds)
        ]
        rows.append({"model": name} | {key: np.mean([run[key] for run in runs]) for key in runs[0]})
    print_markdown(pl.DataFrame(rows), decimals=2)


if __name__ == "__main__":
    main()
