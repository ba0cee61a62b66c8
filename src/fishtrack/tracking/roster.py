"""The living tracks of an online tracker."""

import numpy as np

from fishtrack.core.arrays import Bools, Ints
from fishtrack.tracking.tracker import NO_ID


class Roster:
    """Parallel arrays with a row for each track: `ids`, and the columns that a tracker keeps."""

    def __init__(self) -> None:
        self.ids: Ints = np.empty(0, int)
        self._columns: dict[str, np.ndarray] = {}
        self._next_id = 1

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, name: str) -> np.ndarray:
        return self._columns[name]

    def __setitem__(self, name: str, values: np.ndarray) -> None:
        self._columns[name] = values

    def keep(self, alive: Bools) -> None:
        self.ids = self.ids[alive]
        self._columns = {name: values[alive] for name, values in self._columns.items()}

    def take_in(self, rows: Ints, matched: Ints, may_start: Bools, **seen: np.ndarray) -> Ints:
        """Record a frame, and return the id of each of its n detections, or `NO_ID`.

        The tracks in `rows` take the values of the detections in `matched`. Other detections start
        a track where the (n,) `may_start` allows. `seen` gives each column for all n detections.
        """
        ids = np.full(len(may_start), NO_ID)
        ids[matched] = self.ids[rows]
        born = np.flatnonzero(may_start & (ids == NO_ID))
        ids[born] = self._next_id + np.arange(len(born))
        self._next_id += len(born)
        for name, values in seen.items():
            column = np.concatenate([self._columns.get(name, values[:0]), values[born]])
            column[rows] = values[matched]
            self._columns[name] = column
        self.ids = np.concatenate([self.ids, ids[born]])
        return ids
