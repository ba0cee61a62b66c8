"""The Gaussian-kernel, swim-direction tracker, as published (equations 1 to 8)."""

import numpy as np

from fishtrack.core.arrays import Bools, Floats, Ints
from fishtrack.core.boxes import compute_centres, compute_iou, compute_lengths
from fishtrack.core.detections import Detections
from fishtrack.core.frames import Frame
from fishtrack.tracking.appearance import Appearance
from fishtrack.tracking.appearance.hog_lbp import HOG_LBP
from fishtrack.tracking.assignment import match_best
from fishtrack.tracking.crops import cut_crops
from fishtrack.tracking.kalman import KALMAN, BoxKalman
from fishtrack.tracking.roster import Roster
from fishtrack.tracking.swim_direction import SWIM_DIRECTION, SwimDirection, measure_flow
from fishtrack.tracking.tracker import NO_ID, UNKNOWN, OnlineTracker, Setting


def apply_kernel(distance: Floats, width: float) -> Floats:
    """Equations 1 and 2, in which `width` is lambda."""
    return np.exp(-distance / (2 * width**2))


class PaperTracker(OnlineTracker):
    """Matches by C = (alpha * appearance + (1 - alpha) * motion) * overlap * direction.

    Each cue may be None or False, and then drops out. Without pixels, appearance drops out and
    direction comes from displacement.

    Args:
        appearance: gives F_a.
        motion: gives F_t, the Mahalanobis distance from the predicted box.
        overlap: whether to multiply by F_s, the IoU with the track's last box.
        direction: gives eta.
        kernel_width: lambda. Raising it flattens both cues. Without kernels (None), appearance
            is F_a and motion is 1 / (1 + F_t).
        alpha: raising it trusts appearance more and motion less.
        min_score: raising it ignores more faint detections.
        patience_s: how long a track waits unmatched. Raising it bridges longer gaps, if the fish
            comes back to the same place.
    """

    def __init__(
        self,
        *,
        appearance: Appearance | None = HOG_LBP,
        motion: BoxKalman | None = KALMAN,
        overlap: bool = True,
        direction: SwimDirection | None = SWIM_DIRECTION,
        kernel_width: float | None = 0.9,
        alpha: float = 0.9,
        min_score: float = 0.4,
        patience_s: float = 0.25,
    ) -> None:
        if not 0 <= alpha <= 1:
            raise ValueError("alpha must be between 0 and 1")
        if kernel_width is not None and kernel_width <= 0:
            raise ValueError("kernel_width must be above 0")
        self._appearance, self._motion, self._direction = appearance, motion, direction
        self._overlap, self._kernel_width, self._alpha = overlap, kernel_width, alpha
        self._min_score, self._patience_s = min_score, patience_s
        self.reset()

    def reset(self, setting: Setting = UNKNOWN) -> None:
        super().reset(setting)
        self._tracks = Roster()
        self._previous: Frame | None = None

    def assign(self, detections: Detections, frame: Frame) -> Ints:
        confident = detections.scores >= self._min_score
        boxes = detections.boxes[confident]
        seen = self._observe(boxes, frame)
        rows = matched = np.empty(0, int)
        if self._previous is not None:
            self._advance(self._previous.time_s, frame.time_s)
            velocity = self._compute_velocity(seen, frame)
            rows, matched = match_best(self._compute_similarity(seen, velocity))
            seen["velocity"][matched] = velocity[rows, matched]
            if self._motion:
                states = self._tracks["state"][rows]
                seen["state"][matched] = self._motion.correct(states, boxes[matched])
        self._previous = frame
        ids = np.full(len(detections), NO_ID)
        ids[confident] = self._tracks.take_in(rows, matched, np.ones(len(boxes), bool), **seen)
        return ids

    def _observe(self, boxes: Floats, frame: Frame) -> dict[str, np.ndarray]:
        """What a track would keep of each detection."""
        seen = {
            "box": boxes,
            "time_s": np.full(len(boxes), frame.time_s),
            "velocity": np.zeros((len(boxes), 2)),
        }
        if self._motion:
            seen["state"] = self._motion.start(boxes)
        if self._appearance and frame.picture:
            crops = cut_crops(frame.picture.bgr, boxes, self._appearance.crop_side)
            seen["embedding"] = self._appearance.describe(crops)
        if self._direction and frame.picture and self._previous:
            flow = measure_flow(self._previous.require_picture().grey, frame.picture.grey, boxes)
            seen["velocity"] = _to_velocity(flow, boxes, frame.time_s - self._previous.time_s)
        return seen

    def _advance(self, previous_s: float, now_s: float) -> None:
        self._tracks.keep(previous_s - self._tracks["time_s"] <= self._patience_s)
        if self._motion:
            self._tracks["state"] = self._motion.predict(self._tracks["state"], now_s - previous_s)

    def _compute_velocity(self, seen: dict[str, np.ndarray], frame: Frame) -> Floats:
        """(tracks, n, 2) velocity of each detection, were it the fish of each track."""
        if frame.picture:
            return np.broadcast_to(seen["velocity"], (len(self._tracks), len(seen["box"]), 2))
        steps = compute_centres(seen["box"]) - compute_centres(self._tracks["box"])[:, None]
        seconds = frame.time_s - self._tracks["time_s"][:, None, None]
        return _to_velocity(steps, seen["box"], seconds)

    def _compute_similarity(self, seen: dict[str, np.ndarray], velocity: Floats) -> Floats:
        """(tracks, n) C of equation 8."""
        spatial = np.ones(velocity.shape[:2])
        if self._overlap:
            spatial *= compute_iou(self._tracks["box"], seen["box"])
        if self._direction:
            spatial *= self._direction.compute_agreement(
                self._tracks["velocity"][:, None], velocity
            )
        alike = self._compare_appearance(seen, spatial > 0)
        motion = self._compare_motion(seen)
        if alike is not None and motion is not None:
            return (self._alpha * alike + (1 - self._alpha) * motion) * spatial
        only_cue = motion if alike is None else alike
        return spatial if only_cue is None else only_cue * spatial

    def _compare_appearance(self, seen: dict[str, np.ndarray], possible: Bools) -> Floats | None:
        if self._appearance is None or "embedding" not in seen:
            return None
        rows, columns = np.nonzero(possible)
        alike = np.zeros(possible.shape)
        alike[possible] = self._appearance.compare(
            self._tracks["embedding"][rows], seen["embedding"][columns]
        )
        return apply_kernel(1 - alike, self._kernel_width) if self._kernel_width else alike

    def _compare_motion(self, seen: dict[str, np.ndarray]) -> Floats | None:
        if self._motion is None:
            return None
        apart = self._motion.compute_distance(self._tracks["state"], seen["box"])
        return apply_kernel(apart, self._kernel_width) if self._kernel_width else 1 / (1 + apart)


def _to_velocity(steps: Floats, boxes: Floats, seconds: float | Floats) -> Floats:
    """(..., n, 2) steps in pixels of (n, 4) boxes, in body lengths per second."""
    return steps / np.maximum(compute_lengths(boxes), 1)[:, None] / np.maximum(seconds, 1e-6)
