"""The summary, the effects and the index of all that was analysed into a folder."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from fishtrack.arenas.finding import parse_grid
from fishtrack.core.arenas import ARENA, name_arena
from fishtrack.core.errors import FishtrackError
from fishtrack.groups.design import Choices, choose_design
from fishtrack.io.tables.csv_table import save_csv
from fishtrack.io.tables.treatments import find_arena_column, load_treatments
from fishtrack.pipeline.analysis import open_pictures
from fishtrack.pipeline.inputs import expand_video_folders, is_tracks
from fishtrack.pipeline.options import Options
from fishtrack.pipeline.setups import SetupPlan
from fishtrack.report.groups import Experiment
from fishtrack.report.page import save_index
from fishtrack.report.quality import mark_fish
from fishtrack.report.trust import assess_trust
from fishtrack.results import names
from fishtrack.results.folder import name_input
from fishtrack.results.reading import Results, find_analysed
from fishtrack.results.summary import save_summary, stack_recordings
from fishtrack.results.treatments import (
    Filmed,
    Treatments,
    find_misfits,
    keep_treatments,
    load_kept_treatments,
    match_treatments,
)

log = logging.getLogger(__name__)


def prepare_treatments(
    path: Path | None, choices: Choices, sources: Sequence[Path], out: Path
) -> Treatments | None:
    """The table at `path`, or else the one kept in `out` with these choices over its own.

    None if neither a table nor a choice is given. Raises FishtrackError for a choice that the
    table does not offer.
    """
    if path:
        recordings = [name_input(each) for each in expand_video_folders(sources)]
        recordings += [each.name for each in find_analysed(out)]
        treatments = Treatments(load_treatments(path, recordings), choices)
    elif choices == Choices():
        return None
    elif kept := load_kept_treatments(out):
        earlier = replace(kept.choices, control=None) if choices.compare else kept.choices
        given = {name: value for name, value in vars(choices).items() if value is not None}
        treatments = Treatments(kept.table, replace(earlier, **given))
    else:
        raise FishtrackError("To compare groups, give --treatments too.")
    if not choose_design(treatments.table, treatments.choices) and choices.control:
        raise FishtrackError("No column of the treatments makes groups; name one with --compare.")
    return treatments


def check_wells(treatments: Treatments, sources: Sequence[Path], options: Options) -> None:
    """Raise about an unknown well before any tracking, as far as the arenas can be known.

    With `--arenas auto`, those of the first video are looked for.
    """
    if not find_arena_column(treatments.table.columns):
        return
    plan, asked, recordings = SetupPlan(options), options.experiment.arenas, []
    grid = parse_grid(asked) if asked else None
    for at, source in enumerate(expand_video_folders(sources)):
        arenas, is_video = None, not is_tracks(source, options.scales)
        if grid:
            arenas = [
                name_arena(row, column) for row in range(grid[0]) for column in range(grid[1])
            ]
        elif not asked and (is_video or plan.has_arenas):  # tracks may bring their own
            arenas = [each.name for each in plan.setup.arenas]
        elif is_video and not at:
            with suppress(FishtrackError):  # tracking will say it, and go on to the next video
                video = open_pictures(source, options.track.fps)
                arenas = [each.name for each in plan.find_layout(video and plan.cut(video)).arenas]
        recordings.append(Filmed(name_input(source), source.resolve(), arenas))
    for sentence in find_misfits(treatments.table, recordings).values():
        raise FishtrackError(sentence)


def summarise(out: Path, treatments: Treatments | None = None) -> list[Results]:
    """Write the summary, the effects and the index, and return the recordings that they cover.

    New `treatments` are kept for later summaries. If they name an unknown well, all is written
    with the earlier ones, and then FishtrackError is raised.
    """
    if not (recordings := find_analysed(out)):
        return []
    filmed = [_describe(each) for each in recordings]
    misfits = find_misfits(treatments.table, filmed) if treatments else {}
    if treatments and not misfits:
        keep_treatments(treatments, out)
    _write(out, recordings, filmed, load_kept_treatments(out))
    for sentence in misfits.values():
        raise FishtrackError(sentence)
    return recordings


def _describe(results: Results) -> Filmed:
    arenas = [each.name for each in results.setup.arenas]
    table = results.tracks.survey.fish.sort("first_frame", "id")
    if not arenas and ARENA in table.columns:
        arenas = [str(each) for each in table[ARENA].drop_nulls().unique(maintain_order=True)]
    return Filmed(results.name, Path(results.record["input"]), arenas)


def _write(
    out: Path, recordings: Sequence[Results], filmed: Sequence[Filmed], given: Treatments | None
) -> None:
    trusts = {each.name: assess_trust(each) for each in recordings}
    animals = stack_recordings(
        {each.name: mark_fish(each, trusts[each.name]) for each in recordings}
    )
    matched = match_treatments(given.table, animals, filmed) if given else None
    save_summary(out, animals, matched)
    experiment = None
    if given and matched is not None and (design := choose_design(given.table, given.choices)):
        experiment = Experiment(recordings, trusts, animals, matched, design, given.choices)
        save_csv(experiment.effects, out / names.EFFECTS)
        for caution in experiment.list_cautions():
            log.warning("%s", caution)
    elif given:
        (out / names.EFFECTS).unlink(missing_ok=True)  # those of an earlier table
    save_index(recordings, trusts, animals, experiment, out / names.INDEX)
