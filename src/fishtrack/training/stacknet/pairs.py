"""Pairs of sightings, of one fish and of two, from labelled identities."""

from collections.abc import Sequence

import numpy as np

from fishtrack.core.arrays import Ints
from fishtrack.core.boxes import compute_centres
from fishtrack.core.frames import Picture
from fishtrack.io.video.images import load_image
from fishtrack.tracking.crops import cut_crops
from fishtrack.training.data.labelled import LabelledSet
from fishtrack.training.shared_images import SharedImages

_NEIGHBOURS = 3


class Sightings:
    """Every labelled box of the sequences that have identities, numbered in order.

    Attributes:
        crops: (side, side, 3) BGR for each. Long sequences are thinned to fit `budget_gb`.
    """

    def __init__(self, sets: Sequence[LabelledSet], side: int, budget_gb: float) -> None:
        sequences = [each for each in sets if each.truth is not None and len(each.pictures) > 1]
        total = sum(len(picture.boxes) for each in sequences for picture in each.pictures)
        step = 1 + int(total * 3 * side * side / (budget_gb * 1e9))
        self._frames = [
            (number, index / (each.fps or 1), picture)
            for number, each in enumerate(sequences)
            for index, picture in enumerate(each.pictures)
            if index % step == 0 and len(picture.boxes)
        ]
        self._starts = np.cumsum([0] + [len(picture.boxes) for *_, picture in self._frames])
        self.crops = SharedImages([(side, side, 3)] * self._starts[-1])
        for start, (*_, picture) in zip(self._starts, self._frames, strict=False):
            image = Picture(load_image(picture.path)).bgr
            for at, crop in enumerate(cut_crops(image, picture.boxes, side), start):
                self.crops[at] = crop

    def draw_triplets(self, max_gap_s: float, random: np.random.Generator) -> Ints:
        """(n, 3) sightings: a fish; that fish up to `max_gap_s` away; a neighbour of it then.

        The neighbour is among the three nearest: the mistake that a tracker is likely to make.
        """
        # Sequences are put far apart in time, so that no pair spans two.
        times = np.array([number * 1e7 + time_s for number, time_s, _ in self._frames])
        first = np.searchsorted(times, times - max_gap_s - 1e-6)
        last = np.searchsorted(times, times + max_gap_s + 1e-6)
        triplets = [np.empty((0, 3), int)]
        for here in np.flatnonzero(last - first > 1).tolist():
            there = random.integers(first[here], last[here] - 1)
            triplets.append(self._pair_frames(here, there + (there >= here), random))
        return np.concatenate(triplets)

    def _pair_frames(self, here: int, there: int, random: np.random.Generator) -> Ints:
        now, then = self._frames[here][2], self._frames[there][2]
        assert now.ids is not None
        assert then.ids is not None
        if len(then.ids) < 2:
            return np.empty((0, 3), int)
        _, anchors, same = np.intersect1d(now.ids, then.ids, return_indices=True)
        centres = compute_centres(then.boxes)
        distances = np.linalg.norm(centres[same, None] - centres, axis=2)
        distances[np.arange(len(same)), same] = np.inf
        ranks = random.integers(min(_NEIGHBOURS, len(centres) - 1), size=len(same))
        others = distances.argsort(axis=1)[np.arange(len(same)), ranks]
        return np.c_[anchors, same, others] + self._starts[[here, there, there]]
