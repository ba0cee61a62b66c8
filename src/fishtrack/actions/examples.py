"""From labelled intervals to rows of figures."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
import polars as pl

from fishtrack.actions.model import NOTHING, is_background
from fishtrack.actions.subjects import Subject, Subjects, TwoFish
from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.courses import TICKS_PER_S
from fishtrack.core.errors import FishtrackError
from fishtrack.core.graded import Encounter

_POINT_TICKS = 9  # an event with no duration stands for this many round it
_GUARD_TICKS = 6  # next to such an event, unlabelled time may still be that action
_LEAST_STRIDE, _MOST_ROWS_OF_A_CLASS = 3, 4000
_LEAST_REACH = 1.5
_RECORDINGS_APART_S = 1e10


class Label(NamedTuple):
    """An interval from one tick up to another, numbered among those of all recordings.

    For `guard` ticks on each side of it, it is not known whether the action goes on.
    """

    number: int
    action: str
    id: int | None
    other_id: int | None
    start: int
    stop: int
    guard: int = 0

    def is_about(self, subject: Subject) -> bool:
        named = {self.id, self.other_id} - {None}
        return named <= set(subject.ids) or named > set(subject.ids)


class Lesson(NamedTuple):
    """One recording and its labels."""

    cast: Subjects
    labels: list[Label]


class _Sighting(NamedTuple):
    recording: int
    subject: Subject
    label: Label
    ticks: Ints


@dataclass(frozen=True, eq=False)
class Examples:
    """Parallel arrays over n sampled ticks.

    Attributes:
        contrasts: the actor less the other fish; 0 where no actor is named.
        labels: the number of each one's label; -1 in unlabelled time.
        times: seconds, with recordings far apart.
        seconds: the time that each row stands for.
    """

    figures: Floats
    contrasts: Floats
    actions: np.ndarray
    labels: Ints
    times: Floats
    seconds: Floats

    def select(self, rows: np.ndarray) -> "Examples":
        return Examples(*(getattr(self, each.name)[rows] for each in fields(self)))


def read_labels(table: pl.DataFrame, first_number: int) -> list[Label]:
    if missing := {"action", "start_s", "end_s"} - set(table.columns):
        raise FishtrackError(f"The labels need the column {min(missing)}.")
    labels = []
    for number, row in enumerate(table.iter_rows(named=True), first_number):
        start, stop = (round(row[key] * TICKS_PER_S) for key in ("start_s", "end_s"))
        if is_point := stop <= start + 1:
            start, stop = start - _POINT_TICKS // 2, start + _POINT_TICKS // 2 + 1
        ids = row.get("id"), row.get("other_id")
        labels.append(Label(number, str(row["action"]), *ids, start, stop, is_point * _GUARD_TICKS))
    return labels


def find_pair_actions(lessons: Sequence[Lesson]) -> set[str]:
    """Those with a label that names a second fish, or that names none where there are just two."""
    found = set()
    for cast, labels in lessons:
        count = sum(cast.counts.values())
        for label in labels:
            is_unnamed = label.id is None and label.other_id is None
            if label.other_id is not None or (is_unnamed and list(cast.counts.values()) == [2]):
                found.add(label.action)
            elif is_unnamed and count > 1 and not is_background(label.action):
                cause = f"a label of {label.action!r} does not say which"
                raise FishtrackError(f"There are {count} fish, and {cause}; add a column id.")
    return found


def name_partner(label: Label, cast: Subjects) -> Label:
    """If the label names only one fish of a pair, the other is the nearest to it."""
    if (label.id is None) == (label.other_id is None) or is_background(label.action):
        return label
    named = label.other_id if label.id is None else label.id
    seen = [c.cut(label.start, label.stop) for c in cast.courses if c.start < label.stop]
    seen = [course for course in seen if len(course)]
    encounters = [
        Encounter.between(own, other)
        for own in seen
        for other in seen
        if own.id == named != other.id and own.arena == other.arena
    ]
    if not (encounters := [each for each in encounters if len(each)]):
        return label
    nearest = min(encounters, key=lambda each: each.distances.mean()).b.id
    return label._replace(id=nearest) if label.id is None else label._replace(other_id=nearest)


def collect_examples(
    lessons: Sequence[Lesson], actions: Collection[str], of_pairs: bool
) -> tuple[Examples | None, float]:
    """Those of these actions, among which `NOTHING` is unlabelled time; and a pair's reach."""
    sightings = list(_find_labelled(lessons, actions, of_pairs))
    if all(is_background(each.label.action) for each in sightings):
        return None, _LEAST_REACH
    distances = [
        each.subject.measure_distances(each.ticks)
        for each in sightings
        if isinstance(each.subject, TwoFish) and not is_background(each.label.action)
    ]
    reach = max(_LEAST_REACH, 1.2 * np.quantile(np.concatenate(distances), 0.95) if of_pairs else 0)
    if NOTHING in actions:
        sightings += _find_unlabelled(lessons, sightings, of_pairs, reach)
    parts = []
    for action in sorted({each.label.action for each in sightings}):
        own = [each for each in sightings if each.label.action == action]
        stride = max(_LEAST_STRIDE, sum(len(each.ticks) for each in own) // _MOST_ROWS_OF_A_CLASS)
        parts += [_sample(each, stride) for each in own]
    columns = (np.concatenate([getattr(p, each.name) for p in parts]) for each in fields(Examples))
    return Examples(*columns), float(reach)


def _find_labelled(
    lessons: Sequence[Lesson], actions: Collection[str], of_pairs: bool
) -> Iterator[_Sighting]:
    for recording, (cast, labels) in enumerate(lessons):
        wanted = [label for label in labels if label.action in actions]
        for subject in cast.list_subjects(of_pairs):
            for label in wanted:
                start, stop = max(label.start, subject.start), min(label.stop, subject.stop)
                if start < stop and label.is_about(subject):
                    yield _Sighting(recording, subject, label, np.arange(start, stop))


def _find_unlabelled(
    lessons: Sequence[Lesson], labelled: Sequence[_Sighting], of_pairs: bool, reach: float
) -> list[_Sighting]:
    """Between a recording's first and last label, of the fish that were watched."""
    found = []
    for recording, (cast, labels) in enumerate(lessons):
        taken = {each.label for each in labelled if each.recording == recording}
        if not taken:
            continue
        start, stop = min(each.start for each in labels), max(each.stop for each in labels)
        watched = {label.id for label in labels}
        for subject in cast.list_subjects(of_pairs):
            if None not in watched and watched.isdisjoint(subject.ids):
                continue
            ticks = subject.list_ticks(reach)
            is_free = (ticks >= start) & (ticks < stop)
            for label in taken:
                if label.is_about(subject):
                    edges = label.start - label.guard, label.stop + label.guard
                    is_free[slice(*np.searchsorted(ticks, edges))] = False
            if is_free.any():
                nothing = Label(-1, NOTHING, None, None, start, stop)
                found.append(_Sighting(recording, subject, nothing, ticks[is_free]))
    return found


def _sample(sighting: _Sighting, stride: int) -> Examples:
    recording, subject, label, every = sighting
    ticks = every[(len(every) - 1) % stride // 2 :: stride]
    figures, contrasts = map(np.concatenate, zip(*subject.describe(ticks), strict=True))
    is_directed = label.id is not None and label.other_id is not None
    return Examples(
        figures,
        contrasts * is_directed * (1 if label.id == subject.ids[0] else -1),
        np.full(len(ticks), label.action),
        np.full(len(ticks), label.number),
        recording * _RECORDINGS_APART_S + ticks / TICKS_PER_S,
        np.full(len(ticks), len(every) / len(ticks) / TICKS_PER_S),
    )
