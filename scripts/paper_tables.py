"""The tracking paper's table 2 (trackers), table 3 (ablation) and figure 7 (lambda and alpha).

    python scripts/paper_tables.py SEQUENCE... --out DIR --detections det/det.txt --stacknet best.pt

A sequence is a MOTChallenge folder or a folder of frames with Pascal VOC files. Give --weights in
place of --detections to run a detector, which is done once for each sequence.
"""

import argparse
from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path

import polars as pl
from matplotlib.figure import Figure
from scores.markdown import print_markdown

from fishtrack import evaluate_tracks, load_tracks
from fishtrack.cli.arguments import quote_path
from fishtrack.core.frames import Frame, Picture
from fishtrack.io.labels.sequences import find_truths
from fishtrack.io.tables.csv_table import save_csv
from fishtrack.io.video import open_video
from fishtrack.metrics import combine_scores
from fishtrack.pipeline.config import build, load_config
from fishtrack.pipeline.detect import DetectionStage
from fishtrack.pipeline.options import TrackOptions
from fishtrack.teaching import AutoDetector
from fishtrack.tracking.tracker import Setting

STEPS = (0.1, 0.5, 0.9)


class Bench:
    """Holds the frames and detections in memory, as each is tracked some twenty times."""

    def __init__(self, folders: Sequence[Path], options: TrackOptions) -> None:
        self._sequences = []
        for folder in folders:
            video, (labels,) = open_video(folder, fps=options.fps), find_truths(folder).values()
            detector = (
                AutoDetector().with_weights(options.weights) if options.weights else AutoDetector()
            )
            stage = DetectionStage(video, options, detector).prepare()
            stream = [
                (Frame(f.index, f.time_s, f.picture and Picture(f.picture.bgr.copy())), found)
                for f, found in stage.stream()
            ]
            self._sequences.append((stream, Setting(None, video.size), load_tracks(labels)))

    def score(self, overrides: Sequence[str]) -> dict[str, float]:
        tracker = build(load_config("track", overrides).tracker)
        figures = combine_scores(
            evaluate_tracks(truth, tracker.track(stream, setting).tracks)
            for stream, setting, truth in self._sequences
        ).as_dict()
        percentages = {key: 100 * figures[key] for key in ("MOTA", "MOTP", "IDF1", "HOTA")}
        return percentages | {key: figures[key] for key in ("IDSW", "MT", "PT", "ML")}

    def tabulate(self, rows: Mapping[str, Sequence[str]], path: Path) -> None:
        table = pl.DataFrame({"tracker": name} | self.score(each) for name, each in rows.items())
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
    options = parser.parse_args()
    sources = TrackOptions(weights=options.weights, detections=options.detections, fps=options.fps)
    bench = Bench(options.sequences, sources)

    stacknet = ["appearance=stacknet", quote_path(f"appearance.weights={options.stacknet}")]
    paper = ["tracker=paper", *stacknet]
    trackers = {"IoU": ["tracker=iou"], "DeepSORT": ["tracker=deepsort", *stacknet], "paper": paper}
    bench.tabulate(trackers | {"default": []}, options.out / "table2.csv")

    ablations = {
        "all cues, StackNet": paper,
        "HOG with LBP": ["tracker=paper"],
        "no appearance": [*paper, "tracker.appearance=null"],
        "no motion": [*paper, "tracker.motion=null"],
        "no overlap": [*paper, "tracker.overlap=false"],
        "no swim direction": [*paper, "tracker.direction=null"],
        "no kernels": [*paper, "tracker.kernel_width=null"],
    }
    if options.vgg16:
        weights = quote_path(f"appearance.weights={options.vgg16}")
        ablations["VGG-16"] = ["tracker=paper", "appearance=vgg16", weights]
    bench.tabulate(ablations, options.out / "table3.csv")

    sweep = pl.DataFrame(
        {"alpha": alpha, "lambda": width}
        | bench.score([*paper, f"tracker.alpha={alpha}", f"tracker.kernel_width={width}"])
        for alpha, width in product(options.steps, repeat=2)
    )
    save_csv(sweep, options.out / "figure7.csv")
    draw_sweep(sweep, options.out / "figure7.png")
    print_markdown(sweep.select("alpha", "lambda", "MOTA", "IDF1"))


if __name__ == "__main__":
    main()
