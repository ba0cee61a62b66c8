"""The last of a fish that slips under cover, and the first as it comes out.

Such a box holds a snout or a tail, so its centre is not the fish's, which is out of sight.
"""

from dataclasses import replace

import numpy as np

from fishtrack.core.arrays import Bools, Ints
from fishtrack.tracking.motion import TIME
from fishtrack.tracking.whole_video.chains import Chains
from fishtrack.tracking.whole_video.record import Record

_WHOLE_SHARE, _CENTRED_SHARE, _LEAST_SHARE = 0.75, 0.65, 0.55
_BLINK_S = 0.08  # a briefer gap is a missed box, not a fish under cover
_LONGEST_S = 0.75  # so that a fish that rests head-on, and so looks short, is left alone


def complete_fragments(record: Record, fish: Ints) -> tuple[Record, Ints, Bools]:
    """The record with whole boxes in place of fragments, the (n,) `fish` less the strays, and
    (n,) which were fragments.

    A fragment is short for its fish, and next to a gap. The rest of the fish lies beyond it, as
    seen from the nearest whole box. A stray has no whole box beside it, and becomes -1.
    """
    boxes, times = record.sightings.copy(), record.sightings[:, TIME]
    lengths, usual = np.hypot(boxes[:, 2], boxes[:, 3]), np.zeros(len(record))
    for each in np.unique(fish[fish >= 0]):
        usual[fish == each] = np.median(lengths[fish == each])
    is_short, tracks = lengths < _WHOLE_SHARE * usual, Chains.from_labels(fish)
    is_adjacent = (tracks.previous >= 0) & (record.steps - record.steps[tracks.previous] == 1)
    runs = tracks.cut(~is_adjacent | (is_short != is_short[tracks.previous]))
    first, last = runs.firsts[runs.labels], runs.lasts[runs.labels]
    before, after = tracks.previous[first], tracks.following[last]
    has_before, has_after = is_adjacent[first], (after >= 0) & is_adjacent[after]
    is_brief = is_short & (times[last] - times[first] < _LONGEST_S)

    parts = np.flatnonzero(is_brief & (has_before != has_after))
    wholes = np.where(has_before, before, after)[parts]
    way = boxes[np.where(has_before, last, first)[parts], :2] - boxes[wholes, :2]
    way /= np.linalg.norm(way, axis=1, keepdims=True) + 1e-9
    # While most of a fish is in sight so is its middle, which must not be moved under the cover.
    boxes[parts, :2] += way * (_CENTRED_SHARE * usual - lengths).clip(0)[parts, None]
    boxes[parts, 2:4] = boxes[wholes, 2:4]
    is_stray = is_brief & ~has_before & ~has_after & (lengths < _LEAST_SHARE * usual)
    unseen_s = np.maximum(times[first] - times[before], times[after] - times[last]) - record.step_s
    is_fragment = is_brief & (unseen_s > _BLINK_S)
    return replace(record, sightings=boxes), np.where(is_stray, -1, fish), is_fragment
