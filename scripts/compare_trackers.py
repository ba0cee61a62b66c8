"""Our trackers and the peers on the same detections, as Markdown tables.

    python scripts/compare_trackers.py DATA... [--tune] [--ablate] [--trackers NAME...] [--csv FILE]

DATA is a sequence or a tree of them, in MOTChallenge or SSVid layout. Means and 95% intervals are
over recordings, since the copies and variants of one are not independent. --tune scores each
recording at the setting that is best on the others.

One swap can move a sequence by 35 HOTA, so settings should be chosen with --variants: each sequence
reversed, at other frame steps and offsets, and with detections dropped.
"""

import argparse
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import polars as pl
import yaml
from scores.contest import OURS, Contest, expand_grid
from scores.markdown import print_markdown
from scores.peers import PEERS
from scores.trials import VARIANTS, Trial, make_trial

from fishtrack.cli.console import show_messages, stop_at_mistakes
from fishtrack.core.errors import FishtrackError
from fishtrack.io.tables.csv_table import save_csv
from fishtrack.metrics.comparison import (
    DEFAULTS,
    PERCENTAGES,
    average_recordings,
    choose_setting,
    describe_mean,
    leave_recordings_out,
)
from fishtrack.metrics.sequences import find_labelled_sequences
from fishtrack.pipeline.options import TrackOptions

GRIDS = Path(__file__).with_name("scores") / "grids.yaml"
ABLATIONS = {
    "motion": {"tracker.identity": None},
    "motion and heading": {"tracker.identity": None, "tracker.keep_heading": True},
    "motion, heading and appearance": {},
}
Results = Mapping[str, pl.DataFrame]


def describe_trials(trials: Sequence[Trial]) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "sequence": trial.name,
            "recording": trial.recording,
            "frames": len(trial.detections),
            "frames/s": trial.fps,
            "count": str(trial.setting.fish or "not given"),
            "pixels": "yes" if trial.video else "no",
            "detections": trial.origin,
        }
        for trial in trials
    )


def summarise(results: Results, reference: str) -> pl.DataFrame:
    """A row for each tracker. Its distance behind the `reference` is paired by recording."""

    def list_rows() -> Iterator[dict[str, object]]:
        for name, scores in results.items():
            row = {key: describe_mean(average_recordings(scores, key)) for key in PERCENTAGES}
            row = {"tracker": name, **row, "IDSW": scores["IDSW"].sum()}
            if reference in results:
                lead = average_recordings(results[reference], "HOTA")
                lead -= average_recordings(scores, "HOTA")
                row[f"HOTA behind {reference}"] = describe_mean(lead)
                row["recordings behind"] = f"{(lead > 0).sum()} of {len(lead)}"
            yield row

    return pl.DataFrame(list_rows())


def describe_search(scores: pl.DataFrame) -> dict[str, object]:
    """What a grid can reach if the truth may choose: for all recordings at once, and for each."""
    best = choose_setting(scores)
    means = scores.group_by("recording", "setting").agg(pl.mean("HOTA"))
    return {
        "settings": scores["setting"].n_unique(),
        "best": best,
        "its HOTA": average_recordings(scores.filter(setting=best), "HOTA").mean(),
        "HOTA at each recording's best": means.group_by("recording").max()["HOTA"].mean(),
    }


def join_results(results: Results) -> pl.DataFrame:
    return pl.concat(
        rows.select(pl.lit(n).alias("tracker"), pl.all()) for n, rows in results.items()
    )


def show(title: str, table: pl.DataFrame) -> None:
    print(f"## {title}\n")
    print_markdown(table)


def compare(contest: Contest, names: Sequence[str], grids: Path | None) -> Results:
    """Each tracker at its defaults and, with `grids`, tuned."""
    axes = yaml.safe_load(grids.read_bytes()) if grids else {}
    results, searches = {}, []
    for name in names:
        print(f"Scoring {name}.", file=sys.stderr)
        scores = contest.score(name, expand_grid(axes.get(name, [])), fill=bool(grids))
        results[name] = scores.filter(setting=DEFAULTS)
        if grids and scores["setting"].n_unique() > 1:
            results[f"{name}, tuned"] = leave_recordings_out(scores)
            searches.append({"tracker": name} | describe_search(scores))
    ranked = dict(sorted(results.items(), key=lambda r: -average_recordings(r[1], "HOTA").mean()))
    show("Means over recordings, with 95% intervals", summarise(ranked, "default"))
    show(
        "HOTA of each sequence",
        join_results(ranked).pivot("sequence", index="tracker", values="HOTA"),
    )
    if searches:
        show("With no recording left out, which flatters", pl.DataFrame(searches))
    return results


def ablate(contest: Contest) -> Results:
    """Heading and appearance need pixels, so other sequences would only dilute them."""
    seen = Contest([t for t in contest.trials if t.video], contest.overrides, contest.cache)
    results = {name: seen.score("default", [changes]) for name, changes in ABLATIONS.items()}
    title = f"The default tracker's cues, on the {len(seen.trials)} sequences with pixels"
    show(title, summarise(results, [*ABLATIONS][-1]))
    return results


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sequences", nargs="+", type=Path)
    parser.add_argument("--variants", action="store_true")
    parser.add_argument("--trackers", nargs="+", choices=[*OURS, *PEERS], default=[*OURS, *PEERS])
    parser.add_argument("--set", nargs="+", default=[], metavar="KEY=VALUE", help="for ours")
    parser.add_argument("--csv", type=Path, help="every sequence's scores")
    parser.add_argument("--tune", action="store_true", help="also score each tracker tuned")
    parser.add_argument("--grids", type=Path, default=GRIDS, help="the settings that --tune tries")
    parser.add_argument("--ablate", action="store_true", help="also add our cues one by one")
    parser.add_argument("--detections", type=Path, help="in each sequence; by default det/det.txt")
    parser.add_argument("--weights", type=Path, help="detect with these instead")
    parser.add_argument("--fps", type=float, help="for folders of frames; SSVid has 12")
    parser.add_argument("--recordings", metavar="REGEX", help="finds the recording in a name")
    parser.add_argument("--cache", type=Path, help="keeps scores, so that a run can be resumed")
    return parser.parse_args()


def main() -> None:
    options = parse_arguments()
    sequences = find_labelled_sequences(options.sequences, options.recordings)
    if options.tune and len({each.recording for each in sequences}) < 2:
        raise FishtrackError("--tune leaves a recording out, so it needs at least two.")
    sources = TrackOptions(weights=options.weights, detections=options.detections, fps=options.fps)
    trials = [make_trial(each, sources) for each in sequences]
    if options.variants:
        trials = [trial.vary(*variant) for trial in trials for variant in VARIANTS]
    if options.ablate and not any(trial.video for trial in trials):
        raise FishtrackError("--ablate needs a sequence with pixels, which --variants have not.")
    show("Sequences", described := describe_trials(trials))

    contest = Contest(trials, options.set, options.cache)
    results = compare(contest, options.trackers, options.grids if options.tune else None)
    if options.ablate:
        results = {**results, **ablate(contest)}
    if options.csv:
        origins = described.select("sequence", "detections")
        save_csv(
            join_results(results).join(origins, "sequence", maintain_order="left"), options.csv
        )


if __name__ == "__main__":
    show_messages()
    with stop_at_mistakes():
        main()
