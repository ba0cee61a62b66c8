"""Labelled intervals of behaviour, from a plain table or from BORIS."""

import logging
import re
from collections.abc import Collection, Mapping
from os import PathLike
from pathlib import Path, PureWindowsPath

import numpy as np
import polars as pl

from fishtrack.core.clock import parse_time
from fishtrack.core.errors import FishtrackError, InputError
from fishtrack.core.scales import assume_scales
from fishtrack.core.tracks import Tracks
from fishtrack.io.labels import boris
from fishtrack.io.tables.headed import read_headed_table
from fishtrack.io.tables.table import Table, normalise_name

log = logging.getLogger(__name__)

_SPELLINGS = {
    "action": ("action", "behavior", "behaviour", "behavior_name", "behaviour_name", "label"),
    "start_s": ("start_s", "start_time", "onset_s", "time_s", "time"),
    "end_s": ("end_s", "stop_s", "end_time", "stop_time"),
    "duration_s": ("duration_s",),
    "first_frame": ("first_frame", "start_frame", "onset_frame", "frame"),
    "last_frame": ("last_frame", "end_frame", "stop_frame"),
    "start": ("start", "onset", "from"),
    "end": ("end", "stop", "to"),
    "subject": ("id", "fish_id", "fish", "subject", "actor", "id_a"),
    "other": ("other_id", "other", "recipient", "receiver", "target", "partner", "id_b"),
    "recording": ("observation_id", "recording", "video"),
    "media": ("media_file_name", "media_file_path", "media_file"),
    "status": ("behavior_type", "status"),
}
_STARTS = ("start_s", "first_frame", "start")
_ENDS = ("end_s", "duration_s", "last_frame", "end")
_MOMENTS = ("time_s", "time", "frame")
_NO_HEADER = (
    "needs the columns action, start_s and end_s, or action, first_frame and last_frame; "
    "or export the events from BORIS as CSV, TSV or XLSX"
)
_MOST_NAMED = 6


def load_action_labels(
    path: str | PathLike[str],
    tracks: Tracks,
    *,
    subjects: Mapping[str, int] | None = None,
    recordings: Collection[str] = (),
) -> pl.DataFrame:
    """Read the intervals that label these tracks, from a table or a BORIS export.

    Args:
        path: text or a workbook. Frames are numbered as in the tracks' table.
        tracks: give the frames their times, and the fish their ids.
        subjects: the id of each fish whose name in the file does not tell it.
        recordings: names of which one picks the observation, if the file holds several.

    Returns:
        `action`, `id`, `other_id`, `start_s` and `end_s`. An id that is not given is null.

    Raises:
        FishtrackError: for a file that cannot be read, or a fish that the tracks do not have.
    """
    known = [normalise_name(word) for word in _SPELLINGS["action"]]
    table = read_headed_table(Path(path), known, _NO_HEADER)
    if not len(table):
        raise InputError(path, "holds no labels")
    found = table.find_columns(_SPELLINGS, ())
    if "action" not in found or found.keys().isdisjoint(_STARTS):
        raise InputError(path, _NO_HEADER)
    if found.keys().isdisjoint({*_ENDS, "status"}) and not table.find_column(*_MOMENTS):
        cause = "has no column for the end, such as end_s; events with no duration go under time_s"
        raise InputError(path, cause)
    for column in found.values():
        if table.header.count(normalise_name(column)) > 1:
            raise InputError(path, f"has more than one column {column}; keep one")
    actions = table.cells[found["action"]]
    table.refuse_cells(found["action"], actions.is_null(), "but every row needs an action")
    texts = {
        key: table.get_text(found[key]) if key in found else pl.lit(None, pl.String)
        for key in ("subject", "other", "recording", "media")
    }
    starts, ends = _read_times(table, found, assume_scales(tracks))
    rows = pl.DataFrame({"action": actions, "start_s": starts, "end_s": ends})
    rows = rows.with_columns(**texts, modifiers=boris.read_modifiers(table)).with_row_index("row")
    if "status" in found and found.keys().isdisjoint(_ENDS):
        rows = boris.join_events(table, rows, found["status"])
    if len(backwards := rows.filter(pl.col("end_s") < pl.col("start_s"))):
        raise table.refuse_row(backwards["row"][0], "the interval ends before it starts")
    rows = _choose_recording(table.path, rows, recordings)
    rows = _identify_fish(table, rows, tracks, subjects or {})
    return rows.select("action", "id", "other_id", "start_s", "end_s").sort("start_s", "action")


def _read_times(
    table: Table, found: Mapping[str, str], tracks: Tracks
) -> tuple[pl.Series, pl.Series]:
    """Frames are preferred, as they hold whatever the frame rate. With no end, a row is a point."""
    has_end_in_seconds = "start_s" in found and bool({"end_s", "duration_s"} & set(found))
    if "first_frame" in found and ("last_frame" in found or not has_end_in_seconds):
        return _read_frames(table, found["first_frame"], found.get("last_frame"), tracks)
    start = found.get("start_s") or found["start"]
    end = found.get("end_s") or found.get("end")
    starts = _read_seconds(table, start)
    ends = _read_seconds(table, end) if end else starts
    if not end and "duration_s" in found:
        ends = starts + table.parse_numbers(found["duration_s"]).fill_null(0)
    is_whole = (starts % 1 == 0).all() and (ends % 1 == 0).all()
    if "start_s" not in found and is_whole and not table.get_text(start).str.contains(":").any():
        if ends.to_numpy().max() > tracks.table["time_s"].to_numpy().max(initial=0) + 1:
            return _read_frames(table, start, end, tracks)
        cause = f"{start} may be seconds or frames; rename the column start_s or first_frame"
        raise InputError(table.path, cause)
    offsets = boris.read_offsets(table)
    return starts - offsets, ends - offsets


def _read_frames(
    table: Table, first: str, last: str | None, tracks: Tracks
) -> tuple[pl.Series, pl.Series]:
    firsts, lasts = table.parse_integers(first), table.parse_integers(last or first)
    table.refuse_cells(last or first, lasts < firsts, "which is before the interval starts")
    frames, times = tracks.table.unique("frame").sort("frame").select("frame", "time_s")

    def time(wanted: pl.Series) -> pl.Series:
        beyond = wanted - wanted.clip(frames[0], frames[-1])
        return beyond / tracks.fps + pl.Series(np.interp(wanted.to_numpy(), frames, times))

    if not len(frames):
        raise InputError(table.path, "labels tracks that hold no fish")
    return time(firsts), time(lasts + 1)


def _read_seconds(table: Table, column: str) -> pl.Series:
    texts = table.get_text(column)
    if not texts.str.contains(":").any():
        return table.parse_numbers(column, required=True)
    seconds = []
    for row, text in enumerate(texts):
        try:
            seconds.append(parse_time(text or "", column))
        except FishtrackError as error:
            raise table.refuse_row(row, str(error)) from None
    return pl.Series(seconds)


def _choose_recording(path: Path, rows: pl.DataFrame, wanted: Collection[str]) -> pl.DataFrame:
    names = rows["recording"].drop_nulls().unique(maintain_order=True).to_list()
    if len(names) < 2:
        return rows
    known = rows.select("recording", "media").unique().rows()
    for name in map(str.casefold, wanted):
        fitting = {
            recording
            for recording, media in known
            for text in filter(None, (recording, media))
            if name in (text.casefold(), PureWindowsPath(text).stem.casefold())
        }
        if len(fitting) == 1:
            log.info("%s: the labels of %s are used.", path, *fitting)
            return rows.filter(pl.col("recording").is_in(list(fitting)))
    listed = ", ".join(names[:_MOST_NAMED])
    raise InputError(path, f"labels several recordings ({listed}); choose one with --observation")


def _identify_fish(
    table: Table, rows: pl.DataFrame, tracks: Tracks, subjects: Mapping[str, int]
) -> pl.DataFrame:
    ids = set(tracks.table["id"].unique())
    named, guessed = dict[str, int](), {}
    if "name" in tracks.table.columns:
        pairs = tracks.table.select("name", "id").drop_nulls().unique().rows()
        named = {_simplify(str(name)): fish for name, fish in pairs}
    named |= {_simplify(name): fish for name, fish in subjects.items()}

    def identify(row: int, name: str | None) -> int | None:
        if name is None or name.casefold() in (boris.NO_SUBJECT, "na", "none", "-"):
            return None
        number = re.fullmatch(r"\D*(\d{1,15})([.,]0+)?", name)
        fish = named.get(_simplify(name), int(number[1]) if number else None)
        if fish not in ids:
            listed = ", ".join(map(str, sorted(ids)[:_MOST_NAMED]))
            cause = f"{name!r} is not one of the tracks' fish ({listed}); use --subject NAME=ID"
            raise table.refuse_row(row, cause)
        if _simplify(name) not in named and not name[0].isdigit():
            guessed[name] = fish
        return fish

    # A modifier is a fish if it is named as one, or like one: "fish 3" beside a subject "fish 1".
    actors = {_simplify(name) for name in rows["subject"].drop_nulls().unique()}
    stems = {name.rstrip("0123456789") for name in actors if name[-1:].isdigit()} - {""}

    def is_fish(name: str) -> bool:
        return name in named or name in actors or name.rstrip("0123456789") in stems - {name}

    found, ignored = [], set[str]()
    for row, subject, other, modifiers in rows.select(
        "row", "subject", "other", "modifiers"
    ).rows():
        fish = identify(row, subject)
        others = [identify(row, each) for each in modifiers if is_fish(_simplify(each))]
        partner = identify(row, other) if other else next((f for f in others if f != fish), None)
        if partner is not None and partner == fish:
            raise table.refuse_row(row, f"fish {fish} is named as both of the pair")
        found.append((fish, partner))
        if partner is None and len(ids) > 1:
            ignored |= {each for each in modifiers if not is_fish(_simplify(each))}
    if unread := sorted(each for each in ignored if each.casefold() not in ("", "na", "none")):
        message = "%s: the modifiers %s are ignored; if one is a fish, give it --subject NAME=ID."
        log.warning(message, table.path, ", ".join(map(repr, unread[:_MOST_NAMED])))
    if guessed:
        readings = (f"{name!r} as fish {fish}" for name, fish in sorted(guessed.items()))
        log.info("%s: read %s.", table.path, ", ".join(readings))
    schema = {"id": pl.Int64, "other_id": pl.Int64}
    return rows.hstack(pl.DataFrame(found, schema, orient="row"))


def _simplify(name: str) -> str:
    return normalise_name(name) or name
