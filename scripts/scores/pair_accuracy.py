"""How often each appearance model tells a fish from its near neighbour, on labelled sequences.

    python -m scripts.scores.pair_accuracy +experiment=carp --stacknet runs/NAME/stacknet/best.pt

The pairs are the validation split's. StackNet decides at a probability of 0.5. HOG with LBP has no
such point, so it gets the best threshold for these very pairs, which favours it.
"""

import argparse
from pathlib import Path

import numpy as np
import polars as pl

from fishtrack.pipeline.config import build, load_config
from fishtrack.tracking.appearance import HogLbp
from fishtrack.tracking.appearance.learnt import StackNet
from fishtrack.training.stacknet.pairs import Sightings
from scripts.scores.markdown import print_markdown


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("overrides", nargs="*")
    parser.add_argument("--stacknet", type=Path, action="append", default=[])
    options = parser.parse_intermixed_args()
    config = load_config("train", options.overrides)
    sets, rows = build(config.data).val, []
    models = {"HOG with LBP": HogLbp(), "shipped StackNet": StackNet(None, "auto")}
    models |= {str(path): StackNet(path, "auto") for path in options.stacknet}
    for name, model in models.items():
        sightings = Sightings(sets, model.crop_side, budget_gb=4)
        triplets = sightings.draw_triplets(config.stacknet.data.max_gap_s, np.random.default_rng(0))
        fish, itself, neighbour = model.describe(sightings.crops)[triplets.T]
        same, other = model.compare(fish, itself), model.compare(fish, neighbour)
        cuts = np.quantile(same, np.linspace(0, 1, 200)) if isinstance(model, HogLbp) else [0.5]
        accuracy = max((same >= cut).mean() + (other < cut).mean() for cut in cuts) / 2
        figures = {"pair accuracy": 100 * accuracy, "ranked right": 100 * (same > other).mean()}
        rows.append({"appearance": name, "pairs": 2 * len(same)} | figures)
    print_markdown(pl.DataFrame(rows))


if __name__ == "__main__":
    main()
