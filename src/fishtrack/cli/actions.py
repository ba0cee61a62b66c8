"""`fishtrack actions`."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fishtrack.cli import experiment
from fishtrack.cli.arguments import (
    BodyLength,
    Columns,
    Fps,
    From,
    OutForEach,
    TracksInputs,
    split_overrides,
)
from fishtrack.cli.console import run_each
from fishtrack.core.errors import FishtrackError

if TYPE_CHECKING:
    import polars as pl

log = logging.getLogger(__name__)

app = typer.Typer(no_args_is_help=True, help="Label a few bouts of an action, and find the rest.")

Actions = Annotated[
    Path | None, typer.Option(help="Also find the actions of this model from `actions learn`.")
]


@app.command()
def learn(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="TRACKS LABELS [TRACKS LABELS...]",
            help="Tracks, and their labelled intervals as a table or a BORIS export.",
        ),
    ],
    out: Annotated[Path, typer.Option(help="The model's file, such as actions.json.")],
    fps: Fps = None,
    body_length: BodyLength = None,
    unlabelled: Annotated[
        str,
        typer.Option(
            help="What the time between labels is: nothing, or unknown. With auto it is unknown "
            "if some intervals are labelled normal."
        ),
    ] = "auto",
    pair_actions: Annotated[
        list[str] | None,
        typer.Option("--pair-action", help="An action that is done to the nearest fish."),
    ] = None,
    subjects: Annotated[
        list[str] | None,
        typer.Option("--subject", help="NAME=ID, for a fish that the labels call by a name."),
    ] = None,
    observations: Annotated[
        list[str] | None,
        typer.Option("--observation", help="The one to use, if a labels file holds several."),
    ] = None,
    source_format: From = None,
    columns: Columns = None,
) -> None:
    """Learn your labelled actions, and score each on stretches that are left out."""
    from fishtrack.actions import learn_actions
    from fishtrack.pipeline.actions import check_model_target, load_labelled
    from fishtrack.pipeline.options import Scales

    if len(files) % 2:
        raise FishtrackError("Give each tracks file with its labels: TRACKS LABELS.")
    pairs = list(zip(files[::2], files[1::2], strict=True))
    if observations and len(observations) != len(pairs):
        raise FishtrackError("Give --observation once for each tracks file, in their order.")
    check_model_target(out)
    scales, ids = Scales(fps, body_length, source_format, columns), _parse_subjects(subjects or ())
    recordings = load_labelled(pairs, scales, ids, observations or ())
    model = learn_actions(recordings, unlabelled=unlabelled, pair_actions=pair_actions or ())
    model.save(out)
    _print_scores(model.scores)
    for doubt in model.list_doubts():
        log.warning("%s", doubt)
    print(f"{out}: for `fishtrack actions find --model` and `fishtrack analyze --actions`")


@app.command()
def find(
    inputs: TracksInputs,
    model: Annotated[Path, typer.Option(help="What `actions learn` wrote.")],
    out: OutForEach,
    fps: Fps = None,
    body_length: BodyLength = None,
    setup: experiment.SetupFile = None,
    source_format: From = None,
    columns: Columns = None,
) -> None:
    """Find the learnt actions through whole recordings, and who did each to whom."""
    from fishtrack.pipeline.actions import FindActionsJob
    from fishtrack.pipeline.options import Options

    sources, overrides = split_overrides(inputs)
    options = Options.from_flags(
        fps=fps,
        body_length=body_length,
        setup=setup,
        format=source_format,
        columns=columns,
        overrides=overrides,
    )
    job = FindActionsJob(model, options)
    run_each(sources, lambda source: job.run_on_tracks(source, out))


def _parse_subjects(words: Sequence[str]) -> dict[str, int]:
    matches = [re.fullmatch(r"(.+)=\s*(-?\d{1,15})", word) for word in words]
    if not all(matches):
        raise FishtrackError("Give each --subject a name and an id, as in --subject resident=1.")
    return {match[1]: int(match[2]) for match in matches if match}


def _print_scores(scores: "pl.DataFrame") -> None:
    lines = [["action", "of", "examples", "seconds", "precision", "recall", "F1", "actor right"]]
    for action, fish, examples, seconds, *shares in scores.rows():
        counts = ["a fish" if fish == 1 else "a pair", str(examples), f"{seconds:.1f}"]
        lines.append(
            [action, *counts, *("-" if each is None else f"{each:.2f}" for each in shares)]
        )
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    print("Scores by time, on five stretches that were left out in turn:")
    for name, *cells in lines:
        print(name.ljust(widths[0]), *map(str.rjust, cells, widths[1:]), sep="  ")
