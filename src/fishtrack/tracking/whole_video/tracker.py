"""Cut where doubtful, join globally, untangle by motion and looks, then fill and smooth."""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from fishtrack.core.tracks import Tracks
from fishtrack.tracking.calibration import USUAL_CHANNELS, calibrate
from fishtrack.tracking.identity import IdentityLearner
from fishtrack.tracking.identity.album import Album
from fishtrack.tracking.identity.bearings import Bearings, learn_bearings
from fishtrack.tracking.identity.looks import Looks
from fishtrack.tracking.motion import TIME, Motion
from fishtrack.tracking.online import LiveTracker
from fishtrack.tracking.tracker import UNKNOWN, Setting, Stream, Tracker, Tracking
from fishtrack.tracking.whole_video.chains import Chains
from fishtrack.tracking.whole_video.counting import estimate_count
from fishtrack.tracking.whole_video.doubts import SCHEMA, add_confidence, list_doubts
from fishtrack.tracking.whole_video.joining import Joining, PieceGraph
from fishtrack.tracking.whole_video.record import Record, Recorder
from fishtrack.tracking.whole_video.smoothing import Smoothing
from fishtrack.tracking.whole_video.untangling import Meetings, untangle

_CALIBRATION_GAP_S = 0.6
_CONTACT_OVERLAP = 0.3


class WholeVideoTracker(Tracker):
    """Tracks online first, and then decides everything doubtful with the whole recording in view.

    Args:
        online: the first stage.
        sure_nats: an online match must win by this much to stand. Raising it leaves more to the
            joining, which is slower and knows less of each piece.
        joining: the costs of the global optimisation.
        guess_count: whether to treat a scene as a closed tank if it looks like one.
        identity: learns the fish's looks in a closed tank; None to go by motion alone.
        smoothing: how gaps are filled and paths steadied.
    """

    def __init__(
        self,
        *,
        online: LiveTracker,
        sure_nats: float,
        joining: Joining,
        guess_count: bool,
        identity: IdentityLearner | None,
        smoothing: Smoothing,
    ) -> None:
        self._online, self._sure_nats, self._joining = online, sure_nats, joining
        self._guess_count, self._identity, self._smoothing = guess_count, identity, smoothing

    def track(self, stream: Stream, setting: Setting = UNKNOWN) -> Tracking:
        recorder, album = Recorder(), Album()
        self._online.reset()
        for frame, detections in stream:
            first = recorder.count
            crowding = recorder.add(frame, detections, self._online.match(detections, frame))
            if self._identity and frame.picture:
                album.add(frame, detections, crowding, first)
        record = recorder.finish()
        return self._solve(record, album, setting) if len(record) else _find_nothing()

    def _solve(self, record: Record, album: Album, setting: Setting) -> Tracking:
        pieces = self._cut_where_doubtful(record)
        motion = calibrate(
            record.sightings[pieces.order],
            pieces.labels[pieces.order],
            Motion(USUAL_CHANNELS, record.body_length),
            _CALIBRATION_GAP_S,
        )
        graph = PieceGraph(record, pieces, motion, self._joining)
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
            return _find_nothing()

        times, plain = record.sightings[:, TIME], pieces.cut(record.crowding > _CONTACT_OVERLAP)
        bearings = learn_bearings(album.list_angles(len(record)), plain.labels, times)
        tracks, meetings = untangle(record, tracks, motion, bearings, Looks.unknown(len(record)))
        if self._identity and setting.fish and len(album):
            tracks, meetings, findings["identity"] = self._use_looks(
                record, album, motion, bearings, tracks, meetings
            )
        doubts = list_doubts(record, tracks, meetings, setting)
        table = self._smoothing.make_table(record, tracks, self._joining.max_gap_s)
        findings |= {"fish": setting.fish, "pieces": len(pieces)}
        return Tracking(add_confidence(table, doubts), doubts, findings)

    def _cut_where_doubtful(self, record: Record) -> Chains:
        online = Chains.from_labels(record.tracks)
        after_gap = record.steps - record.steps[online.previous] > 1
        return online.cut(after_gap | (record.margins <= self._sure_nats))

    def _use_looks(
        self,
        record: Record,
        album: Album,
        motion: Motion,
        bearings: Bearings,
        tracks: Chains,
        meetings: Meetings,
    ) -> tuple[Chains, Meetings, list[dict[str, Any]]]:
        """Try each way of learning looks, cheapest first, for as long as real doubts remain."""
        assert self._identity is not None
        trials: list[dict[str, Any]] = []
        best = accuracy = 0.0
        for method in self._identity.methods:
            if not self._identity.is_worth_trying(method, meetings.margins, accuracy):
                continue
            stretches = tracks.cut(meetings.detections.ravel()).labels
            trial = self._identity.learn(method, album, stretches, record.sightings[:, TIME])
            is_used = trial.is_proven and trial.nats > best
            trials.append(trial.describe() | {"method": method, "used": is_used})
            if is_used:
                best, accuracy = trial.nats, trial.accuracy
                tracks, meetings = untangle(record, tracks, motion, bearings, trial.looks)
        return tracks, meetings, trials


def _find_nothing() -> Tracking:
    nobody, nothing = np.empty(0, int), np.empty(0)
    tracks = Tracks.from_boxes(nobody, nobody, nothing, confidence=nothing)
    return Tracking(tracks, pl.DataFrame(schema=SCHEMA))
