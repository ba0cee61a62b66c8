"""The ids that the online tracker reports."""

import numpy as np

from fishtrack.core.arrays import Bools, Floats, Ints
from fishtrack.tracking.tracker import NO_ID


class Names:
    """Numbers fish from 1. Given a count, it never goes beyond: a new track is a fish come back."""

    def __init__(self, fish: int | None) -> None:
        self._fish, self._given = fish, 0
        self._last_places = np.zeros((fish or 0, 2))

    def give_out(self, names: Ints, due: Bools, sightings: Floats, quality: Floats) -> list[int]:
        """Fill in a frame's (n,) `names` where `due`. Returns those taken from lost tracks."""
        reused = []
        waiting = np.flatnonzero(due)
        for index in waiting[np.argsort(-quality[waiting], kind="stable")]:
            if self._fish is None or self._given < self._fish:
                self._given += 1
                names[index] = self._given
            elif len(absent := np.setdiff1d(np.arange(1, self._fish + 1), names)):
                distances = np.linalg.norm(
                    self._last_places[absent - 1] - sightings[index, :2], axis=1
                )
                names[index] = absent[distances.argmin()]
                reused.append(int(names[index]))
        if self._fish:
            named = names != NO_ID
            self._last_places[names[named] - 1] = sightings[named, :2]
        return reused
