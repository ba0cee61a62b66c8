"""Classification and clustering of pair activities on the Lincoln and CAVIAR sets.

    python -m scripts.scores.pairs PAIRS_FOLDER [--expert-only] [KEY=VALUE ...]

Settings are to be chosen with --expert-only, which never looks at the participants' runs.
"""

import argparse
import re
from pathlib import Path

import polars as pl
from omegaconf import DictConfig

from fishtrack import Tracks, load_tracks
from fishtrack.core.arrays import Ints
from fishtrack.core.scales import assume_shared_scales
from fishtrack.pairs import compute_purity
from fishtrack.pairs.protocols import score_by_folds, score_by_splits
from fishtrack.pipeline.config import build, load_config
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


def encode(config: DictConfig, clips: list[Tracks], title: str) -> list[Ints]:
    encoder = build(config.encoder)
    return [encoder.encode_whole(tracks).states for tracks in assume_shared_scales(clips, title)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("overrides", nargs="*")
    parser.add_argument("--expert-only", action="store_true")
    options = parser.parse_intermixed_args()
    config = load_config("analysis", options.overrides).pairs
    calculus = "C" if config.encoder.calculus == "auto" else config.encoder.calculus
    metric = build(config.metric, calculus=calculus)
    classifier, clusterer = (
        build(each).set_params(metric=metric) for each in (config.classifier, config.clusterer)
    )

    clips, labels = load_lincoln(options.folder / "lincoln", "expert")
    expert = encode(config, clips, "Lincoln")
    clusters = clusterer.fit_predict(expert)
    figures = {
        "Lincoln expert, five 75/25 splits (%)": 100 * score_by_splits(classifier, expert, labels),
        "Lincoln expert, purity (%)": 100 * compute_purity(labels, clusters),
        "Lincoln expert, clusters": clusters.max(),
    }
    if not options.expert_only:
        more, truth = load_lincoln(options.folder / "lincoln", "participants")
        both = encode(config, clips + more, "Lincoln")
        accuracy = classifier.fit(both[: len(clips)], labels).score(both[len(clips) :], truth)
        clusters = clusterer.fit_predict(both)
        people, situations, sources = load_caviar(options.folder / "caviar.csv")
        runs = encode(config, people, "CAVIAR")
        figures |= {
            "Lincoln participants, accuracy (%)": 100 * accuracy,
            "Lincoln both, purity (%)": 100 * compute_purity(labels + truth, clusters),
            "Lincoln both, clusters": clusters.max(),
            f"CAVIAR, {len(runs)} runs, five folds by clip (%)": 100
            * score_by_folds(classifier, runs, situations, sources),
        }
    print_markdown(
        pl.DataFrame({"figure": list(figures), "value": [float(v) for v in figures.values()]})
    )


if __name__ == "__main__":
    main()
