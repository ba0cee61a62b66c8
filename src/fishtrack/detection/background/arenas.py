"""The background model for wells or tanks, each of which keeps its own fish."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import cv2
import numpy as np
from scipy import ndimage

from fishtrack.core.arenas import NOWHERE, ArenaMap
from fishtrack.core.arrays import Bools, Floats, Image, Ints
from fishtrack.core.boxes import compute_centres
from fishtrack.core.detections import Detections
from fishtrack.core.outlines import measure_distance
from fishtrack.core.setup import Arena
from fishtrack.detection.background.blobs import Blob, FishShape, measure_fish, share_out
from fishtrack.detection.background.model import SURPLUS_SCORE, TOUCHING_SCORE, BackgroundModel
from fishtrack.detection.background.scene import Scene, learn_scene
from fishtrack.detection.background.splitting import split_blob
from fishtrack.detection.background.still_fish import (
    find_marks,
    measure_mismatch,
    paint_out,
    remove_marks,
)
from fishtrack.detection.region import Region
from fishtrack.io.video import Video

_GREATEST_MISMATCH = np.log(2.0)
_LACKING_BODIES = 0.25
_SURPLUS_BODIES, _MOST_SURPLUS_SHARE = 1.5, 0.25
_SLENDERNESS = (1.3, 15.0)
_TRAVEL_LENGTHS = 1.5
_PLAIN_LIKENESS, _CROWDED_SHARE = 0.6, 0.6
_RING_PX = 0.5


class ArenaModel(BackgroundModel):
    """All arenas share what is learnt of a fish, so one that never moves is known by its like.

    `fish` is the most that one arena holds; the other arguments are `BackgroundModel`'s.
    """

    def __init__(
        self,
        video: Video,
        arenas: Sequence[Arena],
        fish: int | None,
        region: Region | None,
        **settings: Any,
    ) -> None:
        self._arenas, self._fish_each = arenas, fish
        super().__init__(video, None, region, **settings)

    def _learn_scene(self, samples: list[Image], mask: Image | None, share: float) -> Scene:
        self._map = places = ArenaMap(self._arenas, samples[0].shape[::-1], 1 / self._shrink)
        # A line is left out between arenas that touch, so that no blob lies in two.
        is_own = (places.numbers != NOWHERE) & (
            ndimage.maximum_filter(places.numbers, 3) == places.numbers
        )
        within = np.uint8(255) * is_own

        def find_surroundings(grey: Image) -> Image:
            levels = ndimage.median(grey, places.numbers, np.arange(len(self._arenas)))
            return np.nan_to_num(levels).astype(np.uint8)[places.numbers]

        return learn_scene(
            samples, within if mask is None else within & mask, share, find_surroundings
        )

    def _measure_fish(self, seen: list[list[Blob]], fish: int | None) -> FishShape | None:
        """From the arenas whose fish travel. One that only stirs is partly in the background."""
        if (rough := measure_fish(seen, fish)) is None:
            return None
        solid = [blob for blobs in seen for blob in blobs if blob.mass > rough.mass / 2]
        homes, centres = self._locate(solid), _find_centres(solid)
        lively = [
            home
            for home in np.unique(homes)
            if np.ptp(centres[homes == home], axis=0).max() > _TRAVEL_LENGTHS * rough.length
        ]
        whole = [list(compress(blobs, np.isin(self._locate(blobs), lively))) for blobs in seen]
        return measure_fish(whole, fish) or rough

    def _take_census(self, seen: list[list[Blob]], samples: list[Image]) -> str | None:
        if (shape := self._shape) is None:
            return "nothing moves"
        bodies = np.array([self._weigh_each_arena(blobs) for blobs in seen]) / shape.mass
        self._plain_counts = self._count_plain_fish(seen, shape)
        usual = np.median(bodies, axis=0)
        held = usual[usual > 0.5].round()
        expected = self._fish_each or (int(np.median(held)) if len(held) else 1)
        self._paint_out_resting(usual < expected - _LACKING_BODIES, expected, samples, shape)
        if not _SLENDERNESS[0] <= shape.along / shape.across <= _SLENDERNESS[1]:
            return "what moves is not shaped like a fish"
        most = self._fish_each or np.maximum(usual, 1)
        if np.mean(bodies > 1.3 * most + _SURPLUS_BODIES) > _MOST_SURPLUS_SHARE:
            return "more moves in the arenas than their fish"
        return None

    def _count_plain_fish(self, seen: list[list[Blob]], shape: FishShape) -> Ints:
        """(arenas,) the fish that most samples show apart from each other, and clearly."""
        plain = [
            [b for b in blobs if shape.compute_likeness(b) > _PLAIN_LIKENESS] for blobs in seen
        ]
        size = len(self._arenas) + 1
        counts = [np.bincount(self._locate(blobs) + 1, minlength=size)[1:] for blobs in plain]
        return np.quantile(counts, 1 - _CROWDED_SHARE, axis=0, method="lower").astype(int)

    def _weigh_each_arena(self, blobs: Sequence[Blob]) -> Floats:
        solid = [blob for blob in blobs if blob.area >= self._least_area]
        masses = [blob.mass for blob in solid]
        return np.bincount(self._locate(solid) + 1, masses, len(self._arenas) + 1)[1:].astype(float)

    def _paint_out_resting(
        self, is_lacking: Bools, most: int, samples: list[Image], shape: FishShape
    ) -> None:
        """A fish that hardly moves has left its mark in the background. A frame shows it whole."""
        assert self.scene.mask is not None
        # The wall is as thin as a fish, so only the water is searched.
        water = ndimage.binary_erosion(self._map.inside) * self.scene.mask
        bare, inside = self._remove_marks(is_lacking, shape), replace(self.scene, mask=water)
        chosen, is_left = [], np.r_[is_lacking, False]
        brighter = sorted(samples, key=lambda sample: -cv2.mean(sample)[0])[: len(samples) // 2 + 1]
        for sample in brighter[:: len(brighter) // 3 + 1]:
            marks = find_marks(inside, bare, sample, shape)
            marks = [each for each in marks if measure_mismatch(each, shape) < _GREATEST_MISMATCH]
            homes = self._locate(marks)
            for home in np.unique(homes[is_left[homes]]):
                chosen += [marks[at] for at in np.flatnonzero(homes == home)[:most]]
        self.scene = paint_out(self.scene, bare, chosen)

    def _remove_marks(self, is_lacking: Bools, shape: FishShape) -> Image:
        """The background without its fish, but with the walls' shadows, where larvae often lie.

        A shadow is as thin as a fish. It is told from one by going all round the arena.
        """
        background = self.scene.background
        shadows = np.zeros(background.shape, np.float32)
        for home in np.flatnonzero(is_lacking).tolist():
            rows, columns = np.nonzero((self._map.numbers == home) & self._map.inside)
            if not len(rows):
                continue
            outline = self._arenas[home].outline / self._shrink
            depths = measure_distance([outline], np.c_[columns, rows] + 0.5)
            depths = depths.clip(max=min(shape.length, depths.max() / 2))
            _, rings = np.unique(depths // _RING_PX, return_inverse=True)
            levels = ndimage.median(background[rows, columns] * 1.0, rings, range(rings.max() + 1))
            shadows[rows, columns] = levels[rings] - levels[-1]
        level = remove_marks(replace(self.scene, background=background - shadows), shape)
        return (level + shadows).round().clip(0, 255).astype(np.uint8)

    def _box_blobs(self, blobs: list[Blob], shape: FishShape) -> Detections:
        homes, held = self._locate(blobs), np.ones(len(blobs), int)
        if (fish := self._fish_each) is not None:
            crowded = np.flatnonzero(np.bincount(homes + 1)[1:] > (fish == 1))
            for home in crowded:
                # Plain fish beyond the count keep their scores, so that they can be reported.
                own, most = np.flatnonzero(homes == home), max(fish, self._plain_counts[home])
                held[own] = share_out([blobs[at] for at in own], shape, most)
        boxes, scores = [], []
        for blob, count in zip(blobs, held, strict=True):
            if count > 1:
                boxes += split_blob(blob, count, shape).tolist()
                scores += [TOUCHING_SCORE] * count
            else:
                boxes.append(blob.centred_box)
                scores.append(shape.compute_likeness(blob) * (1 if count else SURPLUS_SCORE))
        return Detections(np.array(boxes, float) * self._shrink, np.array(scores))

    def _locate(self, blobs: Sequence[Blob]) -> Ints:
        return self._map.locate(_find_centres(blobs) * self._shrink)


def _find_centres(blobs: Sequence[Blob]) -> Floats:
    return compute_centres(np.array([blob.box for blob in blobs], float).reshape(-1, 4))
