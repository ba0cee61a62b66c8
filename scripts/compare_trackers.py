"""Our trackers and the peers on the same detections, as a Markdown table of mean scores.

    python scripts/compare_trackers.py SEQUENCE... [--variants] [--trackers NAME...] [--csv FILE]

One swap can move a sequence by 35 HOTA, so settings should be chosen with --variants: each sequence
reversed, at other frame steps and offsets, and with detections dropped.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import polars as pl
from scores.markdown import print_markdown
from scores.peers import PEERS, Peer
from scores.trials import VARIANTS, Trial, load_trial

from fishtrack.io.tables.csv_table import save_csv
from fishtrack.metrics import evaluate_tracks
from fishtrack.pipeline.config import build, load_config

# The config, and whether it is told the count.
OURS = {
    "default": ("whole_video", True),
    "default-uncounted": ("whole_video", False),
    "online": ("online", True),
    "paper": ("paper", False),
    "iou": ("iou", False),
    "deepsort": ("deepsort", False),
}


def score(name: str, trial: Trial, overrides: list[str]) -> dict[str, float]:
    if name in PEERS:
        tracking = Peer(name, trial.fps).track(trial.stream(), trial.setting)
    else:
        config, is_counted = OURS[name]
        tracker = build(load_config("track", [f"tracker={config}", *overrides]).tracker)
        setting = trial.setting if is_counted else replace(trial.setting, fish=None)
        tracking = tracker.track(trial.stream(pixels=True), setting)
    figures = evaluate_tracks(trial.truth, tracking.tracks).as_dict()
    return {key: 100 * figures[key] for key in ("HOTA", "IDF1", "MOTA")} | {"IDSW": figures["IDSW"]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sequences", nargs="+", type=Path)
    parser.add_argument("--variants", action="store_true")
    parser.add_argument("--trackers", nargs="+", choices=[*OURS, *PEERS], default=[*OURS, *PEERS])
    parser.add_argument("--set", nargs="+", default=[], metavar="KEY=VALUE", help="for ours")
    parser.add_argument("--csv", type=Path, help="every sequence's scores")
    options = parser.parse_args()

    trials = [load_trial(folder) for folder in options.sequences]
    if options.variants:
        trials = [trial.vary(*variant) for trial in trials for variant in VARIANTS]
    scores = pl.DataFrame(
        {"tracker": name, "sequence": trial.name} | score(name, trial, options.set)
        for name in options.trackers
        for trial in trials
    )
    if options.csv:
        save_csv(scores, options.csv)
    means = scores.group_by("tracker").agg(pl.col("HOTA", "IDF1", "MOTA").mean(), pl.sum("IDSW"))
    print_markdown(means.sort("HOTA", descending=True))


if __name__ == "__main__":
    main()
