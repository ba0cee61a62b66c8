"""Graded measures of swimming, tick by tick: how fast, how near, and how sharply turning.

They are in body lengths and seconds, on scales that squeeze large values, so that no stray point
rules an average. Stored models hold a weight for each, and a change here needs a new version of
those formats.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fishtrack.core.arrays import Floats
from fishtrack.core.courses import TICKS_PER_S, Course

PAIR_MEASURES, ROLE_MEASURES, FISH_MEASURES = 23, 5, 3
# Well under this speed and this distance, a direction is mostly jitter and fades to nothing.
_SLOW, _TOUCHING = 0.3, 0.05


def grade_fish(course: Course) -> Floats:
    """(ticks, 3) speed, acceleration and turning."""
    speed = _length(course.velocities)
    acceleration = _length(_differentiate(course.velocities))
    turning = _length(_differentiate(_find_headings(course)))
    return np.log(np.c_[speed + 0.5, acceleration + 5, turning + 1])


@dataclass(frozen=True, eq=False)
class Encounter:
    """Two fish over the same ticks."""

    a: Course
    b: Course

    @classmethod
    def between(cls, a: Course, b: Course) -> "Encounter":
        """Of the ticks that both have, which may be none."""
        return cls(a.cut(b.start, b.stop), b.cut(a.start, a.stop))

    def __len__(self) -> int:
        return len(self.a)

    def cut(self, start: int, stop: int) -> "Encounter":
        return Encounter(self.a.cut(start, stop), self.b.cut(start, stop))

    @cached_property
    def distances(self) -> Floats:
        return _length(self.b.points - self.a.points)

    def grade_roles(self) -> Floats:
        """(2, ticks, 5) for a and for b: how much it faces the other, its speed towards the
        other, and what `grade_fish` gives."""
        facing = (self._headings * self._bearings).sum(axis=2)
        own = np.stack([grade_fish(self.a), grade_fish(self.b)])
        return np.dstack([facing, np.arcsinh(self._towards), own])

    def grade(self) -> Floats:
        """(ticks, 23) measures that are the same in a mirror, and whichever fish is first."""
        roles, headings, distance = self.grade_roles(), self._headings, self.distances
        ours, theirs = self.a.velocities, self.b.velocities
        facing, closing = roles[..., 0], self._towards.sum(axis=0)
        across = np.sqrt((_length(headings) ** 2 - facing**2).clip(0))
        shared = [
            np.log(distance + 0.3),
            np.exp(-((distance / 0.5) ** 2)),
            np.tanh((distance - 1.5).clip(0)),
            np.arcsinh(closing),
            np.log(np.abs(closing) + 0.5),
            np.log(_length(ours - theirs) + 0.5),
            np.log(_length(ours + theirs) / 2 + 0.5),
            (headings[0] * headings[1]).sum(axis=1),
            np.arcsinh((ours * theirs).sum(axis=1) / 4),
            -facing[0] * facing[1],
            across.mean(axis=0),
            np.abs(roles[0, :, 2] - roles[1, :, 2]),
            (facing[0] - facing[1]) * (roles[0, :, 2] - roles[1, :, 2]),  # is the pursuer faster?
        ]
        return np.column_stack([*shared, roles.max(axis=0), roles.min(axis=0)])

    @cached_property
    def _bearings(self) -> Floats:
        bearing = (self.b.points - self.a.points) / (self.distances[:, None] + _TOUCHING)
        return np.stack([bearing, -bearing])

    @cached_property
    def _headings(self) -> Floats:
        return np.stack([_find_headings(self.a), _find_headings(self.b)])

    @cached_property
    def _towards(self) -> Floats:
        return (np.stack([self.a.velocities, self.b.velocities]) * self._bearings).sum(axis=2)


def find_encounters(courses: Sequence[Course]) -> Iterator[Encounter]:
    """Of every two fish that share an arena and some time, with the lower id first."""
    present: list[Course] = []
    for course in sorted(courses, key=lambda each: (each.arena, each.start)):
        present = [
            each for each in present if each.arena == course.arena and each.stop > course.start
        ]
        for other in present:
            if other.id != course.id:
                yield Encounter.between(*sorted((other, course), key=lambda each: each.id))
        present.append(course)


def _find_headings(course: Course) -> Floats:
    return course.velocities / (_length(course.velocities)[:, None] + _SLOW)


def _differentiate(values: Floats) -> Floats:
    return np.gradient(values, axis=0) * TICKS_PER_S if len(values) > 1 else np.zeros_like(values)


def _length(vectors: Floats) -> Floats:
    return np.linalg.norm(vectors, axis=-1)
