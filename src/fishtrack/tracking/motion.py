"""How a fish's box moves: a compiled filter that says how likely the next box is.

Centre x, centre y, width and height are each the sum of a course, whose rate fades slowly, a wobble
that fades within a fraction of a second (tail beats, and the detector's lasting errors), and fresh
jitter. Surprises follow Student's t, since fish burst and coast, and a rare dart may go anywhere
nearby.

A *sighting* is (5,): centre x, centre y, width and height in pixels, and the time in seconds. A
*state* is (`STATE_SIZE`,) and begins with the expected box. Log-likelihoods are in nats, of
densities in body lengths.
"""

import math
from typing import NamedTuple

import numpy as np

from fishtrack.core.arrays import Bools, Floats, Ints
from fishtrack.core.compiled import compiled

TIME = 4
JITTER, SPEED, MEMORY, WOBBLE, WOBBLE_MEMORY = range(5)
# A state holds these for each of the four channels: the box, then its course (C), rate (R) and
# wobble (W), then their covariances.
_C, _R, _W, _CC, _CR, _CW, _RR, _RW, _WW, SEEN_AT = range(4, 44, 4)
_RESTLESSNESS, _SCALE, STATE_SIZE = 41, 42, 43
_WIDEST_SIZE_DOUBT = 0.35
_TAIL = 4.0  # degrees of freedom
_CALMING_S, _EXCITABILITY = 0.3, 0.3  # a fish that has just surprised is expected to again
_DARTS_PER_S, _DART_REACH, _DART_RESIZE, _LEAST_DART_SURPRISE = 0.02, 1.5, 0.3, 30.0
_LOG_NORMALISER = 2 * math.log(2 * math.pi)


class MotionModel(NamedTuple):
    """The statistics of one recording's boxes.

    Attributes:
        channels: (4, 5) for x, y, width and height: the `JITTER` in body lengths, the `SPEED` of
            the course in body lengths per second and its `MEMORY` in seconds, and the `WOBBLE` in
            body lengths and its `WOBBLE_MEMORY` in seconds.
        body_length: the usual diagonal of a box, in pixels.
    """

    channels: Floats
    body_length: float


@compiled
def start(state: Floats, sighting: Floats, motion: MotionModel) -> None:
    """Set `state` to that of a fish seen once."""
    scale = _compute_scale(sighting, motion)
    for c in range(4):
        wobble = (motion.channels[c, WOBBLE] * scale) ** 2
        state[c] = state[_C + c] = sighting[c]
        state[_R + c] = state[_W + c] = state[_CR + c] = state[_RW + c] = 0.0
        state[_CC + c] = wobble + (motion.channels[c, JITTER] * scale) ** 2
        state[_CW + c], state[_WW + c] = -wobble, wobble
        state[_RR + c] = (motion.channels[c, SPEED] * scale) ** 2
    state[SEEN_AT], state[_RESTLESSNESS], state[_SCALE] = sighting[TIME], 1.0, scale


@compiled
def predict(state: Floats, time_s: float, motion: MotionModel) -> None:
    """Move `state` on to a later time."""
    seconds, scale = max(time_s - state[SEEN_AT], 1e-4), state[_SCALE]
    for c in range(4):
        memory, power = motion.channels[c, MEMORY], (motion.channels[c, SPEED] * scale) ** 2
        kept = math.exp(-seconds / memory)
        wobble_kept = math.exp(-seconds / motion.channels[c, WOBBLE_MEMORY])
        reach = memory * (1 - kept)
        wander = max(2 * memory * (seconds - reach) - reach * reach, 0.0)
        cr, rr, rw = state[_CR + c], state[_RR + c], state[_RW + c]
        state[_C + c] += reach * state[_R + c]
        state[_R + c] *= kept
        state[_W + c] *= wobble_kept
        state[c] = state[_C + c] + state[_W + c]
        state[_CC + c] += reach * (2 * cr + reach * rr) + power * wander
        state[_CR + c] = kept * (cr + reach * rr) + power * reach * (1 - kept)
        state[_RR + c] = kept * kept * (rr - power) + power
        state[_CW + c] = wobble_kept * (state[_CW + c] + reach * rw)
        state[_RW + c] = wobble_kept * kept * rw
        wobble = (motion.channels[c, WOBBLE] * scale) ** 2
        state[_WW + c] = wobble_kept * wobble_kept * (state[_WW + c] - wobble) + wobble
        # A box's size cannot wander off as its place can.
        excess = state[_CC + c] / (_WIDEST_SIZE_DOUBT * scale) ** 2
        if c >= 2 and excess > 1:
            state[_CC + c] /= excess
            state[_CR + c] /= excess
            state[_CW + c] /= excess
    state[_RESTLESSNESS] = 1 + (state[_RESTLESSNESS] - 1) / (1 + seconds / _CALMING_S)
    state[SEEN_AT] = time_s


@compiled
def judge(
    state: Floats, sighting: Floats, seconds: float, motion: MotionModel
) -> tuple[float, float, float]:
    """Log-likelihoods of a sighting by swimming and by a dart, and its squared surprise.

    `state` is predicted to the sighting's time, `seconds` after the fish was last seen.
    """
    surprise, volume, scale = 0.0, 1.0, state[_SCALE]
    for c in range(4):
        variance = state[_CC + c] + 2 * state[_CW + c] + state[_WW + c]
        variance = (variance + (motion.channels[c, JITTER] * scale) ** 2) * state[_RESTLESSNESS]
        surprise += (sighting[c] - state[c]) ** 2 / variance
        volume *= variance / motion.body_length**2
    swimming = math.log((1 + 2 / _TAIL) / math.sqrt(volume))
    swimming -= (_TAIL / 2 + 2) * math.log(1 + surprise / _TAIL)
    darting = -np.inf
    if surprise > _LEAST_DART_SURPRISE:
        reach, resize = (_DART_REACH * scale) ** 2, (_DART_RESIZE * scale) ** 2
        leap = ((sighting[0] - state[0]) ** 2 + (sighting[1] - state[1]) ** 2) / reach
        change = ((sighting[2] - state[2]) ** 2 + (sighting[3] - state[3]) ** 2) / resize
        chance = _DARTS_PER_S * min(max(seconds, 1e-4), 0.2) * motion.body_length**4
        darting = math.log(chance / (reach * resize)) - (leap + change) / 2
    return swimming - _LOG_NORMALISER, darting - _LOG_NORMALISER, surprise


@compiled
def observe(state: Floats, sighting: Floats, motion: MotionModel) -> float:
    """Take a later sighting into `state`, and return its log-likelihood."""
    seconds = sighting[TIME] - state[SEEN_AT]
    predict(state, sighting[TIME], motion)
    swimming, darting, surprise = judge(state, sighting, seconds, motion)
    if darting > swimming:
        start(state, sighting, motion)
        return darting
    oddness = min((_TAIL + surprise) / (_TAIL + 4), 9.0)
    for c in range(4):
        course, wobble = state[_CC + c] + state[_CW + c], state[_CW + c] + state[_WW + c]
        rate = state[_CR + c] + state[_RW + c]
        weight = 1 / (course + wobble + (motion.channels[c, JITTER] * state[_SCALE]) ** 2)
        miss = (sighting[c] - state[c]) * weight
        state[_C + c] += course * miss
        state[_R + c] += rate * miss
        state[_W + c] += wobble * miss
        state[c] = state[_C + c] + state[_W + c]
        state[_CC + c] -= course * course * weight
        state[_CR + c] -= course * rate * weight
        state[_CW + c] -= course * wobble * weight
        state[_RR + c] -= rate * rate * weight
        state[_RW + c] -= rate * wobble * weight
        state[_WW + c] -= wobble * wobble * weight
    state[_RESTLESSNESS] *= 1 + _EXCITABILITY * (oddness - 1)
    state[_SCALE] = _compute_scale(state, motion)
    return swimming


@compiled
def copy_state(source: Floats, target: Floats) -> None:
    # A loop, because Numba takes seconds to compile an assignment of slices.
    for index in range(STATE_SIZE):
        target[index] = source[index]


def get_velocity(states: Floats) -> Floats:
    """(n, 2) the course's velocity in body lengths per second, of (n, state) states."""
    return states[:, _R : _R + 2] / states[:, _SCALE : _SCALE + 1]


@compiled
def rate_sequel(
    state: Floats, sightings: Floats, following: Ints, first: int, count: int, motion: MotionModel
) -> float:
    """The log-likelihood that the fish in `state` goes on as sighting `first` and its followers.

    `following` (n,) gives each sighting's next, or -1. At most `count` are looked at.
    """
    trial, total = np.empty(STATE_SIZE), 0.0
    copy_state(state, trial)
    while first >= 0 and count > 0:
        total += observe(trial, sightings[first], motion)
        first, count = following[first], count - 1
    return total


@compiled
def _compute_scale(box: Floats, motion: MotionModel) -> float:
    """Between the box's diagonal and the usual one: a small box may be a fish seen head-on."""
    return math.sqrt(max(math.sqrt(box[2] ** 2 + box[3] ** 2), 1.0) * motion.body_length)


@compiled
def follow(sightings: Floats, is_first: Bools, motion: MotionModel) -> Floats:
    """(n,) log-likelihoods of (n, 5) sightings, run after run; 0 for the first of each run."""
    state, likelihoods = np.empty(STATE_SIZE), np.zeros(len(sightings))
    for index in range(len(sightings)):
        if is_first[index]:
            start(state, sightings[index], motion)
        else:
            likelihoods[index] = observe(state, sightings[index], motion)
    return likelihoods
