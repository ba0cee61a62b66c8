"""The paper's cues that need pixels. They are slow, so only contested matches get them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.boxes import compute_lengths
from fishtrack.core.frames import Frame
from fishtrack.tracking.appearance import Appearance
from fishtrack.tracking.appearance.hog_lbp import HOG_LBP
from fishtrack.tracking.crops import cut_crops
from fishtrack.tracking.swim_direction import SWIM_DIRECTION, SwimDirection, measure_flow


@dataclass(frozen=True)
class LastSeen:
    """Of several tracks: the frame of each one's last box, (n, 4) boxes and (n, 2) velocities."""

    frames: Sequence[Frame]
    boxes: Floats
    velocities: Floats


@dataclass(frozen=True)
class SecondOpinion:
    """Each cue may be None. Raising its weight, in nats, lets it overrule motion sooner."""

    appearance: Appearance | None = HOG_LBP
    appearance_weight: float = 20.0
    direction: SwimDirection | None = SWIM_DIRECTION
    direction_weight: float = 1.0

    def rate(
        self, tracks: LastSeen, boxes: Floats, pairs: tuple[Ints, Ints], frames: tuple[Frame, Frame]
    ) -> Floats:
        """(pairs,) nats for pairs of a track and one of (n, 4) boxes, in the later of `frames`."""
        (rows, row_at), (columns, column_at) = (np.unique(p, return_inverse=True) for p in pairs)
        previous, current = (frame.require_picture() for frame in frames)
        nats = np.zeros(len(row_at))
        if self.appearance:
            side = self.appearance.crop_side
            before = [
                cut_crops(tracks.frames[row].require_picture().bgr, tracks.boxes[[row]], side)
                for row in rows
            ]
            crops = np.concatenate([*before, cut_crops(current.bgr, boxes[columns], side)])
            embeddings = self.appearance.describe(crops)
            alike = self.appearance.compare(embeddings[row_at], embeddings[len(rows) + column_at])
            nats += self.appearance_weight * alike
        if self.direction:
            flow = measure_flow(previous.grey, current.grey, boxes[columns])
            seconds = max(frames[1].time_s - frames[0].time_s, 1e-6)
            now = flow / np.maximum(compute_lengths(boxes[columns]), 1)[:, None] / seconds
            agreement = self.direction.compute_agreement(
                tracks.velocities[pairs[0]], now[column_at]
            )
            nats += self.direction_weight * agreement
        return nats
