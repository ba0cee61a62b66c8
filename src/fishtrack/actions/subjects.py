"""Who can act, one fish or a pair, and the figures that describe each moment of theirs."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy.ndimage import gaussian_filter1d

from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.courses import TICKS_PER_S, Course, make_courses
from fishtrack.core.graded import (
    FISH_MEASURES,
    PAIR_MEASURES,
    ROLE_MEASURES,
    Encounter,
    find_encounters,
    grade_fish,
)
from fishtrack.core.tracks import Tracks

_WINDOWS_S = (0.15, 0.4, 1.0)  # deviations of the Gaussian windows over which measures are averaged
_MARGIN, _CHUNK = 5 * TICKS_PER_S, 20_000
_ALONE_BEYOND, _NEIGHBOUR_MEASURES = 3.0, 5
CONTRASTS = len(_WINDOWS_S) * ROLE_MEASURES


class Subject(ABC):
    """One fish or two, for as long as they are seen.

    Attributes:
        FIGURES: how many describe a tick.
    """

    FIGURES: ClassVar[int]

    def __init__(self, *courses: Course) -> None:
        self.ids = tuple(course.id for course in courses)
        self.start, self.stop = courses[0].start, courses[0].stop

    def list_ticks(self, reach: float) -> Ints:
        """Those at which it may act, if fish of a group act on each other only within `reach`."""
        return np.arange(self.start, self.stop)

    def describe(self, ticks: Ints) -> Iterator[tuple[Floats, Floats]]:
        """For ascending ticks, piece by piece: (n, `FIGURES`) figures, and (n, `CONTRASTS`) by
        which the first fish differs from the second. The first contrast is in facing the other."""
        breaks = (np.diff(ticks) > 2 * _MARGIN) | (np.diff(ticks // _CHUNK) > 0)
        for piece in np.split(ticks, np.flatnonzero(breaks) + 1):
            start = max(int(piece[0]) - _MARGIN, self.start)
            figures, contrasts = self._describe_span(start, int(piece[-1]) + _MARGIN)
            yield figures[piece - start], contrasts[piece - start]

    @abstractmethod
    def _describe_span(self, start: int, stop: int) -> tuple[Floats, Floats]: ...


class OneFish(Subject):
    """Described by its own swimming, and by how it and its nearest neighbour move on each other."""

    FIGURES = len(_WINDOWS_S) * (3 * FISH_MEASURES + _NEIGHBOUR_MEASURES + 1)

    def __init__(self, course: Course, company: Sequence[Course]) -> None:
        super().__init__(course)
        self._course, self._company = course, company

    def _describe_span(self, start: int, stop: int) -> tuple[Floats, Floats]:
        course = self._course.cut(start, stop)
        own, neighbour, figures = grade_fish(course), self._grade_neighbour(course), []
        for seconds in _WINDOWS_S:
            mean = _average(own, seconds)
            spread = np.sqrt((_average(own**2, seconds) - mean**2).clip(0))
            trend = _average(own, seconds, order=1) * seconds * TICKS_PER_S
            figures += [mean, spread, trend, _average(neighbour, seconds)]
            figures.append(_measure_straightness(course, seconds))
        return np.column_stack(figures), np.zeros((len(course), CONTRASTS))

    def _grade_neighbour(self, course: Course) -> Floats:
        """Nearness, and each one's facing and speed towards the other, all fading to 0 afar."""
        measures = np.zeros((len(course), _NEIGHBOUR_MEASURES))
        for other in self._company:
            if other.id == course.id or other.stop <= course.start or other.start >= course.stop:
                continue
            encounter = Encounter.between(course, other)
            nearness = 1 - encounter.distances / _ALONE_BEYOND
            shared = measures[encounter.a.start - course.start :][: len(encounter)]
            if (is_nearest := nearness > shared[:, 0]).any():
                roles = np.hstack(list(encounter.grade_roles()[..., :2]))
                shared[is_nearest] = np.c_[nearness, roles * nearness[:, None]][is_nearest]
        return measures


class TwoFish(Subject):
    """Its figures are the same whichever fish is first."""

    FIGURES = len(_WINDOWS_S) * (PAIR_MEASURES + ROLE_MEASURES + 2)

    def __init__(self, encounter: Encounter, is_in_group: bool) -> None:
        super().__init__(encounter.a, encounter.b)
        self._encounter, self._is_in_group = encounter, is_in_group

    def measure_distances(self, ticks: Ints) -> Floats:
        a, b, rows = self._encounter.a, self._encounter.b, ticks - self.start
        return np.linalg.norm(a.points[rows] - b.points[rows], axis=1)

    def list_ticks(self, reach: float) -> Ints:
        ticks = super().list_ticks(reach)
        return ticks[self.measure_distances(ticks) <= reach] if self._is_in_group else ticks

    def _describe_span(self, start: int, stop: int) -> tuple[Floats, Floats]:
        encounter = self._encounter.cut(start, stop)
        shared, contrast = encounter.grade(), np.subtract(*encounter.grade_roles())
        figures, contrasts = [], [_average(contrast, seconds) for seconds in _WINDOWS_S]
        for seconds, mean in zip(_WINDOWS_S, contrasts, strict=True):
            straight = [_measure_straightness(each, seconds) for each in (encounter.a, encounter.b)]
            pursuer_less_other = mean * np.tanh(4 * mean[:, :1])
            figures += [_average(shared, seconds), pursuer_less_other, *np.sort(straight, axis=0)]
        return np.column_stack(figures), np.hstack(contrasts)


@dataclass(frozen=True, eq=False)
class Subjects:
    """The fish of one recording."""

    courses: Sequence[Course]

    @classmethod
    def from_tracks(cls, tracks: Tracks) -> "Subjects":
        return cls(make_courses(tracks))

    @cached_property
    def arenas(self) -> dict[int, list[Course]]:
        arenas = defaultdict(list)
        for course in self.courses:
            arenas[course.arena].append(course)
        return dict(arenas)

    @cached_property
    def counts(self) -> dict[int, int]:
        """How many fish each arena usually shows at once, whatever their ids."""
        return {arena: _count_at_once(courses) for arena, courses in self.arenas.items()}

    def list_subjects(self, of_pairs: bool) -> Iterator[Subject]:
        if of_pairs:
            for encounter in find_encounters(self.courses):
                yield TwoFish(encounter, self.counts[encounter.a.arena] > 2)
        else:
            yield from (OneFish(course, self.arenas[course.arena]) for course in self.courses)

    def measure_pace(self) -> float:
        """A speed that the fish often reach, in body lengths a second."""
        speeds = [np.linalg.norm(course.velocities, axis=1) for course in self.courses]
        return float(np.quantile(np.concatenate(speeds), 0.9)) if speeds else 0.0


def _count_at_once(courses: Sequence[Course]) -> int:
    starts, stops = np.sort([[each.start, each.stop] for each in courses], axis=0).T
    edges = np.unique(np.r_[starts, stops])
    counts = np.searchsorted(starts, edges, "right") - np.searchsorted(stops, edges, "right")
    ticks = np.diff(edges) * (counts[:-1] > 0)
    return int(np.quantile(counts[:-1], 0.75, weights=ticks, method="inverted_cdf"))


def _average(values: Floats, seconds: float, order: int = 0) -> Floats:
    return gaussian_filter1d(values, seconds * TICKS_PER_S, axis=0, order=order)


def _measure_straightness(course: Course, seconds: float) -> Floats:
    progress = np.linalg.norm(_average(course.velocities, seconds), axis=1)
    return progress / (_average(np.linalg.norm(course.velocities, axis=1), seconds) + 0.1)
