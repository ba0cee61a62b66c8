"""`fishtrack evaluate`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from fishtrack.cli.arguments import BodyLength, Columns, From
from fishtrack.cli.console import BAD_INPUT_EXIT_CODE

Truth = Annotated[
    Path,
    typer.Argument(
        metavar="TRUTH",
        help="A tracks file, a sequence folder (gt/gt.txt or Pascal VOC), or a folder of those.",
    ),
]
MaxDistance = Annotated[
    float | None,
    typer.Option(
        help="Match centres within this distance, in the files' units, and not boxes by overlap. "
        "For files of points it is half a body length unless given."
    ),
]
ShiftTruth = Annotated[
    int, typer.Option(help="Add this to the truth's frames: -1 for a table that counts from 1.")
]


def evaluate(
    truth: Truth,
    tracks: Annotated[
        Path,
        typer.Argument(metavar="TRACKS", help="A tracks file, or a folder with <name>/tracks.*."),
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    max_distance: MaxDistance = None,
    body_length: BodyLength = None,
    fps: Annotated[
        float | None, typer.Option(help="Frames per second, for the times of the switches.")
    ] = None,
    shift_truth: ShiftTruth = 0,
    switches: Annotated[
        Path | None, typer.Option(help="Write every identity switch to this CSV file.")
    ] = None,
    labelled_frames: Annotated[
        bool, typer.Option("--labelled-frames", help="Score only the frames that the truth has.")
    ] = False,
    source_format: From = None,
    columns: Columns = None,
    truth_from: Annotated[str | None, typer.Option(help="As --from, for the truth.")] = None,
    truth_columns: Annotated[str | None, typer.Option(help="As --columns, for the truth.")] = None,
) -> None:
    """Score tracks against the truth: HOTA, IDF1 and CLEAR-MOT."""
    from fishtrack.io.tables.csv_table import save_csv
    from fishtrack.metrics.files import EvaluationOptions, evaluate_files
    from fishtrack.report.scores import print_scores

    options = EvaluationOptions(
        max_distance,
        body_length,
        fps,
        shift_truth,
        labelled_frames,
        source_format,
        columns,
        truth_from,
        truth_columns,
    )
    evaluation = evaluate_files(truth, tracks, options)
    if as_json:
        details = {
            "sequences": {name: each.as_dict() for name, each in evaluation.scores.items()},
            "errors": {name: str(error) for name, error in evaluation.errors.items()},
        }
        print(json.dumps(evaluation.combined.as_dict() | details, indent=2))
    elif (count := len(evaluation.scores)) > 1:
        print_scores(evaluation.scores | {f"all {count} combined": evaluation.combined})
    else:
        print_scores(evaluation.scores)
    if switches:
        save_csv(evaluation.switches, switches)
    if evaluation.errors:
        raise typer.Exit(BAD_INPUT_EXIT_CODE)
