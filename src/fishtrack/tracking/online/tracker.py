"""Frame-by-frame matching by likelihood, which knows when a match is doubtful."""

from dataclasses import dataclass

import numpy as np

from fishtrack.core.arrays import Bools, Floats, Ints
from fishtrack.core.boxes import compute_lengths, to_centre_size
from fishtrack.core.detections import Detections
from fishtrack.core.frames import Frame
from fishtrack.tracking.assignment import match_best
from fishtrack.tracking.calibration import USUAL_CHANNELS
from fishtrack.tracking.motion import SEEN_AT, STATE_SIZE, MotionModel, get_velocity
from fishtrack.tracking.online.kernels import advance, measure_margins, score_pairs
from fishtrack.tracking.online.names import Names
from fishtrack.tracking.online.second_opinion import LastSeen, SecondOpinion
from fishtrack.tracking.roster import Roster
from fishtrack.tracking.tracker import NO_ID, UNKNOWN, OnlineTracker, Setting

LEAST_TOP_SCORE = 0.4  # so that in an empty tank the best of the false boxes is still faint
_LEARNING_FRAMES = 100
_CONTESTED_NATS = 5.0
_SECOND_OPINION = SecondOpinion()


@dataclass(frozen=True)
class Matches:
    """For each of a frame's n detections.

    Attributes:
        ids: the fish, or `NO_ID` while its track is on trial.
        tracks: the number of its track, on trial or not, or `NO_ID`.
        margins: by how many nats its match beat the next best choice. Under about 5 is doubtful.
        sightings: (n, 5) as the motion model takes them.
    """

    ids: Ints
    tracks: Ints
    margins: Floats
    sightings: Floats


class LiveTracker(OnlineTracker):
    """Matches by the likelihood of motion, which needs no overlap, so it bridges gaps and darts.

    Scores count relative to the detector's best ones, so that one setting suits all detectors.

    Args:
        second_opinion: appearance and swim direction, where there are pixels.
        novelty: the nats that a new fish costs. Raising it accepts farther matches.
        overlap_weight: nats for a full overlap with the predicted box.
        score_weight: raising it is more wary of faint detections.
        confident_share: detections with this share of the best score are matched first, and may
            start tracks. The fainter ones can only continue a track that is left over.
        trial_s: how long a new track must last to be reported. Raising it drops more false ones.
        patience_s: how long a lost track waits. With a count, its id waits for ever.
    """

    def __init__(
        self,
        *,
        second_opinion: SecondOpinion | None = _SECOND_OPINION,
        novelty: float = 9.0,
        overlap_weight: float = 2.0,
        score_weight: float = 8.0,
        confident_share: float = 0.55,
        trial_s: float = 0.05,
        patience_s: float = 1.0,
    ) -> None:
        self._second_opinion, self._novelty = second_opinion, novelty
        self._overlap_weight, self._score_weight = overlap_weight, score_weight
        self._confident_share, self._trial_s = confident_share, trial_s
        self._patience_s = patience_s
        self.reset()

    def reset(self, setting: Setting = UNKNOWN) -> None:
        super().reset(setting)
        self._tracks, self._names = Roster(), Names(setting.fish)
        self._tracks["state"] = np.empty((0, STATE_SIZE))
        self._previous: Frame | None = None
        self._top_score = self._body_length = 0.0
        self._frames_learnt = 0

    def assign(self, detections: Detections, frame: Frame) -> Ints:
        return self.match(detections, frame).ids

    def match(self, detections: Detections, frame: Frame) -> Matches:
        """Like `assign`, and says how sure each match is."""
        count, tracks = len(detections), self._tracks
        sightings = np.empty((count, 5))
        sightings[:, :4], sightings[:, 4] = to_centre_size(detections.boxes), frame.time_s
        quality = self._learn_scales(detections)
        confident = quality >= self._confident_share
        motion = MotionModel(USUAL_CHANNELS, max(self._body_length, 1.0))

        row_of: Ints = np.full(count, -1)
        margins: Floats = np.zeros(count)
        if self._previous and self._forget_lost(self._previous.time_s):
            gains = self._compute_gains(sightings, quality, motion, frame, self._previous)
            row_of, margins = _assign(gains, confident)
            if self._second_opinion and frame.picture:
                self._add_second_opinion(gains, row_of, margins, detections, frame)
                row_of, margins = _assign(gains, confident)
        matched = np.flatnonzero(row_of >= 0)
        rows = row_of[matched]

        # Fish that are there from the start need no trial.
        born = np.full(count, frame.time_s if self._previous else -np.inf)
        names = np.full(count, NO_ID)
        if len(rows):
            born[matched], names[matched] = tracks["born_s"][rows], tracks["name"][rows]
        due = (names == NO_ID) & confident & (frame.time_s - born >= self._trial_s)
        for name in self._names.give_out(names, due, sightings, quality):
            tracks["name"][tracks["name"] == name] = NO_ID
        numbers = tracks.take_in(
            rows,
            matched,
            confident,
            state=advance(tracks["state"], sightings, row_of, motion),
            box=detections.boxes,
            frame=np.full(count, frame if self._second_opinion else None),
            born_s=born,
            name=names,
        )
        self._previous = frame
        return Matches(names, numbers, margins, sightings)

    def _learn_scales(self, detections: Detections) -> Floats:
        """Follow the best score and the body length; return (n,) scores as shares of the best."""
        if len(detections):
            self._frames_learnt += 1
            pace, best = 1 / min(self._frames_learnt, _LEARNING_FRAMES), detections.scores.max()
            length = compute_lengths(detections.boxes[detections.scores >= 0.6 * best]).mean()
            self._top_score += pace * (best - self._top_score)
            self._body_length += pace * (length - self._body_length)
        return np.minimum(detections.scores / max(self._top_score, LEAST_TOP_SCORE), 1)

    def _forget_lost(self, previous_s: float) -> int:
        """Returns how many tracks are left."""
        tracks = self._tracks
        patience = np.where(tracks["name"] == NO_ID, self._trial_s, self._patience_s)
        alive = previous_s - tracks["state"][:, SEEN_AT] <= patience
        if not alive.all():
            tracks.keep(alive)
        return len(tracks)

    def _compute_gains(
        self, sightings: Floats, quality: Floats, motion: MotionModel, frame: Frame, previous: Frame
    ) -> Floats:
        """(tracks, n) nats by which each match beats leaving both alone."""
        states, step = self._tracks["state"], max(frame.time_s - previous.time_s, 1e-6)
        absence = 2 * np.log(np.maximum((frame.time_s - states[:, SEEN_AT]) / step, 1))
        gains = score_pairs(states, sightings, motion, float(self._overlap_weight))
        return gains + (self._novelty + self._score_weight * (quality - 1)) - absence[:, None]

    def _add_second_opinion(
        self, gains: Floats, row_of: Ints, margins: Floats, detections: Detections, frame: Frame
    ) -> None:
        assert self._second_opinion is not None
        assert self._previous is not None
        rows = row_of[(row_of >= 0) & (margins < _CONTESTED_NATS)]
        near_best = gains[rows].max(axis=1, keepdims=True, initial=0) - 2 * _CONTESTED_NATS
        places, columns = np.nonzero(gains[rows] > np.maximum(near_best, 0))
        if len(places):
            tracks, pairs = self._tracks, (rows[places], columns)
            last = LastSeen(list(tracks["frame"]), tracks["box"], get_velocity(tracks["state"]))
            nats = self._second_opinion.rate(last, detections.boxes, pairs, (self._previous, frame))
            # Only the differences among a track's choices count, not whether it is matched at all.
            gains[pairs] += nats - (np.bincount(places, nats) / np.bincount(places).clip(1))[places]


def _assign(gains: Floats, confident: Bools) -> tuple[Ints, Floats]:
    """(n,) each detection's track or -1, the confident ones choosing first, and (n,) margins."""
    row_of, column_of = np.full(gains.shape[1], -1), np.full(gains.shape[0], -1)
    for invited in (confident, ~confident):
        if invited.any():
            rows, columns = match_best(gains * invited * (column_of < 0)[:, None])
            row_of[columns], column_of[rows] = rows, columns
    return row_of, measure_margins(gains, row_of, column_of)
