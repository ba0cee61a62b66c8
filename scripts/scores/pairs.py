"""Classification and clustering of pair activities: zebrafish fights, Lincoln and CAVIAR.

    python -m scripts.scores.pairs PAIRS_FOLDER [--altered] [KEY=VALUE ...]

Settings change the default method. With --altered, it is scored on altered copies of the fish.
"""

import argparse
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from sklearn.base import BaseEstimator
from sklearn.model_selection import KFold

from fishtrack import Tracks, load_tracks
from fishtrack.core.scales import assume_shared_scales
from fishtrack.pairs import (
    Encoder,
    GradedClassifier,
    HeatMapClassifier,
    HeatMapDistance,
    InteractionClusterer,
    compute_purity,
    encode_clip,
)
from fishtrack.pairs.protocols import score_by_blocks, score_by_folds, score_by_splits
from fishtrack.pipeline.config import build, load_config
from scripts.scores import fights
from scripts.scores.markdown import print_markdown

SIX_CLASSES = ["pbl", "pbr", "pcl", "pcr", "rotl", "rotr"]


def load_lincoln(folder: Path, part: str) -> tuple[list[Tracks], list[str]]:
    index = pl.read_csv(folder / "index.csv").filter(pl.col("label").is_in(SIX_CLASSES), set=part)
    return [load_tracks(folder / path) for path in index["path"]], index["label"].to_list()


def load_caviar(path: Path) -> tuple[list[Tracks], list[str], list[str]]:
    """Each run of one situation, its label, and its clip."""
    table = pl.read_csv(path).with_columns(
        run=pl.struct("file", "group", "id1", "id2", "situation").rle_id()
    )
    runs = [run for run in table.partition_by("run") if len(run) > 1]
    clips = [
        Tracks(pl.concat(run.select("frame", id=n, x=f"x{n}", y=f"y{n}") for n in (1, 2)), fps=25)
        for run in runs
    ]
    sources = [re.sub(r"fomdgt.*", "fomdgt", run["file"][0]) for run in runs]  # one clip
    return clips, [run["situation"][0] for run in runs], sources


class Method(NamedTuple):
    """A classifier and a clusterer, and what each takes of a clip."""

    encoder: Encoder
    classifier: BaseEstimator
    clusterer: InteractionClusterer

    def encode(self, clips: list[Tracks]) -> tuple[list[Any], list[Any]]:
        encoded = [encode_clip(tracks, self.encoder) for tracks in clips]
        if isinstance(self.classifier, HeatMapClassifier):
            places = [clip.interaction.places for clip in encoded]
            return places, places
        states = [clip.states for clip in encoded]
        return encoded if isinstance(self.classifier, GradedClassifier) else states, states


def build_method(overrides: list[str]) -> Method:
    config = load_config("analysis", overrides).pairs
    calculus = "C" if config.encoder.calculus == "auto" else config.encoder.calculus
    metric = build(config.metric, calculus=calculus)
    parts = (
        build(each).set_params(metric=metric) for each in (config.classifier, config.clusterer)
    )
    return Method(build(config.encoder), *parts)


def cut_fights(tracks: Tracks, labels: pl.DataFrame) -> list[Tracks]:
    return [fights.cut(tracks, first, last) for _, first, last in labels.rows()]


def score_methods(folder: Path, methods: dict[str, Method]) -> pl.DataFrame:
    tracks, intervals = fights.load_fights(folder / "zebrafish-fights")
    fish, actions = cut_fights(tracks, intervals), intervals["action"].to_list()
    expert, labels = load_lincoln(folder / "lincoln", "expert")
    participants, truth = load_lincoln(folder / "lincoln", "participants")
    lincoln, count = assume_shared_scales(expert + participants, "Lincoln"), len(expert)
    people, situations, sources = load_caviar(folder / "caviar.csv")
    people = assume_shared_scales(people, "CAVIAR")
    twelve = [fights.take_twelve_figures(clip.to_array()[clip.frames[0] :]) for clip in fish]
    forest = score_by_blocks(fights.make_forest(), twelve, actions)
    print(f"The plain forest on the fish: {forest:.1%}")
    rows = []
    for name, method in methods.items():
        classifier, (runs, sequences) = method.classifier, method.encode(lincoln)
        clusters = method.clusterer.fit_predict(sequences)
        shares = {
            "fish": score_by_blocks(classifier, method.encode(fish)[0], actions),
            "participants": classifier.fit(runs[:count], labels).score(runs[count:], truth),
            "expert": score_by_splits(classifier, runs[:count], labels),
            "CAVIAR": score_by_folds(classifier, method.encode(people)[0], situations, sources),
            "Lincoln purity": compute_purity(labels + truth, clusters),
        }
        percents = {title: 100 * share for title, share in shares.items()}
        rows.append({"": name, **percents, "clusters": clusters.max()})
    return pl.DataFrame(rows)


def score_altered_fish(folder: Path, method: Method) -> pl.DataFrame:
    """Each fold is learnt from the recording as it is, and tested on each copy."""
    tracks, intervals = fights.load_fights(folder / "zebrafish-fights")
    copies = {
        name: method.encode(cut_fights(alter(tracks), intervals))[0]
        for name, alter in fights.ALTERATIONS.items()
    }
    actions, hits = np.array(intervals["action"].to_list()), dict.fromkeys(copies, 0)
    for kept, left in KFold(5).split(actions):
        method.classifier.fit([copies["as it is"][each] for each in kept], actions[kept])
        for name, clips in copies.items():
            hits[name] += sum(method.classifier.predict([clips[e] for e in left]) == actions[left])
    return pl.DataFrame({"": list(hits), "fish": [100 * n / len(actions) for n in hits.values()]})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("overrides", nargs="*")
    parser.add_argument("--altered", action="store_true")
    options = parser.parse_intermixed_args()
    default, paper = build_method(options.overrides), build_method(["pairs=paper"])
    if options.altered:
        print_markdown(score_altered_fish(options.folder, default))
        return
    by_heat = InteractionClusterer(HeatMapDistance(), linkage="single")
    heat_map = Method(paper.encoder, HeatMapClassifier(), by_heat)
    methods = {"default": default, "pairs=paper": paper, "heat map": heat_map}
    print_markdown(score_methods(options.folder, methods))


if __name__ == "__main__":
    main()
