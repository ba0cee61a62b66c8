"""The fish of one recording, as a bounded sample of clear crops of each."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fishtrack.core.arrays import Bools, Floats, Image, Ints
from fishtrack.io.stored.gallery import load_gallery_table, save_gallery_table
from fishtrack.tracking.reidentification.alignment import BREADTH, LENGTH
from fishtrack.tracking.reidentification.crops import Crops

_MOST_CROPS, _MOST_PER_FISH = 12_000, 500


@dataclass(frozen=True, eq=False)
class Gallery:
    """Parallel arrays over m crops, in order of time: the fish's (m,) `ids` and the `frames`."""

    ids: Ints
    frames: Ints
    crops: Crops

    @classmethod
    def empty(cls) -> "Gallery":
        return cls(np.empty(0, int), np.empty(0, int), Crops.empty())

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, which: Bools | Ints) -> "Gallery":
        return Gallery(self.ids[which], self.frames[which], self.crops[which])

    def __add__(self, later: "Gallery") -> "Gallery":
        crops = Crops.concatenate([self.crops, later.crops])
        return Gallery(np.r_[self.ids, later.ids], np.r_[self.frames, later.frames], crops)

    def thin(self, share: float) -> "Gallery":
        """Evenly in time, to this share of what a whole recording's gallery may hold."""
        names, kept = np.unique(self.ids), np.zeros(len(self), bool)
        most = int(np.ceil(share * min(_MOST_PER_FISH, _MOST_CROPS / max(len(names), 1))))
        for name in names:
            own = np.flatnonzero(self.ids == name)
            kept[own[((np.arange(most) + 0.5) * len(own) / most).astype(int)]] = True
        return self[kept]

    def rename(self, names: dict[int, int]) -> "Gallery":
        return replace(self, ids=np.array([names[each] for each in self.ids.tolist()], int))

    def average(self) -> dict[int, tuple[Image, Floats]]:
        """Each fish's mean crop, and its usual (2,) length and breadth in pixels."""
        means = {}
        for name in np.unique(self.ids).tolist():
            own = self.crops[self.ids == name]
            size = np.median(own.measures[:, [LENGTH, BREADTH]], axis=0)
            means[name] = own.pixels.mean(axis=0, dtype=np.float32), size
        return means

    def save(self, path: Path) -> None:
        save_gallery_table(path, self.ids, self.frames, self.crops.pixels, self.crops.measures)

    @classmethod
    def load(cls, path: Path) -> "Gallery":
        """Raises InputError for a file that is damaged, of another kind, or of a newer version."""
        ids, frames, pixels, measures = load_gallery_table(path)
        return cls(ids, frames, Crops(np.arange(len(ids)), pixels, measures))
