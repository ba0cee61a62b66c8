"""The tracking paper's table 2 (trackers), table 3 (ablation) and figure 7 (lambda and alpha).

    python scripts/paper_tables.py SEQUENCE... --out DIR --detections det/det.txt --stacknet best.pt

A sequence is a MOTChallenge folder or a folder of frames with Pascal VOC files. Give --weights in
place of --detections to run a detector, which is done once for each sequence.
"""

import argparse
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import product
from pathlib import Path

import polars as pl
from matplotlib.figure import Figure
from scores.markdown import print_markdown
from scores.trials import make_trial

from fishtrack import evaluate_tracks
from fishtrack.cli.arguments import quote_path
from fishtrack.io.tables.csv_table import save_csv
from fishtrack.metrics import combine_scores
from fishtrack.metrics.sequences import find_labelled_sequences
from fishtrack.pipeline.config import build, load_config
from fishtrack.pipeline.options import TrackOptions

STEPS = (0.1, 0.5, 0.9)


class Bench:
    """Detects once, as each sequence is tracked some twenty times."""

    def __init__(self, folders: Sequence[Path], options: TrackOptions) -> None:
        self._trials = [make_trial(each, options) for each in find_labelled_sequences(folders)]

    @cache  # noqa: B019 - the tables share rows, and there is one bench
    def score(self, *overrides: str) -> dict[str, float]:
        tracker = build(load_config("track", overrides).tracker)
        figures = combine_scores(
            evaluate_tracks(
                trial.truth,
                tracker.track(trial.stream(pixels=True), replace(trial.setting, fish=None)).tracks,
            )
            for trial in self._trials
        ).as_dict()
        percentages = {key: 100 * figures[key] for key in ("MOTA", "MOTP", "IDF1", "HOTA")}
        return percentages | {key: figures[key] for key in ("IDSW", "MT", "PT", "ML")}

    def tabulate(self, rows: Mapping[str, Sequence[str]], path: Path) -> None:
        table = pl.DataFrame({"tracker": name} | self.score(*each) for name, each in rows.items())
        save_csv(table, path)
        print_markdown(table)


def draw_sweep(sweep: pl.DataFrame, path: Path) -> None:
    figure = Figure(figsize=(8, 3.2), layout="constrained")
    for axes, key in zip(figure.subplots(1, 2), ("MOTA", "IDF1"), strict=True):
        for (alpha,), rows in sweep.group_by("alpha", maintain_order=True):
            axes.plot(rows["lambda"], rows[key], marker="o", label=f"alpha {alpha:g}")
        axes.set(xlabel="lambda", ylabel=f"{key} (%)")
    axes.legend()
    figure.savefig(path, dpi=120)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sequences", nargs="+", type=Path)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--detections", type=Path)
    parser.add_argument("--weights", type=Path)
    parser.add_argument("--fps", type=float)
    parser.add_argument("--stacknet", default="null", help="by default the shipped network")
    parser.add_argument("--vgg16", help="torchvision's ImageNet file, for that row of table 3")
    parser.add_argument("--steps", nargs="+", type=float, default=STEPS, help="of lambda and alpha")
    parser.add_argument("--rows", nargs="+", metavar="NAME", help="only these, and no figure")
    options = parser.parse_args()
    sources = TrackOptions(weights=options.weights, detections=options.detections, fps=options.fps)

    stacknet = ["appearance=stacknet", quote_path(f"appearance.weights={options.stacknet}")]
    paper = ["tracker=paper", *stacknet]
    trackers = {
        "IoU": ["tracker=iou"],
        "Tracktor": ["tracker=tracktor", *stacknet],
        "DeepSORT": ["tracker=deepsort", *stacknet],
        "paper": paper,
        "default": [],
    }
    ablations = {
        "all cues, StackNet": paper,
        "HOG with LBP": ["tracker=paper"],
        "ImageNet features": ["tracker=paper", "appearance=imagenet"],
        "no appearance": [*paper, "tracker.appearance=null"],
        "no motion": [*paper, "tracker.motion=null"],
        "no overlap": [*paper, "tracker.overlap=false"],
        "no swim direction": [*paper, "tracker.direction=null"],
        "no kernels": [*paper, "tracker.kernel_width=null"],
    }
    if options.vgg16:
        weights = quote_path(f"appearance.weights={options.vgg16}")
        ablations["VGG-16"] = ["tracker=paper", "appearance=vgg16", weights]
    if unknown := set(options.rows or ()) - {*trackers, *ablations}:
        parser.error(f"there is no row {min(unknown)!r}, only {[*trackers, *ablations]}")
    bench = Bench(options.sequences, sources)
    for file, rows in ("table2.csv", trackers), ("table3.csv", ablations):
        if wanted := {name: rows[name] for name in rows if name in (options.rows or rows)}:
            bench.tabulate(wanted, options.out / file)
    if options.rows:
        return

    sweep = pl.DataFrame(
        {"alpha": alpha, "lambda": width}
        | bench.score(*paper, f"tracker.alpha={alpha}", f"tracker.kernel_width={width}")
        for alpha, width in product(options.steps, repeat=2)
    )
    save_csv(sweep, options.out / "figure7.csv")
    draw_sweep(sweep, options.out / "figure7.png")
    print_markdown(sweep.select("alpha", "lambda", "MOTA", "IDF1"))


if __name__ == "__main__":
    main()
