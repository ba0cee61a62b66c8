"""At a high frame rate, who is who is decided on key frames, and the others follow.

A detector's errors last for several frames, and a box can slide from one fish to the next in steps
that are each too small to notice. More frames then add sureness and no knowledge.
"""

from dataclasses import fields

import numpy as np

from fishtrack.core.arrays import Floats, Ints
from fishtrack.tracking.assignment import match_best
from fishtrack.tracking.motion import TIME
from fishtrack.tracking.whole_video.chains import Chains
from fishtrack.tracking.whole_video.record import Record
from fishtrack.tracking.whole_video.untangling import Scope

_KEY_RATE, _LEAST_RATE = 15.0, 29.0
_MOST_STRIDE = 4  # a high-speed camera is there because the fish are fast
_LEAST_STRIDE_TO_MISS, _TURN_LENGTHS = 3, 0.25
_IN_VIEW_S, _LONGEST_MISS_S = 0.2, 0.15
_REACH_LENGTHS, _SIZE_WEIGHT, _SCORE_LENGTHS = 0.35, 0.25, 0.2


def choose_stride(step_s: float) -> int:
    """Every so many frames is a key frame, given the time between the first two."""
    if not 0 < step_s < 1 / _LEAST_RATE:
        return 1
    return min(round(1 / (step_s * _KEY_RATE)), _MOST_STRIDE)


def keep_key_frames(record: Record) -> tuple[Record, Ints]:
    """The record of the key frames alone, and the numbers of its detections in the whole one."""
    stride = _get_stride(record)
    kept = np.flatnonzero(record.steps % stride == 0)
    if stride == 1:
        return record, kept
    rows = {each.name: getattr(record, each.name)[kept] for each in fields(Record)[3:]}
    frames = record.indices[::stride], record.times[::stride]
    return Record(*frames, record.steps[kept] // stride, **rows), kept


def add_other_frames(record: Record, kept: Ints, tracks: Chains, max_gap_s: float) -> Chains:
    """Tracks of the `kept` detections, with each other frame's given to the track that passes."""
    if len(kept) == len(record):
        return tracks
    labels, boxes = np.full(len(record), -1), record.sightings
    labels[kept] = tracks.labels
    used, stride = np.flatnonzero(tracks.used), _get_stride(record)
    # Each link is a stretch of frames to fill. A track's ends, and a long gap's, reach one stride.
    before, after = kept[used], kept[tracks.following[used]]
    is_link = (tracks.following[used] >= 0) & (
        boxes[after, TIME] - boxes[before, TIME] <= max_gap_s
    )
    starts = np.setdiff1d(before, after[is_link])
    lows = np.r_[record.steps[before], record.steps[starts] - stride]
    highs = np.where(is_link, record.steps[after], record.steps[before] + stride)
    highs = np.r_[highs, record.steps[starts]]
    before, after = np.r_[before, starts], np.r_[np.where(is_link, after, before), starts]

    counts = highs - lows - 1
    links = np.repeat(np.arange(len(lows)), counts)
    steps = lows[links] + 1 + np.arange(len(links)) - np.repeat(counts.cumsum() - counts, counts)
    moves = (boxes[after] - boxes[before])[links, :4]
    shares = ((steps - lows[links]) / (highs - lows)[links])[:, None]
    expected = boxes[before[links], :4] + shares * moves
    # A dart happens at some moment between two key frames, so the fish may be near either.
    reach = (
        _REACH_LENGTHS * record.body_length
        + np.hypot(*moves[:, :2].T) * stride / (highs - lows)[links]
    )
    order = np.argsort(steps, kind="stable")
    frames = np.arange(len(record.times) + 1)
    wanted, found = np.searchsorted(steps[order], frames), np.searchsorted(record.steps, frames)
    for step in np.flatnonzero(frames[:-1] % stride):
        rows, columns = order[wanted[step] : wanted[step + 1]], np.arange(*found[step : step + 2])
        rows = rows[np.unique(labels[before[links[rows]]], return_index=True)[1]]
        misses = expected[rows, None] - boxes[columns, :4]
        apart = np.hypot(misses[..., 0], misses[..., 1])
        apart += _SIZE_WEIGHT * np.hypot(misses[..., 2], misses[..., 3])
        apart += _SCORE_LENGTHS * record.body_length * (1 - record.quality[columns])
        chosen, taken = match_best(reach[rows, None] ** 2 - apart**2)
        labels[columns[taken]] = labels[before[links[rows[chosen]]]]
    return Chains(Chains.from_labels(labels).previous, labels >= 0)


def find_quick_turns(record: Record, tracks: Chains) -> Scope | None:
    """Where the other frames know better: a fish in plain view turns between two key frames.

    None where key frames are too close together for that.
    """
    if (stride := _get_stride(record)) < _LEAST_STRIDE_TO_MISS:
        return None
    order = tracks.order

    def compare(reach: int, slack_s: float) -> tuple[Ints, Floats]:
        """The detections whose track is seen this many frames either way, and the change."""
        before, after = order[: -2 * reach], order[2 * reach :]
        changes = record.sightings[after] - record.sightings[before]
        is_seen = tracks.labels[before] == tracks.labels[after]
        is_seen &= changes[:, TIME] < 2 * reach * record.step_s + slack_s
        return order[reach:-reach][is_seen], changes[is_seen]

    is_turning, is_in_view = np.zeros((2, len(record)), bool)
    seen, changes = compare((stride + 1) // 2, 2.5 * record.step_s)
    is_turning[seen] = np.hypot(changes[:, 2], changes[:, 3]) > _TURN_LENGTHS * record.body_length
    is_in_view[compare(record.count_steps(_IN_VIEW_S), _LONGEST_MISS_S)[0]] = True
    return Scope(is_turning, is_in_view)


def _get_stride(record: Record) -> int:
    return choose_stride(record.times[1] - record.times[0]) if len(record.times) > 1 else 1
