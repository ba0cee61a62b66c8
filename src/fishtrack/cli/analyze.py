"""`fishtrack analyze` and `fishtrack correct`."""

from pathlib import Path
from typing import Annotated

import typer

from fishtrack.cli import behaviour as measuring
from fishtrack.cli import experiment, groups, tags
from fishtrack.cli import track as tracking
from fishtrack.cli.actions import Actions
from fishtrack.cli.arguments import BodyLength, Columns, Fps, From, OutForEach, split_overrides
from fishtrack.cli.batch import Jobs, Join, Scheduler, run_inputs
from fishtrack.cli.console import BAD_INPUT_EXIT_CODE


def analyze(
    inputs: Annotated[
        list[str],
        typer.Argument(
            metavar="INPUT... [KEY=VALUE...]",
            help=(
                "Videos, folders of videos or of frames, or any tracker's files; then any settings."
            ),
        ),
    ],
    out: OutForEach,
    fish: tracking.Fish = None,
    roi: tracking.Roi = None,
    fps: Fps = None,
    body_length: BodyLength = None,
    px_per_cm: measuring.PxPerCm = None,
    wall: measuring.Wall = None,
    surface: measuring.Surface = None,
    zones: measuring.Zones = None,
    treatments: groups.TreatmentsFile = None,
    video: Annotated[Path | None, typer.Option(help="The video behind a tracks file.")] = None,
    weights: tracking.Weights = None,
    detections: tracking.Detections = None,
    model: measuring.Model = None,
    camera: tags.CameraFile = None,
    diameter: tags.Diameter = None,
    water: tags.Water = None,
    fish_length: tags.FishLength = None,
    join: Join = False,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    same_fish_as: tracking.SameFishAs = None,
    setup: experiment.SetupFile = None,
    arenas: experiment.Arenas = None,
    start: experiment.Start = None,
    end: experiment.End = None,
    bin: experiment.Bin = None,
    periods: experiment.Periods = None,
    assay: experiment.Assay = None,
    side: experiment.Side = None,
    source_format: From = None,
    columns: Columns = None,
    compare: groups.Compare = None,
    control: groups.Control = None,
    unit: groups.Unit = None,
    marked: groups.Marked = None,
    actions: Actions = None,
) -> None:
    """Start here: from a video or tracks to every analysis that applies, and a report."""
    from fishtrack.groups.design import Choices
    from fishtrack.pipeline.analyze import AnalyzeJob
    from fishtrack.pipeline.options import (
        ExperimentOptions,
        MeasureOptions,
        Options,
        TagOptions,
        TrackOptions,
    )
    from fishtrack.pipeline.summary import check_wells, prepare_treatments, summarise
    from fishtrack.results import names

    sources, overrides = split_overrides(inputs)
    choices = Choices(compare or None, control, unit, marked)
    given = prepare_treatments(treatments, choices, sources, out)
    options = Options(
        TrackOptions(fish, weights, detections, roi, fps, same_fish_as=same_fish_as),
        MeasureOptions(px_per_cm, wall, surface, zones or (), model, video),
        TagOptions(camera, diameter, water, fish_length),
        body_length,
        overrides,
        ExperimentOptions(setup, arenas, start, end, bin, periods, assay, side),
        source_format,
        columns,
        actions=actions,
    )
    job = AnalyzeJob(options)
    if given:
        check_wells(given, sources, options)
    code = run_inputs(job, sources, out, join=join, jobs=jobs, scheduler=scheduler)
    count = len(summarise(out, given))
    if count and (out / names.EFFECTS).exists():
        print(f"Open {out / names.INDEX} for the groups")
    elif count > 1 or (count and given):
        print(f"Open {out / names.INDEX} for all of them")
    raise typer.Exit(code)


def correct(
    results: Annotated[
        Path, typer.Argument(metavar="FOLDER", help="The folder that holds the report.")
    ],
    corrections: Annotated[Path, typer.Argument(metavar="FILE", help="What its page saved.")],
) -> None:
    """Apply the corrections saved from a report, and bring the analyses up to date."""
    from fishtrack.pipeline import analyze as pipeline

    updated = pipeline.correct(results, corrections)
    print(f"Open {updated.report}" if updated else f"{results}: wrote tracks_corrected.*")
    raise typer.Exit(BAD_INPUT_EXIT_CODE if updated and updated.failures else 0)
