"""A second opinion on a few frames, against which the finished tracks are checked."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
import polars as pl

from fishtrack.core.arrays import Floats
from fishtrack.core.boxes import compute_centres, compute_lengths
from fishtrack.core.detections import Detections
from fishtrack.core.frames import Frame
from fishtrack.detection.evidence.change import Change, apply_odds
from fishtrack.detection.evidence.fusion import fuse_sizes
from fishtrack.detection.evidence.sorting import calibrate_chances, find_standard
from fishtrack.detection.fitted import FittedDetector
from fishtrack.detection.ground import FEWEST_PICTURES
from fishtrack.detection.region import Region
from fishtrack.detection.yolo.letterbox import Letterbox
from fishtrack.detection.yolo.view import learn_view
from fishtrack.io.stored.parts import Parts
from fishtrack.io.video.base import spread_evenly

_PICTURES, _PICTURE_SIDE_PX = 6, 640
_OWN_FRAMES, _OWN_SIDE_PX, _OWN_BLOB_SCORE = 8, 512, 0.08
_COLUMNS = ["frame", "left", "top", "right", "bottom", "chance"]


@dataclass(frozen=True, eq=False)
class SpotCheck:
    """What may be a fish in some frames, in the steady scene's pixels.

    Attributes:
        chances: by frame index; each score is the chance of a fish.
        clarity: the score, before calibration, of a clear fish in this scene.
        pictures: small JPEG files of some of these frames.
    """

    chances: dict[int, Detections]
    clarity: float
    pictures: dict[int, bytes]

    @classmethod
    def of(
        cls, frames: Sequence[Frame], found: Sequence[Detections], fish: int | None
    ) -> "SpotCheck":
        """From each frame's candidates, with their scores not yet calibrated."""
        indices = [frame.index for frame in frames]
        shown = (frames[at] for at in spread_evenly(_PICTURES, len(frames)))
        return cls(
            dict(zip(indices, calibrate_chances(found, fish), strict=True)),
            find_standard(found, fish),
            {frame.index: _compress(frame) for frame in shown},
        )

    @property
    def body_length(self) -> float | None:
        """Of the likely fish, in pixels."""
        boxes = np.concatenate([found.boxes[found.scores > 0.5] for found in self.chances.values()])
        return float(np.median(compute_lengths(boxes))) if len(boxes) else None

    def list_likely(self) -> list[Floats]:
        """For each frame, the (n, 2) centres of the likely fish."""
        return [compute_centres(found.boxes[found.scores > 0.5]) for found in self.chances.values()]

    def save(self, parts: Parts, **notes: object) -> None:
        rows = [np.c_[[at] * len(d), d.boxes, d.scores] for at, d in self.chances.items()]
        pictures = {at: base64.b64encode(each).decode() for at, each in self.pictures.items()}
        table = pl.DataFrame(np.vstack(rows), _COLUMNS, orient="row")
        parts.save(
            0, table, frames=list(self.chances), clarity=self.clarity, pictures=pictures, **notes
        )

    @classmethod
    def load(cls, parts: Parts) -> "SpotCheck | None":
        if (notes := next(parts.iter_notes(), None)) is None:
            return None
        rows = parts.load(0).to_numpy().reshape(-1, len(_COLUMNS))
        everything = Detections(rows[:, 1:5], rows[:, 5])
        return cls(
            {at: everything[rows[:, 0] == at] for at in notes["frames"]},
            notes["clarity"],
            {int(at): base64.b64decode(each) for at, each in notes["pictures"].items()},
        )


def spot_check_background(
    detector: FittedDetector, samples: Sequence[Frame], fish: int | None
) -> SpotCheck:
    """For a background model that its samples have proven: its own word on some of them."""
    frames = [samples[at] for at in spread_evenly(_OWN_FRAMES, len(samples))]
    return SpotCheck.of(frames, [found for _, found in detector.detect(frames)], fish)


def spot_check_detector(
    detector: FittedDetector, samples: Sequence[Frame], region: Region | None, fish: int | None
) -> SpotCheck:
    """For the user's weights: their own boxes weighed by change, and what moves without a box."""
    frames = [samples[at] for at in spread_evenly(_OWN_FRAMES, len(samples))]
    found = [fuse_sizes([each]) for _, each in detector.detect(frames)]
    if len(samples) >= FEWEST_PICTURES:
        size = frames[0].require_picture().size
        side = min(_OWN_SIDE_PX, max(size))
        change = Change(frames, learn_view(samples[::3], Letterbox(size, (side, side))))
        lengths = compute_lengths(np.concatenate([each.boxes for each in found]))
        length = float(np.median(lengths)) if len(lengths) else max(size) / 12
        for number, each in enumerate(found):
            blobs = change.find_blobs(number, length, each.boxes)
            boxes = np.r_[each.boxes, blobs]
            scores = np.r_[each.scores, [_OWN_BLOB_SCORE] * len(blobs)]
            found[number] = Detections(boxes, apply_odds(scores, change.weigh(number, boxes)))
    return SpotCheck.of(
        frames, [region.keep_inside(each) if region else each for each in found], fish
    )


def _compress(frame: Frame) -> bytes:
    picture = frame.require_picture()
    small = Letterbox(picture.size, (_PICTURE_SIDE_PX,) * 2).scale(picture.bgr)
    return cv2.imencode(".jpg", small, [cv2.IMWRITE_JPEG_QUALITY, 88])[1].tobytes()
