"""Tracklets joined into tracks, by one minimum-cost flow over the whole recording.

Each unit of flow is a fish. It passes through tracklets, which pay for themselves by looking real,
and over links, which cost by how unlikely the motion is. Between tracklets that no link joins it
waits *out of sight*, on a line of nodes with one for each frame.
"""

from dataclasses import dataclass

import numpy as np

from fishtrack.core.arrays import Bools, Floats, Ints
from fishtrack.core.boxes import to_corners
from fishtrack.tracking.motion import MotionModel, follow
from fishtrack.tracking.tracker import Setting
from fishtrack.tracking.whole_video.chains import Chains
from fishtrack.tracking.whole_video.flow import solve_flow
from fishtrack.tracking.whole_video.links import Links, find_links, link_to_next
from fishtrack.tracking.whole_video.record import Record

_EDGE_LENGTHS = 0.15
_COMPULSORY_NATS = 1e5


@dataclass(frozen=True)
class Joining:
    """What each choice costs, in nats.

    Attributes:
        max_gap_s: the longest gap that a link spans, and that is filled in.
        score_weight: a detection is worth this, times its share of a good score less
            `neutral_share`. Raising the share drops more faint tracklets.
        double_cost: for a box that lies wholly on a better one.
        counted_bonus: a detection's further worth in a closed tank, where each fish is somewhere.
        absence_cost: for each second in which a fish goes unseen.
        entry_cost: for coming into sight in an open scene; half of it for leaving, and half of
            either at the picture's edge. Raising it joins more boldly and drops short tracks.
        hiding_cost: the same in a closed tank.
    """

    max_gap_s: float = 2.0
    score_weight: float = 22.0
    neutral_share: float = 0.5
    double_cost: float = 15.0
    counted_bonus: float = 4.0
    absence_cost: float = 15.0
    entry_cost: float = 8.0
    hiding_cost: float = 12.0


class TrackletGraph:
    """The tracklets of one recording and their links, to be solved with or without a count."""

    def __init__(
        self, record: Record, tracklets: Chains, motion: MotionModel, costs: Joining
    ) -> None:
        self._record, self._tracklets, self._motion, self._costs = record, tracklets, motion, costs
        self._links = find_links(record, tracklets, motion, costs.max_gap_s)
        order = tracklets.order
        is_first = tracklets.previous[order] < 0
        likelihoods = follow(record.sightings[order], is_first, motion)
        # Measured against the usual step, so that how exact the detector is makes no difference.
        self._usual = likelihoods[~is_first].mean() if not is_first.all() else 0.0
        realness = costs.score_weight * (record.quality - costs.neutral_share)
        realness -= costs.double_cost * record.cover**2
        self._worth = np.bincount(
            tracklets.labels[order], likelihoods - self._usual + realness[order]
        )
        self._sizes = np.bincount(tracklets.labels)

    def solve(self, setting: Setting) -> Chains:
        """The best tracks. With a count there are that many, unless fewer fish were ever seen."""
        record, tracklets, links, costs = self._record, self._tracklets, self._links, self._costs
        begins, ends = record.steps[tracklets.firsts], record.steps[tracklets.lasts]
        frames, absence = len(record.times), costs.absence_cost * record.step_s
        gaps = begins[links.later] - ends[links.earlier]
        link_costs = absence * (gaps - 1) + 2 * np.log(gaps) - links.nats
        if setting.fish:
            worth = self._worth + costs.counted_bonus * self._sizes
            entry = leaving = np.full(len(tracklets), costs.hiding_cost, float)
            waiting = np.full(frames, absence, float)
        else:
            worth, waiting = self._worth, np.zeros(frames)
            entry, leaving = (
                costs.entry_cost * np.where(is_at_edge(record, each, setting), 0.5, 1)
                for each in (tracklets.firsts, tracklets.lasts)
            )
        entry = np.where(begins == 0, -self._usual, entry)
        leaving = np.where(ends == frames - 1, 0, leaving / 2)
        graph = _Timeline(begins, ends, frames)
        kept, taken = graph.route(links, link_costs, worth, entry, leaving, waiting, setting.fish)
        tracks = tracklets.join(links.earlier[taken], links.later[taken], kept)
        return self._reunite(tracks, setting.fish) if setting.fish else tracks

    def _reunite(self, tracks: Chains, fish: int) -> Chains:
        """Join what fish that went out of sight left in parts, until there are `fish` tracks."""
        if len(tracks) <= fish:
            return tracks
        record, count = self._record, len(tracks)
        # No more than `fish` parts are ever seen together, so twice as many choices always suffice.
        links = link_to_next(record, tracks, self._motion, 2 * fish)
        inlets = 1 + 2 * np.arange(count)
        sink, source = np.full(count, 2 * count + 1), np.zeros(count, int)
        flow = solve_flow(
            np.r_[inlets[links.earlier] + 1, inlets, source, inlets + 1],
            np.r_[inlets[links.later], inlets + 1, inlets, sink],
            np.r_[
                -links.nats.clip(-1e3, 0), np.full(count, -_COMPULSORY_NATS), -np.ones(2 * count)
            ],
            np.ones(len(links.nats) + 3 * count, int),
            fish,
        )
        taken = flow[: len(links.nats)] > 0
        return tracks.join(links.earlier[taken], links.later[taken], np.ones(count, bool))


class _Timeline:
    """Numbers the nodes in order of time: out of sight at each frame, then tracklets' two ends."""

    def __init__(self, begins: Ints, ends: Ints, frames: int) -> None:
        moments = np.r_[3 * np.arange(frames + 1), 3 * begins + 1, 3 * ends + 2]
        nodes = np.argsort(np.argsort(moments, kind="stable"))
        self._unseen, self._inlets, self._outlets = np.split(nodes, [frames + 1, -len(ends)])
        self._begins, self._ends = begins, ends

    def route(
        self,
        links: Links,
        link_costs: Floats,
        worth: Floats,
        entry: Floats,
        leaving: Floats,
        waiting: Floats,
        fish: int | None,
    ) -> tuple[Bools, Bools]:
        """Which tracklets and which links the cheapest flow takes."""
        unseen, inlets, outlets = self._unseen, self._inlets, self._outlets
        most, single = fish or len(worth), len(link_costs) + 3 * len(worth)
        flow = solve_flow(
            np.r_[inlets, outlets[links.earlier], unseen[self._begins], outlets, unseen[:-1]],
            np.r_[outlets, inlets[links.later], inlets, unseen[self._ends + 1], unseen[1:]],
            np.r_[-worth, link_costs, entry, leaving, waiting],
            np.r_[np.ones(single, int), np.full(len(waiting), most)],
            most,
            dearest=waiting.sum(),  # a fish that is never seen
        )
        kept, taken, _ = np.split(flow > 0, [len(worth), len(worth) + len(link_costs)])
        return kept, taken


def is_at_edge(record: Record, detections: Ints, setting: Setting) -> Bools:
    """Whether each box touches the edge of the picture, where fish can come and go."""
    corners = to_corners(record.sightings[detections, :4])
    room = np.c_[corners[:, :2], np.subtract(setting.frame_size or np.inf, corners[:, 2:])]
    return room.min(axis=1) < _EDGE_LENGTHS * record.body_length
