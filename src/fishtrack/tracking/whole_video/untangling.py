"""A second look at every meeting of two tracks.

A link sees only its two tracklets, and in a crossing those are too short to have a speed. Here each
track brings its whole past, its heading and its size to the question of whether two should trade
futures. MotionModel is asked twice: of the whole box, and of its centre alone, since a box's
outline is what a second fish upsets most.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fishtrack.core.arrays import Bools, Floats, Ints
from fishtrack.core.compiled import compiled
from fishtrack.tracking.motion import (
    JITTER,
    STATE_SIZE,
    TIME,
    MotionModel,
    observe,
    rate_sequel,
    start,
)
from fishtrack.tracking.reidentification.headings import Headings, find_heading, rate_turn
from fishtrack.tracking.whole_video.chains import Chains
from fishtrack.tracking.whole_video.record import Record
from fishtrack.tracking.whole_video.sizes import Sizes, learn_sizes, measure_size, rate_change

_LOOK_AHEAD_S = 0.4
_VIEW_SHARES = (0.6, 0.4)
_CENTRE_JITTERS = (0.01, 0.01, 3.0, 3.0)  # so much that width and height have no say
_MOST_SWEEPS = 4
_PLAIN_NATS = 14.0
_CONTACT_LENGTHS, _CONTACT_NATS = 0.25, 8.0


@dataclass(frozen=True)
class Meetings:
    """Close calls: (m, 2) `detections`, the next of each of two tracks after a moment at which
    they might have traded, and the (m,) `margins` in nats by which they did not.
    """

    detections: Ints
    margins: Floats

    def __add__(self, other: "Meetings") -> "Meetings":
        return Meetings(
            np.r_[self.detections, other.detections], np.r_[self.margins, other.margins]
        )


class Scope(NamedTuple):
    """(n,) the detections after which tracks may trade: `either` holds of one, `both` of both."""

    either: Bools
    both: Bools


class _Evidence(NamedTuple):
    steps: Ints
    sightings: Floats
    views: tuple[MotionModel, MotionModel]
    headings: Headings
    sizes: Sizes
    look_ahead: int


def untangle(
    record: Record,
    tracks: Chains,
    motion: MotionModel,
    headings: Headings,
    scope: Scope | None = None,
) -> tuple[Chains, Meetings]:
    """Trade futures wherever that is likelier, sweeping through time until nothing changes."""
    previous, following = tracks.previous.copy(), tracks.following.copy()
    look_ahead = record.count_steps(_LOOK_AHEAD_S, least=4)
    channels = motion.channels.copy()
    channels[:, JITTER] = np.maximum(channels[:, JITTER], _CENTRE_JITTERS)
    views, sizes = (motion, motion._replace(channels=channels)), learn_sizes(record, tracks)
    evidence = _Evidence(record.steps, record.sightings, views, headings, sizes, look_ahead)
    scope = scope or Scope(tracks.used, tracks.used)
    for _ in range(_MOST_SWEEPS):
        margins, rivals = np.full(len(record), np.inf), np.full(len(record), -1)
        if not _sweep(
            evidence, scope, previous, following, tracks.used, len(tracks), margins, rivals
        ):
            break
    close = np.flatnonzero(rivals >= 0)
    return Chains(previous, tracks.used), Meetings(np.c_[close, rivals[close]], margins[close])


@compiled
def _sweep(
    evidence: _Evidence,
    scope: Scope,
    previous: Ints,
    following: Ints,
    used: Bools,
    track_count: int,
    margins: Floats,
    rivals: Ints,
) -> int:
    """One pass, which edits the chains and notes each closest call. Returns the trades made."""
    steps, sightings, views, _, _, _ = evidence
    states = np.empty((track_count, len(views), STATE_SIZE))
    track_of, heads = np.empty(len(steps), np.int64), np.empty(track_count, np.int64)
    living = np.empty(track_count, np.int64)
    begun = alive = trades = 0
    for index in range(len(steps)):
        if used[index]:
            if previous[index] < 0:
                track_of[index] = living[alive] = begun
                begun, alive = begun + 1, alive + 1
                for view, motion in enumerate(views):
                    start(states[track_of[index], view], sightings[index], motion)
            else:
                track_of[index] = track_of[previous[index]]
                for view, motion in enumerate(views):
                    observe(states[track_of[index], view], sightings[index], motion)
            heads[track_of[index]] = index
        if index + 1 < len(steps) and steps[index + 1] == steps[index]:
            continue

        for place in range(alive - 1, -1, -1):
            if following[heads[living[place]]] < 0:
                alive -= 1
                living[place] = living[alive]
        for place in range(alive):
            for other in range(place):
                one, two = living[place], living[other]
                a, b = heads[one], heads[two]
                if not (scope.both[a] and scope.both[b] and (scope.either[a] or scope.either[b])):
                    continue
                if max(steps[a], steps[b]) < steps[index] or _are_apart(evidence, a, following[b]):
                    continue
                gain = _rate_motion(evidence, following, states[one], states[two], a, b)
                if gain == -np.inf:
                    continue
                after_a, after_b = following[a], following[b]
                gain += _rate_headings(evidence, previous, following, a, b)
                gain += _rate_sizes(evidence, previous, following, a, b)
                if gain > 0:
                    following[a], following[b] = after_b, after_a
                    previous[after_a], previous[after_b] = b, a
                    trades += 1
                if abs(gain) < min(margins[after_a], _PLAIN_NATS):
                    margins[after_a], rivals[after_a] = abs(gain), after_b
    return trades


@compiled
def _are_apart(evidence: _Evidence, earlier: int, later: int) -> bool:
    boxes = evidence.sightings
    reach = 1.5 + 8 * (boxes[later, TIME] - boxes[earlier, TIME])
    across, down = boxes[later, 0] - boxes[earlier, 0], boxes[later, 1] - boxes[earlier, 1]
    return max(abs(across), abs(down)) > reach * evidence.views[0].body_length


@compiled
def _rate_headings(evidence: _Evidence, previous: Ints, following: Ints, a: int, b: int) -> float:
    """The nats gained in headings if the tracks now at `a` and `b` trade."""
    times, headings = evidence.sightings[:, TIME], evidence.headings
    past_a = find_heading(a, previous, times, headings)
    past_b = find_heading(b, previous, times, headings)
    next_a = find_heading(following[a], following, times, headings)
    next_b = find_heading(following[b], following, times, headings)
    traded = rate_turn(past_a, next_b, times, headings) + rate_turn(past_b, next_a, times, headings)
    kept = rate_turn(past_a, next_a, times, headings) + rate_turn(past_b, next_b, times, headings)
    return traded - kept


@compiled
def _rate_sizes(evidence: _Evidence, previous: Ints, following: Ints, a: int, b: int) -> float:
    """The nats gained in sizes if the tracks now at `a` and `b` trade."""
    times, sizes = evidence.sightings[:, TIME], evidence.sizes
    past_a, past_b = (
        measure_size(a, previous, times, sizes),
        measure_size(b, previous, times, sizes),
    )
    next_a = measure_size(following[a], following, times, sizes)
    next_b = measure_size(following[b], following, times, sizes)
    traded = rate_change(past_a, next_b, sizes) + rate_change(past_b, next_a, sizes)
    kept = rate_change(past_a, next_a, sizes) + rate_change(past_b, next_b, sizes)
    return 0.0 if math.isnan(kept) else traded - kept


@compiled
def _rate_motion(
    evidence: _Evidence, following: Ints, state_a: Floats, state_b: Floats, a: int, b: int
) -> float:
    """The nats gained if the tracks now at `a` and `b` trade; -inf if one step rules it out."""
    steps, sightings, views, _, _, look_ahead = evidence
    after_a, after_b, gain = following[a], following[b], 0.0
    apart = math.hypot(sightings[a, 0] - sightings[b, 0], sightings[a, 1] - sightings[b, 1])
    touching = apart < _CONTACT_LENGTHS * views[0].body_length
    for count in (1, look_ahead):
        gain = 0.0
        for view, motion in enumerate(views):
            nats = rate_sequel(state_a[view], sightings, following, after_b, count, motion)
            nats += rate_sequel(state_b[view], sightings, following, after_a, count, motion)
            nats -= rate_sequel(state_a[view], sightings, following, after_a, count, motion)
            nats -= rate_sequel(state_b[view], sightings, following, after_b, count, motion)
            gain += _VIEW_SHARES[view] * nats
        if not touching and gain < -(_PLAIN_NATS if count == 1 else 2 * _PLAIN_NATS):
            return -np.inf
    if touching and abs(gain) > _CONTACT_NATS:
        # Fish that touch may turn in ways that the model has never seen, so it is never sure.
        gain = math.copysign(_CONTACT_NATS + 5 * math.tanh((abs(gain) - _CONTACT_NATS) / 10), gain)
    gaps = (steps[after_a] - steps[a]) * (steps[after_b] - steps[b])
    traded_gaps = (steps[after_b] - steps[a]) * (steps[after_a] - steps[b])
    return gain + 2 * math.log(gaps / traded_gaps)
