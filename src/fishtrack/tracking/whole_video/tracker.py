"""Cut where doubtful, join globally, untangle, name the fish by a gallery, fill and smooth."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from fishtrack.core.detections import Detections
from fishtrack.core.frames import Frame
from fishtrack.core.tracks import Tracks
from fishtrack.tracking.calibration import USUAL_CHANNELS, calibrate_motion
from fishtrack.tracking.motion import MotionModel
from fishtrack.tracking.online import LiveTracker
from fishtrack.tracking.reidentification import Reidentifier
from fishtrack.tracking.reidentification.crops import Crops, CropSampler
from fishtrack.tracking.tracker import UNKNOWN, Feed, Setting, Stream, Tracker, Tracking, feed_all
from fishtrack.tracking.whole_video.chains import Chains
from fishtrack.tracking.whole_video.confidence import add_continuity
from fishtrack.tracking.whole_video.counting import estimate_count
from fishtrack.tracking.whole_video.doubts import SCHEMA, list_doubts
from fishtrack.tracking.whole_video.draft import Draft, measure_headings
from fishtrack.tracking.whole_video.joining import Joining, TrackletGraph
from fishtrack.tracking.whole_video.key_frames import (
    add_other_frames,
    choose_stride,
    find_quick_turns,
    keep_key_frames,
)
from fishtrack.tracking.whole_video.record import Record, Recorder
from fishtrack.tracking.whole_video.returning import join_returning
from fishtrack.tracking.whole_video.revision import DraftedBlock, Reviser, Revision
from fishtrack.tracking.whole_video.smoothing import Smoothing
from fishtrack.tracking.whole_video.untangling import Meetings, untangle

_CALIBRATION_GAP_S = 0.6
_JOINING, _REIDENTIFIER, _SMOOTHING = Joining(), Reidentifier(), Smoothing()


class WholeVideoTracker(Tracker):
    """Tracks online first, and then decides everything doubtful with the whole recording in view.

    Args:
        online: the first stage, which makes the tracklets; by default, by motion alone.
        sure_nats: an online match must win by this much to stand. Raising it leaves more to the
            joining, which is slower and knows less of each tracklet.
        joining: the costs of the global optimisation.
        guess_count: whether to treat a scene as a closed tank if it looks like one.
        identity: re-identifies the fish by their appearance; None to go by motion alone.
        keep_heading: whether headings are read from the pixels even with no `identity`.
        smoothing: how gaps are filled and paths steadied.

    Examples:
        >>> boxes = [[[10 + step, 10, 50 + step, 25]] for step in range(20)]
        >>> tracks = WholeVideoTracker().track_boxes(boxes, fps=30, fish=1)
        >>> len(tracks), set(tracks.ids.tolist())
        (20, {1})
    """

    def __init__(
        self,
        *,
        online: LiveTracker | None = None,
        sure_nats: float = 8.0,
        joining: Joining = _JOINING,
        guess_count: bool = True,
        identity: Reidentifier | None = _REIDENTIFIER,
        keep_heading: bool = False,
        smoothing: Smoothing = _SMOOTHING,
    ) -> None:
        self._online = online or LiveTracker(second_opinion=None)
        self._sure_nats, self._joining = sure_nats, joining
        self._guess_count, self._identity, self._smoothing = guess_count, identity, smoothing
        self._takes_crops = keep_heading or identity is not None

    @property
    def reidentifies(self) -> bool:
        """Whether it learns a gallery of the fish."""
        return self._identity is not None

    @property
    def first_pass(self) -> Tracker:
        """For a recording in blocks: a tracker that leaves each block's result to `revise`."""
        return _FirstPass(self._begin_draft)

    def track(self, stream: Stream, setting: Setting = UNKNOWN) -> Tracking:
        first, kept = feed_all(self._begin_draft(setting), stream), list[Tracks]()
        frames = range(first.draft.record.indices[-1] + 1 if first.draft else 0)
        block = DraftedBlock(frames, first.findings.get("fish"), lambda: first, lambda: first.draft)
        revision = self.revise([block], kept.append)
        findings = first.findings | {"identity": revision.trials} | revision.identity
        return Tracking(kept[0], revision.doubts, findings)

    def revise(self, blocks: Sequence[DraftedBlock], keep: Callable[[Tracks], None]) -> Revision:
        """Name the fish of all blocks of the first pass, and hand each one's rows to `keep`."""
        return Reviser(blocks, self._identity, self._recount, self._tabulate).revise(keep)

    def _begin_draft(self, setting: Setting) -> Feed:
        solve = partial(self._solve, setting=setting)
        sampler = CropSampler(setting.seconds)
        return _Drafting(copy.copy(self._online), sampler, solve, takes_crops=self._takes_crops)

    def _recount(self, draft: Draft, fish: int) -> Draft | None:
        return self._solve(draft.record, draft.crops, Setting(fish)).draft

    def _tabulate(self, record: Record, tracks: Chains, **columns: Any) -> Tracks:
        return self._smoothing.make_table(record, tracks, self._joining.max_gap_s, **columns)

    def _solve(self, whole: Record, crops: Crops, setting: Setting) -> Tracking:
        record, kept = keep_key_frames(whole)
        if not len(record):
            return _find_nothing(setting)
        tracklets = self._cut_where_doubtful(record)
        motion = calibrate_motion(
            record.sightings[tracklets.order],
            tracklets.labels[tracklets.order],
            MotionModel(USUAL_CHANNELS, record.body_length),
            _CALIBRATION_GAP_S,
        )
        graph = TrackletGraph(record, tracklets, motion, self._joining)
        tracks = graph.solve(setting)
        findings: dict[str, Any] = {"count": "given" if setting.fish else "open scene"}
        if (
            not setting.fish
            and self._guess_count
            and (fish := estimate_count(record, tracks, setting))
        ):
            setting, findings["count"] = replace(setting, fish=fish), "estimated"
            tracks = graph.solve(setting)
        if not len(tracks):
            return _find_nothing(setting)

        keys = crops[np.isin(crops.detections, kept)]
        keys = replace(keys, detections=np.searchsorted(kept, keys.detections))
        tracks, meetings = untangle(
            record, tracks, motion, measure_headings(record, keys, tracklets)
        )
        tracks = add_other_frames(whole, kept, tracks, self._joining.max_gap_s)
        meetings = Meetings(kept[meetings.detections], meetings.margins)
        if turns := find_quick_turns(whole, tracks):
            headings = measure_headings(whole, crops, tracks)
            tracks, more = untangle(whole, tracks, motion, headings, turns)
            meetings += more
        findings |= {"fish": setting.fish, "pieces": len(tracklets)}
        return replace(
            self._conclude(whole, crops, motion, tracks, meetings, setting), findings=findings
        )

    def _conclude(
        self,
        record: Record,
        crops: Crops,
        motion: MotionModel,
        tracks: Chains,
        meetings: Meetings,
        setting: Setting,
    ) -> Tracking:
        margins = np.full(len(record), np.inf)
        np.minimum.at(margins, meetings.detections, meetings.margins[:, None])
        recognised = np.empty(0, int)
        if self._identity and not setting.fish:
            tracks, recognised = join_returning(record, tracks, crops)
        doubts = list_doubts(record, tracks, meetings, setting, recognised)
        return Tracking(
            add_continuity(self._tabulate(record, tracks), doubts),
            doubts,
            draft=Draft(record, crops, motion, tracks, margins),
        )

    def _cut_where_doubtful(self, record: Record) -> Chains:
        online = Chains.from_labels(record.tracks)
        after_gap = record.steps - record.steps[online.previous] > 1
        return online.cut(after_gap | (record.margins <= self._sure_nats))


class _Drafting:
    """The online stage, which records all that it sees and samples crops."""

    def __init__(
        self,
        online: LiveTracker,
        sampler: CropSampler,
        solve: Callable[[Record, Crops], Tracking],
        *,
        takes_crops: bool,
    ) -> None:
        online.reset()
        self._online, self._solve, self._takes_crops = online, solve, takes_crops
        self._recorder, self._sampler = Recorder(), sampler
        self._step, self._first_s, self._stride = 0, 0.0, 1

    def add(self, frame: Frame, detections: Detections) -> None:
        if self._step == 0:
            self._first_s = frame.time_s
        elif self._step == 1:
            self._stride = choose_stride(frame.time_s - self._first_s)
        if self._takes_crops and frame.picture:
            self._sampler.add(frame, detections, self._recorder.count)
        matches = None if self._step % self._stride else self._online.match(detections, frame)
        self._recorder.add(frame, detections, matches)
        self._step += 1

    def finish(self) -> Tracking:
        return self._solve(self._recorder.finish(), self._sampler.finish())


class _FirstPass(Tracker):
    def __init__(self, begin: Callable[[Setting], Feed]) -> None:
        self._begin = begin

    def begin(self, setting: Setting = UNKNOWN) -> Feed:
        return self._begin(setting)

    def track(self, stream: Stream, setting: Setting = UNKNOWN) -> Tracking:
        return feed_all(self.begin(setting), stream)


def _find_nothing(setting: Setting) -> Tracking:
    nobody, nothing = np.empty(0, int), np.empty(0)
    tracks = Tracks.from_boxes(nobody, nobody, nothing, continuity=nothing)
    return Tracking(tracks, pl.DataFrame(schema=SCHEMA), {"fish": setting.fish})
