"""Fish as the difference from the empty tank."""

from collections.abc import Iterable, Iterator

import cv2
import numpy as np

from fishtrack.core.arrays import Image
from fishtrack.core.detections import Detections
from fishtrack.core.frames import Frame
from fishtrack.core.parallel import count_cores, map_in_threads
from fishtrack.detection.background.blobs import (
    Blob,
    FishShape,
    find_blobs,
    measure_fish,
    share_out,
)
from fishtrack.detection.background.census import count_fish, find_flaw
from fishtrack.detection.background.scene import Scene, learn_scene
from fishtrack.detection.background.splitting import split_blob
from fishtrack.detection.background.still_fish import paint_out_still_fish
from fishtrack.detection.region import Region
from fishtrack.io.video import Video

_FIRST_LOOK_SIDE_PX = 640
_SHORTEST_BODY_PX = 20
_SAMPLE_BUDGET_BYTES = 200_000_000
_CORE_SHARE = 0.6
_CORE_MARGIN = 6  # grey levels; in an empty tank, flecks of noise just clear the threshold
SURPLUS_SCORE, TOUCHING_SCORE = 0.3, 0.6


class BackgroundModel:
    """Learns one recording's background, and the polarity, contrast and size of its fish.

    Args:
        video: the recording, from a fixed camera.
        fish: the number of fish, where it is known. Touching fish are split to reach it, and
            blobs beyond it get low scores.
        region: where fish count.
        samples, threshold_share, smallest_fish: as for `BackgroundDetector`.

    Attributes:
        flaw: why this model cannot be trusted with the recording, to finish the phrase
            "because ..."; None where the sampled frames show that it works.
    """

    def __init__(
        self,
        video: Video,
        fish: int | None = None,
        region: Region | None = None,
        *,
        samples: int,
        threshold_share: float,
        smallest_fish: float,
    ) -> None:
        width, height = video.size or (1, 1)
        count = min(samples, max(9, _SAMPLE_BUDGET_BYTES // (width * height)))
        greys = [frame.require_picture().grey.copy() for frame in video.sample(count)]

        # Work on the smallest picture in which a fish still has a shape.
        self._shrink = max(1, round(max(width, height) / _FIRST_LOOK_SIDE_PX))
        while True:
            reduced = [self._reduce(grey) for grey in greys]
            mask = None if region is None else np.uint8(255) * (self._reduce(region.mask) > 127)
            self.scene = self._learn_scene(reduced, mask, threshold_share)
            seen = [self._find_blobs(grey, least_area=0) for grey in reduced]
            self._shape = self._measure_fish(seen, fish)
            if self._shrink == 1 or (self._shape and self._shape.length >= _SHORTEST_BODY_PX):
                break
            self._shrink //= 2

        self._least_area = smallest_fish * self._shape.area if self._shape else 0
        self._fish = fish
        self.flaw = self._take_census(seen, reduced)

    @property
    def body_length(self) -> float | None:
        """Of the usual fish, in the frame's pixels."""
        return self._shape.length * self._shrink if self._shape else None

    @property
    def sees_nothing(self) -> bool:
        """Whether no sampled frame differs from the background by anything like a fish."""
        return self._shape is None

    def detect(self, frames: Iterable[Frame]) -> Iterator[tuple[Frame, Detections]]:
        def find(frame: Frame) -> tuple[Frame, Detections]:
            return frame, self._find_fish(frame.require_picture().grey)

        # One thread beside the caller's, so that detection overlaps with tracking.
        return map_in_threads(find, frames, 1) if count_cores() > 1 else map(find, frames)

    def _learn_scene(self, samples: list[Image], mask: Image | None, share: float) -> Scene:
        return learn_scene(samples, mask, share)

    def _measure_fish(self, seen: list[list[Blob]], fish: int | None) -> FishShape | None:
        return measure_fish(seen, fish)

    def _take_census(self, seen: list[list[Blob]], samples: list[Image]) -> str | None:
        """Count the fish, also those that lie still, and return the model's flaw."""
        fish, still = self._fish, 0
        self.moving_fish = count_fish(seen, self._shape) if self._shape else None
        self._expected = fish
        if self._shape and self.moving_fish and self.moving_fish < (fish or np.inf):
            missing = fish and fish - self.moving_fish
            self.scene, still = paint_out_still_fish(self.scene, self._shape, missing)
            self._expected = fish or self.moving_fish + still
        return find_flaw(seen, self._shape, fish and fish - still)

    def _find_fish(self, grey: Image) -> Detections:
        if self._shape is None:
            return Detections.empty()
        blobs = self._find_blobs(self._reduce(grey), self._least_area)
        return self._box_blobs(blobs, self._shape) if blobs else Detections.empty()

    def _box_blobs(self, blobs: list[Blob], shape: FishShape) -> Detections:
        expected = self._expected
        held = share_out(blobs, shape, expected) if expected else np.ones(len(blobs), int)
        boxes, scores = [], []
        for blob, count in zip(blobs, held, strict=True):
            if count > 1:
                boxes += split_blob(blob, count, shape).tolist()
                scores += [TOUCHING_SCORE] * count
            else:
                likeness = shape.compute_likeness(blob)
                boxes.append(blob.box)
                scores.append(self._score(likeness, has_place=count == 1))
        return Detections(np.array(boxes, float) * self._shrink, np.array(scores))

    def _score(self, likeness: float, has_place: bool) -> float:
        """Only the user's count is trusted to promote a blob or to rule one out."""
        if self._fish is None:
            return likeness
        return 0.4 + 0.6 * likeness if has_place else SURPLUS_SCORE * likeness

    def _find_blobs(self, reduced: Image, least_area: float) -> list[Blob]:
        contrast = self.scene.compute_contrast(reduced)
        core = max(_CORE_SHARE * self.scene.fish_contrast, self.scene.threshold + _CORE_MARGIN)
        return find_blobs(contrast, self.scene.threshold, core, least_area)

    def _reduce(self, grey: Image) -> Image:
        if self._shrink == 1:
            return grey
        height, width = (max(1, side // self._shrink) for side in grey.shape)
        whole_cells = grey[: height * self._shrink, : width * self._shrink]
        return cv2.resize(whole_cells, (width, height), interpolation=cv2.INTER_AREA)
