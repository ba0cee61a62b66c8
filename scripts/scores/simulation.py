"""Mine the first half of a real recording, and compare simulations with the second half.

    python -m scripts.scores.simulation TRACKS [--frames N] [--fps F] [KEY=VALUE ...]

The figures are earth mover's distances to the second half, as means over several seeds. The first
half's own distance is the floor. The halves have equally many positions.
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tracks", type=Path)
    parser.add_argument("overrides", nargs="*")
    parser.add_argument("--frames", type=int, default=2**62, help="use only the first ones")
    parser.add_argument("--fps", type=float)
    parser.add_argument("--body-length", type=float)
    parser.add_argument("--seeds", type=int, default=5)
    options = parser.parse_intermixed_args()
    config = load_config("analysis", options.overrides).patterns
    whole = Scales(options.fps, options.body_length).load(options.tracks)
    table = whole.table.filter(pl.col("frame") < options.frames)
    is_early = pl.col("frame") < pl.median("frame")
    first, second = (replace(whole, table=table.filter(which)) for which in (is_early, ~is_early))
    world, miner = (
        fit_environment(table.select("x", "y").to_numpy(), config.cells_across),
        build(config.miner),
    )
    patterns, agents = miner.mine(first, world), table["id"].n_unique()
    wanted = measure_profile(take_samples(second, world, patterns.interval_s), world)

    def score(tracks: Tracks) -> dict[str, float]:
        errors = wanted.compare(
            measure_profile(take_samples(tracks, world, patterns.interval_s), world)
        )
        return {name: errors[name] for name in wanted.quantiles}

    models = {"ours": patterns, "random walk": patterns.make_random_walk()}
    models["as published"] = build(load_config("analysis", ["patterns=paper"]).patterns.miner).mine(
        first, world
    )
    if agents > 1:
        models["ours, ignoring each other"] = replace(miner, neighbour=False).mine(first, world)
    rows, seconds = [{"model": "the first half"} | score(first)], len(second) / agents / whole.fps
    for name, model in models.items():
        runs = [
            score(simulate(model, seconds=seconds, agents=agents, seed=seed).tracks)
            for seed in range(options.seeds)
        ]
        rows.append({"model": name} | {key: np.mean([run[key] for run in runs]) for key in runs[0]})
    print_markdown(pl.DataFrame(rows), decimals=2)


if __name__ == "__main__":
    main()
