"""What a sweep has found, for the terminal and as tables."""

import logging

import polars as pl

from fishtrack.io.tables.csv_table import save_csv
from fishtrack.metrics.comparison import (
    DEFAULTS,
    PERCENTAGES,
    average_recordings,
    choose_setting,
    describe_mean,
    estimate_mean,
    leave_recordings_out,
)
from fishtrack.results import names
from fishtrack.results.tuning import TuningFolder

log = logging.getLogger(__name__)


def report_tuning(folder: TuningFolder) -> None:
    """Print and save every setting's scores, and those with each recording left out."""
    if (scores := folder.load_scores()) is None:
        return
    save_csv(scores, folder.path / names.SCORES)
    recordings = scores["recording"].unique(maintain_order=True)
    print(f"Means over recordings ({', '.join(recordings)}), with 95% intervals")
    for (setting,), rows in scores.group_by("setting", maintain_order=True):
        _print_means(rows, setting)
    best = choose_setting(scores)
    if len(recordings) < 2:
        log.warning("With one recording, none can be left out: the best score flatters.")
    elif scores["setting"].n_unique() > 1:
        save_csv(held_out := leave_recordings_out(scores), folder.path / names.HELD_OUT)
        _print_means(held_out, "tuned, with each recording left out")
        gains = average_recordings(held_out, "HOTA")
        gains -= average_recordings(scores.filter(setting=DEFAULTS), "HOTA")
        print(f"On a recording that is left out, tuning gains {describe_mean(gains)} HOTA.")
        gain, margin = estimate_mean(gains)
        if best != DEFAULTS and gain <= margin:
            log.warning("These recordings do not show that tuning beats the defaults.")
    print(f"Best on all recordings: {best}\nThe scores are in {folder.path}")


def _print_means(scores: pl.DataFrame, name: str) -> None:
    means = (f"{key} {describe_mean(average_recordings(scores, key)):<12}" for key in PERCENTAGES)
    print(*means, name)
