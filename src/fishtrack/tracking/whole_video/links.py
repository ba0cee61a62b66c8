"""Which tracklet may follow which, and how likely that is."""

from dataclasses import dataclass

import numpy as np

from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.compiled import compiled
from fishtrack.tracking.motion import STATE_SIZE, TIME, MotionModel, observe, rate_sequel, start
from fishtrack.tracking.whole_video.chains import Chains
from fishtrack.tracking.whole_video.record import Record

_LOOK_AHEAD_S = 0.2
_HOPELESS_NATS = -18.0
_MOST_LINKS_PER_TRACKLET = 24


@dataclass(frozen=True)
class Links:
    """Parallel arrays: two tracklets, and the log-likelihood that joining them adds."""

    earlier: Ints
    later: Ints
    nats: Floats


def find_links(record: Record, tracklets: Chains, motion: MotionModel, max_gap_s: float) -> Links:
    """The plausible links over gaps of up to `max_gap_s`. Brief tracklets get only brief gaps."""
    starts, ends = (record.sightings[each] for each in (tracklets.firsts, tracklets.lasts))
    lasting = ends[:, TIME] - starts[:, TIME] + record.step_s
    states = _compute_end_states(record.sightings, tracklets.following, tracklets.firsts, motion)
    nexts = np.searchsorted(
        record.steps[tracklets.firsts], record.steps[tracklets.lasts], side="right"
    )
    limits = max(max_gap_s, 1.5 * record.step_s), 3.5 * record.step_s
    later = _shortlist(states, starts, ends, lasting, nexts, limits, motion)
    earlier, place = np.nonzero(later >= 0)
    return _rate_links(record, tracklets, motion, states, earlier, later[earlier, place])


def link_to_next(record: Record, tracklets: Chains, motion: MotionModel, count: int) -> Links:
    """Links from each tracklet to the next `count` that start after it, however far or late."""
    states = _compute_end_states(record.sightings, tracklets.following, tracklets.firsts, motion)
    nexts = np.searchsorted(
        record.steps[tracklets.firsts], record.steps[tracklets.lasts], side="right"
    )
    earlier, offset = np.nonzero(nexts[:, None] + np.arange(count) < len(tracklets))
    return _rate_links(record, tracklets, motion, states, earlier, nexts[earlier] + offset)


def _rate_links(
    record: Record,
    tracklets: Chains,
    motion: MotionModel,
    states: Floats,
    earlier: Ints,
    later: Ints,
) -> Links:
    count = record.count_steps(_LOOK_AHEAD_S, least=3)
    earlier = np.ascontiguousarray(earlier)
    nats = _rate(
        states,
        record.sightings,
        tracklets.following,
        tracklets.firsts,
        earlier,
        later,
        count,
        motion,
    )
    return Links(earlier, later, nats)


@compiled
def _compute_end_states(
    sightings: Floats, following: Ints, firsts: Ints, motion: MotionModel
) -> Floats:
    states = np.empty((len(firsts), STATE_SIZE))
    for tracklet, index in enumerate(firsts):
        start(states[tracklet], sightings[index], motion)
        while following[index] >= 0:
            index = following[index]
            observe(states[tracklet], sightings[index], motion)
    return states


@compiled
def _shortlist(
    states: Floats,
    starts: Floats,
    ends: Floats,
    lasting: Floats,
    nexts: Ints,
    limits: tuple[float, float],
    motion: MotionModel,
) -> Ints:
    """(tracklets, most) the likeliest later tracklets by their first box alone, padded with -1."""
    longest_gap, brief_gap = limits
    chosen = np.empty((len(states), _MOST_LINKS_PER_TRACKLET), np.int64)
    worth = np.empty(_MOST_LINKS_PER_TRACKLET)
    for a in range(len(states)):
        for slot in range(_MOST_LINKS_PER_TRACKLET):
            chosen[a, slot], worth[slot] = -1, _HOPELESS_NATS
        weakest = 0
        for b in range(nexts[a], len(states)):
            gap = starts[b, TIME] - ends[a, TIME]
            if gap > longest_gap:
                break
            distance = max(abs(starts[b, 0] - ends[a, 0]), abs(starts[b, 1] - ends[a, 1]))
            too_late = gap > brief_gap and gap * gap > 16 * lasting[a] * lasting[b]
            if too_late or distance > 5 * (1 + gap) * motion.body_length:
                continue
            nats = rate_sequel(states[a], starts, nexts, b, 1, motion)
            # Long tracklets are the likelier to be real, and must not be crowded out by scraps.
            nats += np.log(3.5 * lasting[b] / brief_gap)
            if nats > worth[weakest]:
                chosen[a, weakest], worth[weakest] = b, nats
                for slot in range(_MOST_LINKS_PER_TRACKLET):
                    if worth[slot] < worth[weakest]:
                        weakest = slot
    return chosen


@compiled
def _rate(
    states: Floats,
    sightings: Floats,
    following: Ints,
    firsts: Ints,
    earlier: Ints,
    later: Ints,
    count: int,
    motion: MotionModel,
) -> Floats:
    """How much likelier the later tracklet's first boxes are after the earlier one than alone."""
    alone, fresh = np.empty(len(firsts)), np.empty(STATE_SIZE)
    for tracklet, first in enumerate(firsts):
        start(fresh, sightings[first], motion)
        alone[tracklet] = rate_sequel(
            fresh, sightings, following, following[first], count - 1, motion
        )
    nats = np.empty(len(earlier))
    for link, tracklet in enumerate(later):
        joined = rate_sequel(
            states[earlier[link]], sightings, following, firsts[tracklet], count, motion
        )
        nats[link] = joined - alone[tracklet]
    return nats
