"""Tracks cut wherever an identity might change, and what motion says of joining them anew."""

import math
from typing import NamedTuple

import numpy as np

from fishtrack.core.arrays import Bools, Floats, Ints
from fishtrack.core.compiled import compiled
from fishtrack.tracking.motion import STATE_SIZE, TIME, MotionModel, observe, rate_sequel, start
from fishtrack.tracking.reidentification.headings import Headings, find_heading, rate_turn

_LOOK_AHEAD_S = 0.3
_TEMPERATURE = 3.0  # the motion model takes its errors for independent, and so is too sure
_LEAP_NATS = 12.0  # the most that a link costs: films are cut, and detectors err
_ON_THE_SPOT_LENGTHS, _TURN_NATS = 0.25, 3.5  # fish that touch turn in ways never seen elsewhere
_FAR_LENGTHS, _FAR_LENGTHS_PER_S = 4.0, 10.0
_TRACK_BONUS = 0.2  # in a tie, the tracks stand as they were


class Tracklets(NamedTuple):
    """The t tracklets of n detections, in the order in which they start.

    Attributes:
        firsts, lasts: (t,) detections.
        begins, ends: (t,) their places among the frames.
        successors: (t,) the next tracklet of the same track, or -1.
        states: (t, state) the motion filter at each one's end, with its track's whole past.
        alone: (t,) the log-likelihood of its first boxes with no past, and of a usual step.
        previous, following: (n,) along the uncut tracks.
    """

    firsts: Ints
    lasts: Ints
    begins: Ints
    ends: Ints
    successors: Ints
    states: Floats
    alone: Floats
    previous: Ints
    following: Ints
    sightings: Floats
    motion: MotionModel
    headings: Headings
    look_ahead: int
    step_s: float


def make_tracklets(
    ends: tuple[Ints, Ints],
    tracks: tuple[Ints, Ints],
    steps: Ints,
    sightings: Floats,
    motion: MotionModel,
    headings: Headings,
    step_s: float,
) -> Tracklets:
    """From each tracklet's first and last detection, and the tracks' previous and following."""
    (firsts, lasts), (previous, following) = ends, tracks
    onward = following[lasts]
    successors = np.where(onward >= 0, np.searchsorted(firsts, onward), -1)
    count = max(int(_LOOK_AHEAD_S / step_s), 3)
    states, alone = _follow(firsts, lasts, successors, following, sightings, count, motion)
    return Tracklets(
        *(firsts, lasts, steps[firsts], steps[lasts], successors, states, alone),
        *(previous, following, sightings, motion, headings, count, step_s),
    )


@compiled
def _follow(
    firsts: Ints,
    lasts: Ints,
    successors: Ints,
    following: Ints,
    sightings: Floats,
    count: int,
    motion: MotionModel,
) -> tuple[Floats, Floats]:
    states, alone = np.empty((len(firsts), STATE_SIZE)), np.empty(len(firsts))
    has_past: Bools = np.zeros(len(firsts), np.bool_)
    fresh, total, seen = np.empty(STATE_SIZE), 0.0, 0
    for tracklet, index in enumerate(firsts):
        start(fresh, sightings[index], motion)
        alone[tracklet] = rate_sequel(
            fresh, sightings, following, following[index], count - 1, motion
        )
        if has_past[tracklet]:
            observe(states[tracklet], sightings[index], motion)
        else:
            start(states[tracklet], sightings[index], motion)
        while index != lasts[tracklet]:
            index = following[index]
            total, seen = total + observe(states[tracklet], sightings[index], motion), seen + 1
        if successors[tracklet] >= 0:
            has_past[successors[tracklet]] = True
            for place in range(STATE_SIZE):
                states[successors[tracklet], place] = states[tracklet, place]
    for tracklet in range(len(firsts)):
        alone[tracklet] += total / max(seen, 1)
    return states, alone


@compiled
def rate_link(tracklets: Tracklets, earlier: int, later: int) -> float:
    """Nats for one fish's being both: about 0 for a usual step, and never far below.

    `earlier` is -1 for a fish not yet seen, and `later` for one not seen again.
    """
    if later < 0:
        return 0.0
    if earlier < 0:
        return -_LEAP_NATS / 2 if tracklets.begins[later] else 0.0
    sightings, motion = tracklets.sightings, tracklets.motion
    last, first = tracklets.lasts[earlier], tracklets.firsts[later]
    apart = math.hypot(
        sightings[first, 0] - sightings[last, 0], sightings[first, 1] - sightings[last, 1]
    )
    reach = _FAR_LENGTHS + _FAR_LENGTHS_PER_S * (sightings[first, TIME] - sightings[last, TIME])
    if apart > reach * motion.body_length:
        return -_LEAP_NATS
    state, following, times = tracklets.states[earlier], tracklets.following, sightings[:, TIME]
    nats = rate_sequel(state, sightings, following, first, tracklets.look_ahead, motion)
    nats -= tracklets.alone[later] + math.log(tracklets.begins[later] - tracklets.ends[earlier])
    before = find_heading(last, tracklets.previous, times, tracklets.headings)
    after = find_heading(first, following, times, tracklets.headings)
    nats = (nats + rate_turn(before, after, times, tracklets.headings)) / _TEMPERATURE
    if nats < 0:
        most = _TURN_NATS if apart < _ON_THE_SPOT_LENGTHS * motion.body_length else _LEAP_NATS
        nats = most * math.expm1(nats / most)
    return nats + (_TRACK_BONUS if tracklets.successors[earlier] == later else 0.0)
