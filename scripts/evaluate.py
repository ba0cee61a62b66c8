"""Compare runs on a data set: python scripts/evaluate.py DATA_SET RUN... [--csv FILE]"""

import logging
from pathlib import Path
from typing import Annotated

import polars as pl
import typer

from fishtrack.cli.console import BAD_INPUT_EXIT_CODE, show_messages
from fishtrack.cli.evaluate import BodyLength, MaxDistance, ShiftTruth, Truth
from fishtrack.core.errors import FishtrackError
from fishtrack.io.tables.csv_table import save_csv
from fishtrack.metrics.files import Evaluation, EvaluationOptions, evaluate_files
from fishtrack.report.scores import print_scores

log = logging.getLogger("fishtrack.evaluate")


def compare_runs(
    truth: Truth,
    runs: Annotated[list[Path], typer.Argument(help="Folders with <name>/tracks.*.")],
    csv: Annotated[Path | None, typer.Option(help="Write every sequence's figures here.")] = None,
    max_distance: MaxDistance = None,
    body_length: BodyLength = None,
    shift_truth: ShiftTruth = 0,
) -> None:
    """Print each run's scores, combined over the sequences of a data set."""
    options = EvaluationOptions(max_distance, body_length, shift_truth=shift_truth)
    complete: dict[str, Evaluation] = {}
    for run in runs:
        try:
            evaluation = evaluate_files(truth, run, options)
        except FishtrackError as error:
            log.error("%s", error)
            continue
        # Scores over different sequences cannot be compared.
        if not evaluation.errors:
            complete[str(run)] = evaluation
    if complete:
        print_scores({run: evaluation.combined for run, evaluation in complete.items()})
    if complete and csv:
        rows = [
            {"run": run, "sequence": name} | scores.as_dict()
            for run, evaluation in complete.items()
            for name, scores in [*evaluation.scores.items(), ("combined", evaluation.combined)]
        ]
        save_csv(pl.DataFrame(rows), csv)
    if len(complete) < len(set(runs)):
        raise SystemExit(BAD_INPUT_EXIT_CODE)


if __name__ == "__main__":
    show_messages()
    try:
        typer.run(compare_runs)
    except FishtrackError as error:
        log.error("%s", error)
        raise SystemExit(BAD_INPUT_EXIT_CODE) from None
