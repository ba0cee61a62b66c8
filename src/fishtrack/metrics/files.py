"""Score a tracker's files against the truth's: one sequence or a whole data set."""

import logging
import math
import os
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from fishtrack.core.errors import FishtrackError, InputError
from fishtrack.core.tracks import Tracks
from fishtrack.io.labels.sequences import find_tracks, find_truths
from fishtrack.io.tracks import load_tracks
from fishtrack.metrics import Scores, combine_scores, evaluate_tracks
from fishtrack.metrics.errors import ScoringError
from fishtrack.metrics.frame_offset import detect_frame_offset, shift_frames
from fishtrack.metrics.scores import choose_max_distance, drop_ignored, keep_labelled_frames

log = logging.getLogger(__name__)

_MOST_UNLABELLED_SHARE = 0.2


@dataclass(frozen=True)
class EvaluationOptions:
    """Lengths are in the files' units. `shift_truth` is added to the truth's frame numbers.

    `format` and `columns` say how to read the tracks; their `truth_` twins are for the truth.
    """

    max_distance: float | None = None
    body_length: float | None = None
    fps: float | None = None
    shift_truth: int = 0
    labelled_frames: bool = False
    format: str | None = None
    columns: str | None = None
    truth_format: str | None = None
    truth_columns: str | None = None

    def __post_init__(self) -> None:
        for name in ("max_distance", "body_length", "fps"):
            if (value := getattr(self, name)) is not None and not 0 < value < math.inf:
                raise FishtrackError(f"--{name.replace('_', '-')} must be above 0, not {value:g}.")


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The `scores` of each sequence by name, and the `errors` of those that have none.

    `switches` holds `sequence`, `frame`, `time_s`, `true_id`, `old_id` and `new_id`, with each id
    as the text by which its file knows it.
    """

    scores: dict[str, Scores]
    switches: pl.DataFrame
    errors: dict[str, InputError]

    @property
    def combined(self) -> Scores:
        return combine_scores(self.scores.values())


def evaluate_files(truth: Path, tracks: Path, options: EvaluationOptions) -> Evaluation:
    """Score every sequence under `truth`. A bad one is logged and left out, unless all are bad."""
    truths = find_truths(truth)
    if not tracks.exists():
        raise InputError(tracks, "does not exist; check the path")
    if len(truths) > 1 and not tracks.is_dir():
        cause = f"is one file for {len(truths)} sequences; name the folder with <name>/tracks.*"
        raise InputError(tracks, cause)

    scores, switches, errors = {}, [], {}
    for name, truth_path in truths.items():
        try:
            tracks_path = find_tracks(tracks, name, is_only_sequence=len(truths) == 1)
            scores[name], listed = _evaluate_sequence(truth_path, tracks_path, options)
            label = os.fsencode(name).decode(errors="replace")  # a path need not be UTF-8
            switches.append(listed.select(pl.lit(label).alias("sequence"), pl.all()))
        except InputError as error:
            errors[name] = error
    unreported = list(errors.values())
    fatal = None if scores else unreported.pop()
    for each in unreported:
        log.error("%s", each)
    if fatal:
        raise fatal
    return Evaluation(scores, pl.concat(switches), errors)


def _evaluate_sequence(
    truth_path: Path, tracks_path: Path, options: EvaluationOptions
) -> tuple[Scores, pl.DataFrame]:
    labelled = shift_frames(
        _load(truth_path, options.truth_format, options.truth_columns, options), options.shift_truth
    )
    truth, tracks = (
        drop_ignored(labelled),
        _load(tracks_path, options.format, options.columns, options),
    )
    if not len(truth):
        log.warning("%s has no rows that count, so every track is false.", truth_path)
    elif not options.labelled_frames:
        _warn_of_unlabelled_frames(labelled, tracks, truth_path)

    points_path = tracks_path if truth.has_boxes else truth_path
    max_distance = options.max_distance or _choose_max_distance(truth, tracks, points_path)
    if offset := detect_frame_offset(truth, tracks, max_distance):
        log.warning(
            "%s fits the tracks better one frame %s, a likely off-by-one; "
            "if so, pass --shift-truth %d.",
            truth_path,
            "later" if offset > 0 else "earlier",
            options.shift_truth + offset,
        )
    scores = evaluate_tracks(
        labelled, tracks, max_distance=max_distance, labelled_frames=options.labelled_frames
    )
    return scores, _describe_switches(scores.switches, truth, tracks)


def _load(
    path: Path, format: str | None, columns: str | None, options: EvaluationOptions
) -> Tracks:
    return load_tracks(
        path, fps=options.fps, body_length=options.body_length, format=format, columns=columns
    )


def _warn_of_unlabelled_frames(truth: Tracks, tracks: Tracks, truth_path: Path) -> None:
    unlabelled = len(tracks) - len(keep_labelled_frames(truth, tracks))
    if unlabelled > _MOST_UNLABELLED_SHARE * len(tracks):
        log.warning(
            "%s has no rows in the frames that hold %.0f%% of the tracks, which count as false; "
            "if only some frames were labelled, pass --labelled-frames.",
            truth_path,
            100 * unlabelled / len(tracks),
        )


def _choose_max_distance(truth: Tracks, tracks: Tracks, points_path: Path) -> float | None:
    try:
        max_distance = choose_max_distance(truth, tracks)
    except ScoringError:
        cause = "holds points, so pass --max-distance or --body-length"
        raise InputError(points_path, cause) from None
    if max_distance and len(truth) and len(tracks):
        message = "%s holds points: a hit is within %.4g, half a body length."
        log.info(message, points_path, max_distance)
    return max_distance


def _describe_switches(switches: pl.DataFrame, truth: Tracks, tracks: Tracks) -> pl.DataFrame:
    times = tracks.table.select("frame", "time_s").unique("frame", keep="first")
    return switches.join(times, on="frame", how="left", maintain_order="left").select(
        "frame",
        pl.col("time_s").round(6),
        _name_ids("true_id", truth),
        _name_ids("old_id", tracks),
        _name_ids("new_id", tracks),
    )


def _name_ids(column: str, tracks: Tracks) -> pl.Expr:
    numbers = pl.col(column).cast(pl.String)
    if "name" not in tracks.table.columns:
        return numbers
    names = tracks.table.select("id", "name").cast(pl.String).drop_nulls().unique()
    if names["id"].is_duplicated().any() or names["name"].is_duplicated().any():
        return numbers  # not a name for each fish, but a species or the like
    return numbers.replace(dict(names.iter_rows()))
