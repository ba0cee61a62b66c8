"""A second look at every meeting of two tracks.

A link sees only its two pieces, and in a crossing those are too short to have a speed. Here each
track brings its whole past and its heading to the question of whether two should trade futures.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fishtrack.core.arrays import Bools, Floats, Ints
from fishtrack.core.compiled import compiled
from fishtrack.tracking.identity.headings import Headings, find_heading, rate_turn
from fishtrack.tracking.motion import STATE_SIZE, TIME, Motion, observe, rate_sequel, start
from fishtrack.tracking.whole_video.chains import Chains
from fishtrack.tracking.whole_video.record import Record

_LOOK_AHEAD_S = 0.4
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


class _Evidence(NamedTuple):
    steps: Ints
    sightings: Floats
    motion: Motion
    headings: Headings
    look_ahead: int


def untangle(
    record: Record, tracks: Chains, motion: Motion, headings: Headings
) -> tuple[Chains, Meetings]:
    """Trade futures wherever that is likelier, sweeping through time until nothing changes."""
    previous, following = tracks.previous.copy(), tracks.following.copy()
    look_ahead = record.count_steps(_LOOK_AHEAD_S, least=4)
    evidence = _Evidence(record.steps, record.sightings, motion, headings, look_ahead)
    for _ in range(_MOST_SWEEPS):
        margins, rivals = np.full(len(record), np.inf), np.full(len(record), -1)
        if not _sweep(evidence, previous, following, tracks.used, len(tracks), margins, rivals):
            break
    close = np.flatnonzero(rivals >= 0)
    return Chains(previous, tracks.used), Meetings(np.c_[close, rivals[close]], margins[close])


@compiled
def _sweep(
    evidence: _Evidence,
    previous: Ints,
    following: Ints,
    used: Bools,
    track_count: int,
    margins: Floats,
    rivals: Ints,
) -> int:
    """One pass, which edits the chains and notes each closest call. Returns the trades made."""
    steps, sightings, motion, _, _ = evidence
    states = np.empty((track_count, STATE_SIZE))
    track_of, heads = np.empty(len(steps), np.int64), np.empty(track_count, np.int64)
    living = np.empty(track_count, np.int64)
    begun = alive = trades = 0
    for index in range(len(steps)):
        if used[index]:
            if previous[index] < 0:
                track_of[index] = living[alive] = begun
                begun, alive = begun + 1, alive + 1
                start(states[track_of[index]], sightings[index], motion)
            else:
                track_of[index] = track_of[previous[index]]
                observe(states[track_of[index]], sightings[index], motion)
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
                if max(steps[a], steps[b]) < steps[index] or _are_apart(evidence, a, following[b]):
                    continue
                gain = _rate_motion(evidence, following, states[one], states[two], a, b)
                if gain == -np.inf:
                    continue
                after_a, after_b = following[a], following[b]
                gain += _rate_headings(evidence, previous, following, a, b)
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
    return max(abs(across), abs(down)) > reach * evidence.motion.body_length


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
def _rate_motion(
    evidence: _Evidence, following: Ints, state_a: Floats, state_b: Floats, a: int, b: int
) -> float:
    """The nats gained if the tracks now at `a` and `b` trade; -inf if one step rules it out."""
    steps, sightings, motion, _, look_ahead = evidence
    after_a, after_b, gain = following[a], following[b], 0.0
    apart = math.hypot(sightings[a, 0] - sightings[b, 0], sightings[a, 1] - sightings[b, 1])
    touching = apart < _CONTACT_LENGTHS * motion.body_length
    for count in (1, look_ahead):
        gain = rate_sequel(state_a, sightings, following, after_b, count, motion)
        gain += rate_sequel(state_b, sightings, following, after_a, count, motion)
        gain -= rate_sequel(state_a, sightings, following, after_a, count, motion)
        gain -= rate_sequel(state_b, sightings, following, after_b, count, motion)
        if not touching and gain < -(_PLAIN_NATS if count == 1 else 2 * _PLAIN_NATS):
            return -np.inf
    if touching and abs(gain) > _CONTACT_NATS:
        # Fish that touch may turn in ways that the model has never seen, so it is never sure.
        gain = math.copysign(_CONTACT_NATS + 5 * math.tanh((abs(gain) - _CONTACT_NATS) / 10), gain)
    gaps = (steps[after_a] - steps[a]) * (steps[after_b] - steps[b])
    traded_gaps = (steps[after_b] - steps[a]) * (steps[after_a] - steps[b])
    return gain + 2 * math.log(gaps / traded_gaps)
