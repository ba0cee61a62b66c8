"""How each track has looked of late."""

import numpy as np

from fishtrack.core.arrays import Floats, Ints
from fishtrack.tracking.appearance.interface import Appearance


class RecentEmbeddings:
    """The last `size` embeddings of each track, by its id."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._by_id: dict[int, np.ndarray] = {}

    def remember(self, ids: Ints, embeddings: np.ndarray, living: Ints) -> None:
        """Add one embedding for each of `ids`, and forget the tracks that are not `living`."""
        kept = {name: self._by_id.get(name, embeddings[:0]) for name in living}
        for name, embedding in zip(ids, embeddings, strict=True):
            kept[name] = np.concatenate([kept[name], embedding[None]])[-self._size :]
        self._by_id = kept

    def compare(self, appearance: Appearance, name: int, embedding: np.ndarray) -> Floats:
        """The similarity of one embedding to each that is kept of a track."""
        earlier = self._by_id[name]
        return appearance.compare(earlier, np.broadcast_to(embedding, earlier.shape))
